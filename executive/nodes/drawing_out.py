"""No skill was taught to start with a part half in its seat. So it is first taken back to where skills find it."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...geometry.pose import Pose
from ...geometry.scene import Scene, kind_of
from ..cell.cell import Cell
from ..cell.presumption import ON_TOP
from ..cell.seats import Misfit
from ..skills.levelling import turn_to_level
from ..skills.taught import place_of_taking
from .base import ArmLeaf, Failure, Script
from .recovery import set_down

APPROACH, CLEAR = 0.05, 0.01  # m: from where the hand comes straight at the part; that it is drawn beyond the seat
BRISKLY, GENTLY = 0.7, 0.3  # of the planned speed


def _place_for(cell: Cell, part: str) -> tuple[float, ...] | None:
    return cell.place_for(part) or place_of_taking(part, cell.repertoire.examples)


def to_draw_out(cell: Cell, parts: Iterable[str], scene: Scene) -> tuple[list[str], Scene]:
    """The parts that are not home in their seats and can be taken out, the top one first; and the scene then."""
    found, poses = list[str](), dict(scene.parts)
    for part in sorted(parts, key=lambda part: -poses[part].z):
        if cell.held_part() or not (misfit := cell.misfit(part, scene)) or not (place := _place_for(cell, part)):
            continue
        offsets = [pose.position - poses[part].position for other, pose in poses.items() if other != part]
        along = [(-offset @ misfit.seat.axis, np.linalg.norm(np.cross(offset, misfit.seat.axis))) for offset in offsets]
        if not any(0 < above < ON_TOP and beside < CLEAR for above, beside in along):
            found.append(part)
            poses[part] = Pose(*place, *poses[part].moved(turn=turn_to_level(poses[part].rotation[:, 2])).quaternion)
    return found, Scene(cell.settings.home.pose(), scene.gripper, poses) if found else scene


def draw_out(leaf: ArmLeaf, misfit: Misfit) -> Script:
    """Grips the part as the hand had it when it let go, pulls it out, sets it down and goes home."""
    cell, arm, seat, home = leaf.context, leaf.context.arm, misfit.seat, leaf.context.settings.home.pose()
    leaf.feedback_message, pose = f"drawing {seat.part} out of its seat", cell.scene().parts[seat.part]
    hand = seat.hand.moved(pose.position - seat.rest.position, _spin(cell, misfit, pose) * seat.axis)
    before = hand.moved(-APPROACH * seat.axis)
    try:
        if opening := cell.repertoire.opening(seat.part):
            yield from leaf.move_fingers(min(opening, arm.max_width), in_place_of=arm.max_width)
        yield from leaf.pass_through([replace(each, z=max(each.z, home.z)) for each in (arm.pose, before)], BRISKLY)
        yield from leaf.move_to(before, BRISKLY)
        yield from leaf.move_to(hand, GENTLY, arrives=True)
        cell.grasp.expect_part(seat.part, seat.rest.seen_from(seat.hand))
        yield from leaf.move_fingers(0.0, grip=True)
        if cell.held_part() != seat.part:
            raise Failure("the fingers did not find it")
        out = hand.moved(-(seat.length + CLEAR) * seat.axis)
        yield from leaf.move_to(out, GENTLY)
        yield from leaf.pass_through([replace(out, z=max(out.z, home.z))], BRISKLY)
        if cell.held_part() != seat.part:
            raise Failure("it slid out of the fingers")
    except Failure as failure:
        raise Failure(f"{misfit.reason}, and could not be drawn out: {failure}") from None
    yield from set_down(leaf, seat.part, _place_for(cell, seat.part) or ())
    yield from leaf.move_to(home, BRISKLY)


def _spin(cell: Cell, misfit: Misfit, pose: Pose) -> float:
    """The least turn about the seat's axis from how the part should lie to how it does."""
    seat, symmetry = misfit.seat, cell.settings.symmetries[kind_of(misfit.seat.part)]
    if not symmetry or abs(seat.rest.rotation[:, 2] @ seat.axis) < 0.9:
        return 0.0
    taught, seen = seat.rest.rotation[:, 0], pose.rotation[:, 0]
    return math.remainder(math.atan2(np.cross(taught, seen) @ seat.axis, taught @ seen), 2 * math.pi / symmetry)
