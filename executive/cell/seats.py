"""Which parts lie in a seat without being home. A camera's word is not enough for one that the hand has tried."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import WORLD, Scene, kind_of
from ...learning.grips import Release, releases_of
from ...learning.model import SkillModel
from ..skills.way_in import way_in
from .beliefs import Beliefs
from .felt_places import FeltPlaces

IN_LINE, UPRIGHT = 0.01, math.radians(25)  # m and rad from a seat's axis, within which a part is in that seat
SUNK = 0.015  # m that a part in a seat may be seen below it
LEAST_PROUD = 0.003  # m that a part must be seen above its seat, however good the camera
DEVIATIONS = 3.0  # of the camera's error


@dataclass(frozen=True, eq=False)
class Seat:
    """`hand` and `rest` are the hand and the part when that is home. It goes in for `length` metres along `axis`."""

    part: str
    hand: Pose
    rest: Pose
    axis: Array
    length: float

    def proud(self, pose: Pose, leeway: float) -> float | None:
        """How far a part at this pose stands out of the seat; None if it is not in it."""
        offset = self.rest.position - pose.position
        along = float(offset @ self.axis)
        in_line = np.linalg.norm(offset - along * self.axis) <= max(IN_LINE, leeway)
        upright = pose.rotation[:, 2] @ self.rest.rotation[:, 2] >= math.cos(UPRIGHT)
        return along if in_line and upright and -max(SUNK, leeway) <= along <= self.length else None


@dataclass(frozen=True)
class Misfit:
    seat: Seat
    reason: str


class Seats:
    """A doubt outlasts the cycle, as the part may stay where it is."""

    def __init__(self, beliefs: Beliefs, models: Iterable[SkillModel], jam_depth: float) -> None:
        self._beliefs, self._jam_depth = beliefs, jam_depth
        branches = [branch for model in models for branch in model.branches]
        releases = [release for branch in branches for release in releases_of(branch).values()]
        self._taught: dict[tuple[str, str], list[Seat]] = {}  # by kind and base, and seen from that
        for release in releases:
            if release.fixed and release.rest and not release.drops:
                seat = Seat(release.part, release.hand, release.rest, *_way_into(release))
                self._taught.setdefault((release.part, release.base), []).append(seat)
        self._doubts: dict[str, Misfit] = {}
        self._proven: dict[str, Seat] = {}
        self._troubled: dict[str, Seat] = {}
        self.felt = FeltPlaces()
        self.tight: set[tuple[str, str]] = set()  # each skill and kind of part that has had to search for a mouth

    def doubt(self, seat: Seat, trouble: str | None = None) -> None:
        """The part is on its way in, or has met with trouble. If it stays in the seat, it is not known to be home."""
        self._proven.pop(seat.part, None)
        self._doubts[seat.part] = Misfit(seat, f"{seat.part} {trouble or 'fell into its seat, and was not felt home'}")
        if trouble:
            self._troubled[seat.part] = seat

    def was_short(self, seat: Seat) -> bool:
        """An earlier attempt of this cycle did not bring the part home there."""
        return seat.part in self._troubled and self._troubled[seat.part].proud(seat.rest, SUNK) is not None

    def prove(self, seat: Seat) -> None:
        self._doubts.pop(seat.part, None)
        self._proven[seat.part] = seat

    def begin_cycle(self) -> None:
        self._proven.clear()
        self._troubled.clear()
        self.felt.begin_cycle()

    def misfit(self, part: str, scene: Scene) -> Misfit | None:
        if part not in scene.parts or not (belief := self._beliefs.of(part)):
            return None
        pose, leeway = scene.parts[part], DEVIATIONS * belief.uncertainty
        if (doubt := self._doubts.get(part)) and doubt.seat.proud(pose, leeway) is not None:
            return doubt
        if belief.state == "held" or not belief.at_rest:
            return None
        # Seats may lie one above the other.
        seats = self._seats_of(part, scene)
        found = [(proud, seat) for seat in seats if (proud := seat.proud(pose, leeway)) is not None]
        proud, seat = min(found, key=lambda pair: abs(pair[0]), default=(0.0, None))
        felt = part in self._proven and self._proven[part].proud(pose, leeway) is not None
        if seat and proud > max(self._jam_depth if felt else LEAST_PROUD, 2 * leeway if felt else leeway):
            return Misfit(seat, f"{part} is seen {1000 * proud:.0f} mm short of its seat")
        return None

    def _seats_of(self, part: str, scene: Scene) -> Iterator[Seat]:
        """Those that the part is near."""
        for (kind, base), seats in self._taught.items():
            if kind == kind_of(part) and (base == WORLD or base in scene.parts):
                local = scene.parts[part].seen_from(frame := scene.parts.get(base, Pose()))
                for seat in (seat for seat in seats if seat.rest.distance_to(local) < seat.length + SUNK):
                    yield Seat(part, frame @ seat.hand, frame @ seat.rest, frame.rotation @ seat.axis, seat.length)


def _way_into(release: Release) -> tuple[Array, float]:
    branch = release.grip.branch
    return way_in(branch.states.means[: release.grip.state + 1, branch.frames.index(release.base), :3])
