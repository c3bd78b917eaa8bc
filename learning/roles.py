"""Skills that take arguments. They are learned on two roles, a part and a seat, which are bound when one is used.

All kinds are seen as if they were one, hung from its top: so a taller part is gripped as far below its top, and let go
that much higher. A bound branch is an ordinary one, about a named part and the part that its seat is on.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..common.errors import InputError
from ..common.words import SAME_FRAME, how_far
from ..geometry import manifold
from ..geometry.jit import Array
from ..geometry.pose import Pose
from ..geometry.scene import START, WORLD
from ..geometry.seat import DeclaredSeat
from ..geometry.symmetry import canonical
from .bearings import Bearing
from .demonstration import prepare
from .grips import REACH
from .lesson import Lesson, take_lesson
from .model import CLOSE, OPEN, Branch, FramedGaussians
from .recording import Recording

PART, SEAT = "part", "seat"
IN_SEAT = 0.02  # m from a seat, within which a recording must leave its part
CLOSED = 0.005  # m narrower than the widest opening, from where the fingers are on the part
ANYWHERE = 10.0  # m² or rad²; a variance that rules nothing out
_HAND, _PART, _SEAT = 0, 1, 2  # as subjects; each is one more as a frame
_YAW = 5  # its axis in a tangent
SAME_YAW = 0.01  # rad


@dataclass(frozen=True)
class Kind:
    """`width` is what the fingers close on, and `height` is along its z axis. Both are 0 if they were not declared."""

    name: str
    symmetry: int
    width: float
    height: float


@dataclass(frozen=True)
class Roles:
    """What a skill may be used on. The first kind and the first seat are those that the others are compared with."""

    kinds: tuple[Kind, ...]
    seats: tuple[DeclaredSeat, ...] = ()
    carrier_symmetry: int = 1

    @cached_property
    def seats_turned(self) -> bool:
        """They are not all turned the same way."""
        return any(seat.floor.angle_to(self.seats[0].floor) > SAME_YAW for seat in self.seats)

    def taller(self, kind: Kind) -> float:
        return kind.height - self.kinds[0].height

    def part_frame(self, kind: Kind) -> Pose:
        """The role's frame, seen from a part of this kind."""
        return Pose(z=self.taller(kind) / 2)

    def seat_frame(self, kind: Kind, seat: DeclaredSeat) -> Pose:
        """The role's frame, seen from what the seat is on: where the part's role is once it is home."""
        return seat.centre(kind.height) @ self.part_frame(kind)


def _carried(frames: Array, local: Pose) -> Array:
    return np.array([manifold.from_frame(frame, local.point())[:7] for frame in frames])


def _why_far(recording: Recording, kinds: Sequence[Kind]) -> str:
    if not kinds:
        return "it has no such columns; name them as in product.toml"
    shifts = np.vstack([recording.hand[:, :3] - recording.parts[kind.name][:, :3] for kind in kinds])
    nearest = how_far(shifts[np.linalg.norm(shifts, axis=1).argmin()])
    return f"it stays {nearest} it or further; {SAME_FRAME}"


