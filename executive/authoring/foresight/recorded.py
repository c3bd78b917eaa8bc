"""Whether the recordings agree with the cell. They may be rough, so each finding counts only if it explains a fault."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ....common.errors import InputError
from ....common.words import SAME_FRAME, how_far, place
from ....drivers.sim.trying import deepest_overlap, lay_only
from ....drivers.sim.world import World
from ....geometry.jit import Array, Indices
from ....geometry.pose import Pose
from ....geometry.scene import kind_of
from ....geometry.solid.bodies import Body
from ....learning import Recording, read_recordings
from ....learning.resting import resting_points
from ...product.folder import Product
from .findings import Findings, millimetres
from .layouts import fed_places

ALIKE, UNLIKE = math.radians(30), math.radians(70)  # between two directions of the hand
FINGER_TRAVEL = 0.004  # m; less is a tremor
BESIDE = 0.025  # m outside a part, at which the fingers cannot hold it
MOVED, TOGETHER = 0.02, 0.05  # m
OVERLAP = 0.003  # m; a recorded pose is about that exact
ELSEWHERE = 0.08  # m from where any recording has a part
_ANY_FAULT, _REFUSED = ".", "never taught|no plan|overlaps|meet it as they are fed"
_STUCK = "jammed|short|felt home|too much force|blocked|in the way|no free way|not reached|cannot be there|a success"


def check_recordings(
    product: Product, skills: Iterable[str], bodies: Mapping[str, Body], world: World, findings: Findings
) -> None:
    settings, taught = product.settings, dict[str, list[Recording]]()
    for skill in skills:
        try:
            recordings = read_recordings(product.demos(skill), settings.reading_of(skill))
        except InputError:
            continue  # learning has told of that
        taught[skill] = [recording.with_parts(bodies) for recording in recordings]
    for skill, recordings in taught.items():
        causes = [*_misturned(recordings, settings.home.pose()), *_misplaced(recordings, bodies)]
        causes += _unworked(product, skill, taught)
        for cause in causes[:1]:
            findings.lead(("skills", skill), f"in its recordings, {cause}", _ANY_FAULT, doubt=False)
        for cause in () if causes else _not_as_drawn(product, recordings, world):
            findings.lead(("skills", skill), f"its recordings leave {cause}", _STUCK, doubt=False)
    if len(taught) == len(settings.skills):
        _check_fed_as_taught(product, [each for recordings in taught.values() for each in recordings], findings)


def _misturned(recordings: Sequence[Recording], home: Pose) -> Iterator[str]:
    def angle(shift: int) -> float:
        """Of the recording that starts most like home, with its quaternion's numbers moved on by so many places."""
        hands = [Pose(0, 0, 0, *np.roll(recording.hand[0, 3:7], shift)) for recording in recordings]
        return math.acos(np.clip(max(hand.rotation[:, 2] @ home.rotation[:, 2] for hand in hands), -1, 1))

    if (off := angle(0)) > UNLIKE:
        cause = f"the hand starts {math.degrees(off):.0f}° or more from `home.approach`"
        for shift, order in ((-1, "first"), (1, "last")):
            if angle(shift) < ALIKE:
                yield f"{cause}, but would not if its quaternion had w {order}; correct the header"
        if off > math.pi - ALIKE:
            yield f"{cause}; its z axis must point out between the fingers, so check the recorded frame"


def _finger_rows(recording: Recording, direction: int) -> Indices:
    """Where the fingers, on their way in this direction, have come far enough to count."""
    if (widths := recording.gripper) is None:
        return np.zeros(0, dtype=np.int64)
    travelled = direction * widths - np.minimum.accumulate(direction * widths) > FINGER_TRAVEL
    return np.nonzero(travelled[1:] & ~travelled[:-1])[0] + 1


def _misplaced(recordings: Sequence[Recording], bodies: Mapping[str, Body]) -> Iterator[str]:
    misses: list[tuple[float, str, Array]] = []
    for recording in (each for each in recordings if each.parts):
        for row in _finger_rows(recording, -1):
            shifts = {kind: recording.hand[row, :3] - poses[row, :3] for kind, poses in recording.parts.items()}
            radii = {kind: np.linalg.norm(bodies[kind].points, axis=1).max() for kind in shifts}
            misses += [(float(np.linalg.norm(shift) - radii[kind]), kind, shift) for kind, shift in shifts.items()]
    if misses and (nearest := min(misses, key=lambda miss: miss[0]))[0] > BESIDE:
        yield f"the fingers close {how_far(nearest[2])} {nearest[1]} or further; {SAME_FRAME}"


