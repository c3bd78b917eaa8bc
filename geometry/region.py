"""Sets of poses that a part may be in: the terms of part states, goals and acceptance checks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..common.errors import InputError
from .pose import Pose
from .scene import WORLD

Triple = tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class Region:
    """Where a part is, seen from the world or from another part. What is left out is free.

    `position` ± `within` is a box in metres. `tilt_deg` bounds the angle between the part's z axis and the frame's.
    """

    frame: str = WORLD
    position: Triple | None = None
    within: Triple = (0.01, 0.01, 0.01)
    tilt_deg: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if min(self.within) <= 0:
            raise InputError("`within` must be positive")
        if self.tilt_deg is not None and not 0 <= self.tilt_deg[0] < self.tilt_deg[1] <= 180:
            raise InputError("`tilt_deg` must be [least, most], between 0 and 180")

    def excess(self, part: str, poses: Mapping[str, Pose]) -> tuple[float, str]:
        """How far out the part is on its worst axis, where 1 is the region's edge, and that in words."""
        for name in (part, self.frame):
            if name != WORLD and name not in poses:
                return math.inf, f"{name} is not seen"
        pose = poses[part] if self.frame == WORLD else poses[part].seen_from(poses[self.frame])
        found = [(0.0, "")]
        if self.position is not None:
            for axis, offset, limit in zip("xyz", pose.position - self.position, self.within):
                words = f"{part} is {1000 * abs(offset):.0f} mm off in {axis} ({1000 * limit:.0f} mm allowed)"
                found.append((abs(offset) / limit, words))
        if self.tilt_deg is not None:
            low, high = self.tilt_deg
            tilt = math.degrees(math.acos(np.clip(pose.rotation[2, 2], -1, 1)))
            # A range that touches a pole is a cone about that pole.
            centre = 0 if low <= 0 else 180 if high >= 180 else (low + high) / 2
            words = f"{part} is tilted by {tilt:.0f}° ({low:g}° to {high:g}° allowed)"
            found.append((abs(tilt - centre) / max(high - centre, centre - low), words))
        return max(found)


Goal = Mapping[str, Region]


def shortfall(goal: Goal, poses: Mapping[str, Pose]) -> str | None:
    """The worst way in which the poses miss the goal, in words; None if they meet it."""
    excess, words = max((region.excess(part, poses) for part, region in goal.items()), default=(0.0, ""))
    return words if excess > 1 else None