def _cast(recording: Recording, roles: Roles) -> tuple[Recording, float]:
    """The recording as one of the first kind, with the roles for its parts; and how much higher its seat is."""
    kinds = [kind for kind in roles.kinds if kind.name in recording.parts]
    nearness = [np.linalg.norm(recording.parts[k.name][:, :3] - recording.hand[:, :3], axis=1).min() for k in kinds]
    if min(nearness, default=np.inf) > REACH:
        cause = f"the hand never comes to {' or '.join(kind.name for kind in roles.kinds)}"
        raise InputError(f"{cause}: {_why_far(recording, kinds)}", recording.name)
    kind, higher = kinds[int(np.argmin(nearness))], 0.0
    parts = {PART: _carried(recording.parts[kind.name], roles.part_frame(kind))}
    if roles.seats:
        if (on := roles.seats[0].on) != WORLD and on not in recording.parts:
            raise InputError(f"it has no poses of {on}, which the skill's seats are on", recording.name)
        carrier = recording.parts[on] if on != WORLD else np.tile(Pose().array, (len(recording.times), 1))
        carrier = np.array([canonical(np.append(row, 0.0), roles.carrier_symmetry)[:7] for row in carrier])
        end = Pose.from_array(parts[PART][-1]).seen_from(Pose.from_array(carrier[-1]))
        seat = min(roles.seats, key=lambda seat: roles.seat_frame(kind, seat).distance_to(end))
        if (away := roles.seat_frame(kind, seat).distance_to(end)) > IN_SEAT:
            cause = f"{kind.name} ends {1000 * away:.0f} mm from {seat.name}, the nearest seat"
            axis = "xyz"[np.abs(end.position - roles.seat_frame(kind, seat).position).argmax()]
            settings = "the seat's `position`" + (" and the part's `height`" if axis == "z" else ", `grid` and `pitch`")
            raise InputError(f"{cause}, mostly in {axis}; check {settings}", recording.name)
        parts[SEAT], higher = _carried(carrier, roles.seat_frame(kind, seat)), seat.floor.z - roles.seats[0].floor.z
        # The seat does not move, so all its rows tell where it is.
        parts[SEAT][:] = manifold.weighted_mean(np.c_[parts[SEAT], np.zeros(len(carrier))], np.ones(len(carrier)))[:7]
    lowered, gripper = np.array([0, 0, roles.taller(kind), 0, 0, 0, 0]), recording.gripper
    if gripper is not None:
        shut = (gripper.max() - gripper) / max(float(np.ptp(gripper)), CLOSED)
        gripper = gripper - shut * (kind.width - roles.kinds[0].width)
    parts = {role: poses - lowered for role, poses in parts.items()}
    return replace(recording, hand=recording.hand - lowered, gripper=gripper, parts=parts), higher


def take_lesson_on_roles(recordings: Sequence[Recording], name: str, states: int | None, roles: Roles) -> Lesson:
    cast = dict(_cast(recording, roles) for recording in recordings)
    grips = [prepare(recording, {}).signature for recording in cast]
    takes, puts = (2 * sum(grip in signature for signature in grips) > len(grips) for grip in (CLOSE, OPEN))
    frames = [START, *[PART] * (takes or not puts), *[SEAT] * bool(roles.seats), *[WORLD] * (puts and not roles.seats)]
    lesson = take_lesson(list(cast), name, states, frames, {PART: roles.kinds[0].symmetry, SEAT: 1}, carried=[PART])
    branches = []
    for branch, members in zip(lesson.model.branches, lesson.members):
        if PART not in branch.symmetries:
            raise InputError(f"{name} neither goes to its part nor moves it")
        if branch.grip_places is not None and len(opens := np.nonzero(branch.grips[branch.grips != 0] == OPEN)[0]):
            branch.grip_places[:, 1 + opens[-1], 2] -= [cast[recording] for recording in members]
        branches.append(_with_effect_on_roles(branch))
    return replace(lesson, model=replace(lesson.model, branches=tuple(branches)))


def _with_effect_on_roles(branch: Branch) -> Branch:
    """Recordings at one seat cannot tell it from the world. The arguments can."""
    used, means = branch.effect.used.copy(), branch.effect.means.copy()
    if SEAT in branch.symmetries:
        used[:], means[_SEAT, _SEAT + 1] = np.arange(used.shape[1]) == _SEAT + 1, Pose().point()
    elif OPEN not in branch.grips:
        used[:] = np.arange(used.shape[1]) == _PART + 1
    return replace(branch, effect=replace(branch.effect, means=means, used=used))


def anywhere(branch: Branch, symmetry: int, *, any_yaw: bool = False) -> Branch:
    """With conditions that ask nothing of where the part and its seat lie, but only how they lie and are held.

    A skill whose seats are turned in different ways takes them at `any_yaw`.
    """

    def freed(condition: FramedGaussians, *, holding: bool, seated: bool, in_place: bool) -> FramedGaussians:
        used, covariances = np.zeros_like(condition.used), condition.covariances.copy()
        used[:, 0], used[_HAND, _PART + 1] = True, holding
        if seated:
            used[_PART, _SEAT + 1] = True
        for axis in () if in_place else (0, 1):
            covariances[:, 0, axis, axis] = ANYWHERE
        # Of the turns that look alike, a small error may make another one the canonical one.
        if symmetry != 1:
            covariances[_PART, :, _YAW, _YAW] = covariances[_HAND, _PART + 1, _YAW, _YAW] = ANYWHERE
        if any_yaw:
            covariances[:, 0, _YAW, _YAW] = ANYWHERE
        if holding:
            covariances[_HAND, 0, _YAW, _YAW] = ANYWHERE
        return replace(condition, covariances=covariances, used=used)

    grips, has_seat = branch.grips[branch.grips != 0].tolist(), SEAT in branch.symmetries
    start = freed(branch.precondition, holding=grips[:1] == [OPEN], seated=False, in_place=False)
    end = freed(
        branch.final_condition, holding=grips[-1:] == [CLOSE], seated=has_seat, in_place=OPEN in grips and not has_seat
    )
    return replace(branch, precondition=start, final_condition=end)


