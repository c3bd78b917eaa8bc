"""Sets of poses that a part may be in: the terms of part states, goals and acceptance checks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from ..common.errors import InputError
from .pose import Pose
from .scene import WORLD
from .symmetry import ROUND

Triple = tuple[float, float, float]
DERIVED = {"derived": True}  # of a field that is worked out from other settings, and so is in no file


class Counting(Protocol):
    """What a region asks of several parts, or of several seats."""

    @property
    def kind(self) -> str: ...
    def excess(self, name: str, poses: Mapping[str, Pose]) -> tuple[float, str]: ...


@dataclass(frozen=True, kw_only=True)
class Region:
    """Where a part is, seen from the world or from another part. What is left out is free.

    `position` ± `within` is a box in metres. `tilt_deg` bounds the angle between the part's z axis and the frame's,
    and `yaw_deg` its turn about that axis, where turns that look alike count as one.
    A product fills in the rest from a `seat` that the part is in, or the kind of part that a seat `holds`.
    """

    frame: str = WORLD
    position: Triple | None = None
    within: Triple = (0.01, 0.01, 0.01)
    tilt_deg: tuple[float, float] | None = None
    yaw_deg: tuple[float, float] | None = None
    seat: str | None = None
    holds: str | None = None
    count: Literal["every", "any"] | int = "every"
    symmetry: int = field(default=1, metadata=DERIVED, repr=False)  # turns of the part in its frame that look alike
    demand: Counting | None = field(default=None, metadata=DERIVED, repr=False)

    def __post_init__(self) -> None:
        if min(self.within) <= 0:
            raise InputError("`within` must be positive")
        if self.tilt_deg is not None and not 0 <= self.tilt_deg[0] < self.tilt_deg[1] <= 180:
            raise InputError("`tilt_deg` must be [least, most], between 0 and 180")
        if self.yaw_deg is not None and not 0 < self.yaw_deg[1] - self.yaw_deg[0] <= 360:
            raise InputError("`yaw_deg` must be [least, most], at most 360 apart")
        if isinstance(self.count, int) and self.count < 1:
            raise InputError('`count` must be "every", "any" or a number from 1')

    def part_of(self, name: str) -> str:
        """The part, or the kind, that this is about when a goal lists it under that name."""
        return self.demand.kind if self.demand else name

    def excess(self, part: str, poses: Mapping[str, Pose]) -> tuple[float, str]:
        """How far out the part is on its worst axis, where 1 is the region's edge, and that in words."""
        if self.demand:
            return self.demand.excess(part, poses)
        for name in (part, self.frame):
            if name != WORLD and name not in poses:
                return math.inf, f"{name} is not seen"
        pose = poses[part] if self.frame == WORLD else poses[part].seen_from(poses[self.frame])
        found = [(0.0, "")]
        if self.position is not None:
            for axis, offset, limit in zip("xyz", pose.position - self.position, self.within):
                allowed = round(1000 * limit, 2 if limit < 0.001 else 0)
                words = f"{part} is {1000 * abs(offset):.0f} mm off in {axis} ({allowed:g} mm allowed)"
                found.append((abs(offset) / limit, words))
        if self.tilt_deg is not None:
            low, high = self.tilt_deg
            tilt = math.degrees(pose.tilt)
            # A range that touches a pole is a cone about that pole.
            centre = 0 if low <= 0 else 180 if high >= 180 else (low + high) / 2
            words = f"{part} is tilted by {tilt:.0f}° ({low:g}° to {high:g}° allowed)"
            found.append((abs(tilt - centre) / max(high - centre, centre - low), words))
        if self.yaw_deg is not None and self.symmetry != ROUND:
            low, high = self.yaw_deg
            # The twist about z, which a tilt leaves as it is.
            yaw = math.degrees(2 * math.atan2(pose.qz, pose.qw))
            offset = abs(math.remainder(yaw - (low + high) / 2, 360 / self.symmetry))
            words = f"{part} is turned by {offset:.0f}° ({(high - low) / 2:g}° allowed)"
            found.append((2 * offset / (high - low), words))
        return max(found)


Goal = Mapping[str, Region]


def shortfall(goal: Goal, poses: Mapping[str, Pose]) -> str | None:
    """The worst way in which the poses miss the goal, in words; None if they meet it."""
    excess, words = max((region.excess(part, poses) for part, region in goal.items()), default=(0.0, ""))
    return words if excess > 1 else None
