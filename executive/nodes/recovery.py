"""General moves for getting out of trouble. They are no part of any skill, and go straight where that is free."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...control.limits import nearest_inside
from ...geometry.pose import Pose
from ..skills.grasping import openings
from ..skills.levelling import turn_to_level
from ..skills.moves import has_room, in_the_way, way_back, widest_free
from ..tree import Input
from .base import ArmLeaf, Failure, Script
from .looking import FRAMES
from .working import over_ticks

CALM_FORCE, CALM_SPEED = 15.0, 0.02  # N, m/s
ABOVE, PRESS = 0.03, 0.008  # m over the place where the slow descent begins, and under it where it ends
MOMENT = 0.6  # s
INWARD = 0.08  # m that a stretched arm draws in
RECOGNISING_TIME = 5.0  # s
GENTLY = 0.25


class ClearStop(ArmLeaf):
    """Clears a protective stop of the driver, once nothing pushes the arm any more.

    - SUCCESS if there is none, after giving a push a moment to end.
    - FAILURE if the push lasts longer than `msec`, or on a reflex of the robot itself, which is an operator's to clear.
    """

    msec = Input(int, "How long to wait for the push to end", default=3000, minimum=0)

    def watch(self) -> None:
        if (state := self.context.arm.state).mode == "reflex":
            raise Failure(f"the robot stopped itself: {state.fault}; make the cell safe, then run `cellwright recover`")

    def act(self) -> Script:
        arm, deadline = self.context.arm, self.context.now() + self.msec / 1000
        moment = min(deadline, self.context.now() + MOMENT)
        while math.hypot(*arm.state.contact[:3]) > CALM_FORCE and self.context.now() < moment:
            yield
        while arm.state.fault:
            if self.context.now() > deadline:
                raise Failure(f"the arm stays stopped: {arm.state.fault}")
            calm = math.hypot(*arm.state.contact[:3]) < CALM_FORCE and math.hypot(*arm.state.twist[:3]) < CALM_SPEED
            if calm and arm.answered:
                arm.clear_fault()
            yield


class BackOff(ArmLeaf):
    """Lifts the hand straight up to the height of home. Empty fingers open first; a held part stays held.

    From under something, or from a part that it came to sideways, it first goes back the way it came. If it knows of
    no such way, it plans one to home. An arm that is nearly stretched out cannot rise, so it also draws in. A hand that
    is outside the workspace first comes back in, slowly and by the shortest way.

    - FAILURE if something resists, or there is no free way.
    - FAILURE if the fingers do not open or come to rest. The hand is still lifted, gently, as they may be caught.
    """

    def act(self) -> Script:
        arm = self.context.arm
        arm.stop()
        yield from self.ready()
        try:
            yield from self.wait_for_fingers()
            # Fingers that were opened only as far as a part's neighbours allow stay so.
            if not arm.holding and (arm.state.gripping or arm.opening == arm.state.gripper):
                yield from open_fingers(self, arm.max_width)
        except Failure as fingers:
            try:
                yield from self._lift(GENTLY)
            except Failure as lifting:
                raise Failure(f"{fingers}. Also, {lifting}") from None
            raise
        yield from self._lift(speed=0.6)

    def _lift(self, speed: float) -> Script:
        cell, arm = self.context, self.context.arm
        yield from self._come_inside()
        start, _ = yield from self.ready()
        trail = arm.trail.back_from(start)
        tops = trail.copy()
        tops[:, 2] = np.maximum(tops[:, 2], cell.settings.home.position[2])
        if arm.state.q[arm.description.elbow.joint] > arm.description.elbow.nearly_stretched:
            tops[:, :2] -= INWARD * tops[:, :2] / np.linalg.norm(tops[:, :2], axis=1, keepdims=True)
        tops[:, :3] = nearest_inside(arm.limits, tops[:, :3])
        steps, _ = yield from over_ticks(way_back(cell.surroundings, cell.stage(), trail, tops))
        if steps:
            self.feedback_message = "going back the way it came"
            yield from self.move_back(trail[: steps + 1])
        yield from self.move_to(cell.settings.home.pose() if steps is None else Pose.from_array(tops[steps]), speed)


def open_fingers(leaf: ArmLeaf, width: float) -> Script:
    """To that width, or as far as they have room for."""
    cell, arm = leaf.context, leaf.context.arm
    widths = openings(arm.state.gripper, width, sparing=False)
    yield from leaf.move_fingers(
        widest_free(cell.surroundings, cell.stage(), arm.pose, widths), in_place_of=arm.max_width
    )


class PutDown(ArmLeaf):
    """Sets the held part down at its `put_down` place, standing or lying, whichever is nearer. Use after BackOff.

    - SUCCESS at once if the hand is empty.
    - FAILURE, still holding, if the part is not recognised or has no such place.
    """

    def act(self) -> Script:
        cell, arm = self.context, self.context.arm
        if not arm.holding:
            return
        deadline = cell.now() + RECOGNISING_TIME + cell.camera.time_for(FRAMES)
        while (part := cell.held_part()) is None:
            if cell.now() > deadline or not arm.holding:
                raise Failure("the hand holds something that the camera does not recognise; take it out")
            cell.camera.request()
            yield
        if (place := cell.place_for(part)) is None:
            raise Failure(f"{part} has no `put_down` place in product.toml; take it out of the hand")
        # It may have shifted in the fingers, which a camera that is quick enough will show.
        deadline = cell.now() + min(cell.camera.time_for(FRAMES), MOMENT)
        while cell.now() < deadline:
            yield
        if cell.held_part() == part:
            yield from set_down(self, part, place)


def set_down(leaf: ArmLeaf, part: str, place: Sequence[float]) -> Script:
    """The held part, level and with its centre there. The hand ends above it."""
    arm, scene = leaf.context.arm, leaf.context.scene()
    hand = scene.hand.moved(turn=turn_to_level(scene.parts[part].rotation[:, 2]))
    down = hand.moved(np.array(place) - (hand @ scene.parts[part].seen_from(scene.hand)).position)
    above = replace(down, z=max(nearest_inside(arm.limits, hand.position)[2], down.z + ABOVE))
    around, stage = leaf.context.surroundings, leaf.context.stage()
    descent = np.array([down.moved((0, 0, ABOVE)).point(), down.point()])
    if blocked := in_the_way(around, stage, descent, arrives=True):
        raise Failure(f"{part} cannot be put down: {blocked}")
    above = above if has_room(around, stage, above) else down.moved((0, 0, ABOVE))
    yield from leaf.move_to(above, speed=0.7)
    yield from leaf.move_to(down.moved((0, 0, ABOVE)), speed=0.6)
    yield from leaf.move_to(down.moved((0, 0, -PRESS)), GENTLY, pressing=True)
    yield from open_fingers(leaf, min(leaf.context.repertoire.opening(part) or math.inf, arm.max_width))
    yield from leaf.move_to(above, speed=0.7)


class GoHome(ArmLeaf):
    """Moves the hand to the product's home, round what is in the way. Use after BackOff."""

    def act(self) -> Script:
        yield from self.move_to(self.context.settings.home.pose(), speed=0.7)