def bind(branch: Branch, roles: Roles, kind: Kind, part: str, seat: DeclaredSeat | None) -> Branch:
    """For the `part`, which is of that kind, and the seat."""
    taller, wider = roles.taller(kind), kind.width - roles.kinds[0].width
    higher = seat.floor.z - roles.seats[0].floor.z if seat else 0.0
    # Each role's frame as seen from the real one. The world's rises with the part's top.
    offsets = [Pose(z=taller), Pose(), roles.part_frame(kind), *([roles.seat_frame(kind, seat)] if seat else [])]
    turns = np.array([manifold.frame_rotation(offset.point()) for offset in offsets])
    opens = np.nonzero(branch.grips == OPEN)[0]
    widest = max(branch.states.means[..., 7].max(), branch.precondition.means[_HAND, 0, 7])
    # A seat on a fixture is no frame of its own, so what was seen from it is now seen from the world.
    frames = [_SEAT + 1, 1, _PART + 1] if seat and seat.on == WORLD else list(range(len(offsets)))

    def viewed(gaussians: FramedGaussians, *, of_subjects: bool, raised: Sequence[int]) -> FramedGaussians:
        means, hands = gaussians.means.copy(), slice(0, 1 if of_subjects else None)
        means[hands, :, 7] += wider * (means[hands, :, 7] < widest - CLOSED)
        means[list(raised), 0, 2] += higher
        for frame, offset in enumerate(offsets):
            if offset != Pose():
                means[:, frame] = [manifold.from_frame(offset.array, mean) for mean in means[:, frame]]
        for subject, offset in enumerate(offsets[2:] if of_subjects else (), _PART):
            back = Pose().seen_from(offset).point()
            means[subject] = [manifold.from_frame(mean, back) for mean in means[subject]]
        covariances, used = turns @ gaussians.covariances @ turns.transpose(0, 2, 1), gaussians.used
        if len(frames) == len(offsets):
            return FramedGaussians(means, covariances, used)
        things = np.arange(_SEAT if of_subjects else len(means))[:, None]
        columns = np.tile(frames, (len(things), 1))
        columns[:, 0] *= used[things[:, 0], _SEAT + 1]
        return FramedGaussians(means[things, columns], covariances[things, columns], used[things, columns])

    places, at_end = branch.grip_places, range(len(offsets) - 1)
    if places is not None:
        places = places + np.array([0, 0, taller])
        places[:, 1:, 2] += higher * (branch.grips[branch.grips != 0] == OPEN)
    carrier = {seat.on: roles.carrier_symmetry} if seat and seat.on != WORLD else {}
    return replace(
        branch,
        label=f"{part}{f' into {seat.name}' if seat else ''}, {branch.label}",
        arguments={PART: part} | ({SEAT: seat.name} if seat else {}),
        symmetries={part: kind.symmetry, **carrier},
        states=viewed(branch.states, of_subjects=False, raised=opens.tolist()),
        sweeps=np.ascontiguousarray((turns @ branch.sweeps @ turns.transpose(0, 2, 1))[:, frames]),
        precondition=viewed(branch.precondition, of_subjects=True, raised=[_SEAT] * bool(seat)),
        final_condition=viewed(branch.final_condition, of_subjects=True, raised=at_end),
        effect=viewed(branch.effect, of_subjects=True, raised=at_end),
        grip_places=places,
        bearings=_bound_bearings(branch, part, seat, offsets[-1]),
    )


def _bound_bearings(branch: Branch, part: str, seat: DeclaredSeat | None, seat_frame: Pose) -> dict[str, Bearing]:
    found = {part if role == PART else role: bearing for role, bearing in branch.bearings.items() if role != SEAT}
    if seat and seat.on != WORLD and (bearing := branch.bearings.get(SEAT)):
        # Where a seat lies on its carrier turns with that, whatever the recordings at one seat suggest.
        typical = Pose(0, 0, 0, *bearing.typical) @ Pose().seen_from(seat_frame)
        found[seat.on] = Bearing("yaw", tuple(typical.quaternion.tolist()))
    return found