def _unworked(product: Product, skill: str, taught: Mapping[str, Sequence[Recording]]) -> Iterator[str]:
    """Of a skill that carries a part. It may hand that on to another, but one of them must take it, and one let go."""

    def ever(direction: int, skills: Iterable[str]) -> bool:
        return any(len(_finger_rows(recording, direction)) for name in skills for recording in taught[name])

    carried = {kind for each in taught[skill] for kind, poses in each.parts.items() if _has_moved(poses)}
    if not carried or len(taught) < len(product.settings.skills):
        return
    if any(recording.gripper is None for recording in taught[skill]):
        yield "no gripper is recorded, so the fingers never move; add its column, or see what `cellwright read` finds"
    elif not ever(1, [skill] if product.settings.skills[skill].seat else taught):
        yield f"the fingers never let go of {min(carried)}; record until they have opened and the hand has left"
    elif untaken := carried - {kind for each in itertools.chain(*taught.values()) for kind in _closed_near(each)}:
        cause = f"the fingers carry {min(untaken)}, but no skill closes them on it"
        yield f"{cause}; record the skill that takes it until they have closed"
    elif all(_is_carried_open(recording, carried) for recording in taught[skill]):
        yield f"the fingers close as they leave {min(carried)}; turn the gripper round with `reading.gripper_range`"


def _closed_near(recording: Recording) -> Iterator[str]:
    """The nearest part, each time that the fingers close; and those that rest on it or in it."""
    for row in _finger_rows(recording, -1) if recording.parts else ():
        away = {kind: math.dist(poses[row, :3], recording.hand[row, :3]) for kind, poses in recording.parts.items()}
        yield from (kind for kind in away if away[kind] < min(away.values()) + TOGETHER)


def _has_moved(poses: Array) -> bool:
    return math.dist(np.median(poses[:5, :3], axis=0), np.median(poses[-5:, :3], axis=0)) > MOVED


def _is_carried_open(recording: Recording, carried: Iterable[str]) -> bool:
    moves = any(_has_moved(recording.parts[kind]) for kind in carried if kind in recording.parts)
    return moves and not len(_finger_rows(recording, 1)) and len(_finger_rows(recording, -1)) > 0


def _not_as_drawn(product: Product, recordings: Sequence[Recording], world: World) -> Iterator[str]:
    """A part that every recording sets down inside a fixture."""
    for kind in sorted({kind for recording in recordings for kind in recording.parts}):
        part = next((part for part in (*world.parts, *world.spares) if kind_of(part) == kind), None)
        moved = [each for each in recordings if kind in each.parts and _has_moved(each.parts[kind])]
        ends = [resting_points(each, kind, product.settings.symmetries[kind])[1] for each in moved]
        overlaps = []
        for end in ends if part else ():
            lay_only(world, {str(part): Pose.from_array(end[:7])})
            overlaps.append(deepest_overlap(world, [str(part)], rigid_only=True))
        if overlaps and all(met and met.depth > OVERLAP for met in overlaps):
            met = min(filter(None, overlaps), key=lambda met: met.depth)
            where = f"{kind} at {place(ends[0][:3])}, {millimetres(met.depth)} inside {met.other}"
            yield f"{where} as cell.xml draws them; correct their places, turns and sizes there, or teach it again"


def _check_fed_as_taught(product: Product, recordings: Sequence[Recording], findings: Findings) -> None:
    """A skill with arguments serves its part anywhere."""
    anywhere = {kind for skill in product.settings.skills.values() for kind in skill.part}
    for fed in fed_places(product):
        kind, middle = kind_of(fed.part), fed.poses[0].position
        starts = np.array([each.parts[kind][0, :3] for each in recordings if kind in each.parts]).reshape(-1, 3)
        distances = np.linalg.norm(starts - middle, axis=1)
        if kind not in anywhere and len(starts) and distances.min() > ELSEWHERE:
            cause = f"its `position` is {millimetres(distances.min())} from any place at which {kind} was taught"
            remedy = f"correct it to about {place(np.median(starts, axis=0))}, or teach the skills there"
            findings.lead(fed.keys, f"{cause}; {remedy}", _REFUSED, doubt=False)
