"""What a goal asks of several parts of a kind, or of several seats: every, any, or so many."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .jit import Array
from .pose import Pose
from .region import Goal, Region
from .scene import NUMBER, WORLD, kind_of

_MISSED = 1.001  # the least excess of a demand that is not met


@dataclass(frozen=True)
class Demand:
    """`wanted` parts of the kind lie in the `regions`, which share a frame. None stands for all, and at least `least`.

    With `seats`, each region is the seat of that name, and takes one part.
    """

    kind: str
    regions: tuple[Region, ...]
    seats: tuple[str, ...] = ()
    wanted: int | None = None
    least: int = 0

    @cached_property
    def _centres(self) -> Array:
        return np.array([region.position or (0, 0, 0) for region in self.regions])

    def parts(self, poses: Mapping[str, Pose]) -> list[str]:
        return [name for name in poses if kind_of(name) == self.kind]

    def centres(self, poses: Mapping[str, Pose]) -> Array:
        """Of the regions (N, 3), in the base frame."""
        frame = poses.get(self.regions[0].frame, Pose())
        return self._centres @ frame.rotation.T + frame.position

    def _nearest(self, parts: list[str], poses: Mapping[str, Pose]) -> list[int]:
        places = np.array([(poses[part].x, poses[part].y, poses[part].z) for part in parts]).reshape(-1, 1, 3)
        return ((places - self.centres(poses)) ** 2).sum(axis=2).argmin(axis=1).tolist()

    def judged(self, poses: Mapping[str, Pose]) -> list[tuple[float, str, str, int]]:
        """For each part its excess, that in words, its name and its nearest region; the best placed first."""
        parts = self.parts(poses)
        nearest = self._nearest(parts, poses)
        return sorted((*self.regions[n].excess(part, poses), part, n) for part, n in zip(parts, nearest))

    def placed(self, poses: Mapping[str, Pose]) -> dict[str, int]:
        """The parts that count, each with the number of its region."""
        return self._placed(self.judged(poses))

    def _placed(self, judged: list[tuple[float, str, str, int]]) -> dict[str, int]:
        found, taken = dict[str, int](), set[int]()
        for excess, _, part, number in judged:
            if excess <= 1 and not (self.seats and number in taken):
                found[part] = number
                taken.add(number)
        return found

    def needed(self, poses: Mapping[str, Pose]) -> int:
        return max(len(self.parts(poses)), self.least) if self.wanted is None else self.wanted

    def excess(self, name: str, poses: Mapping[str, Pose]) -> tuple[float, str]:
        """As `Region.excess`. If `name` is that of one part of the kind, only that one is asked about."""
        if (frame := self.regions[0].frame) != WORLD and frame not in poses:
            return math.inf, f"{frame} is not seen"
        if NUMBER in name and kind_of(name) == self.kind:
            return self.regions[self._nearest([name], poses)[0] if name in poses else 0].excess(name, poses)
        judged, needed = self.judged(poses), self.needed(poses)
        if len(placed := self._placed(judged)) >= needed:
            return max([entry[:2] for entry in judged if entry[2] in placed][:needed], default=(0.0, ""))
        where = f"in {kind_of(self.seats[0])}" if self.seats else "in place"
        words = f"{len(placed)} of {needed} {self.kind} {'is' if len(placed) == 1 else 'are'} {where}"
        if not (others := [entry for entry in judged if entry[2] not in placed]):
            return math.inf, f"{words}, and no other is seen"
        return max(others[0][0], _MISSED), f"{words}; {others[0][1]}"


def regions_of(region: Region) -> tuple[Region, ...]:
    """The plain ones in which a part may lie: those of its demand, or else itself."""
    return region.demand.regions if isinstance(region.demand, Demand) else (region,)


def missing(name: str, region: Region, poses: Mapping[str, Pose]) -> int:
    """How many parts have still to be brought there."""
    if isinstance(demand := region.demand, Demand):
        return max(demand.needed(poses) - len(demand.placed(poses)), 0)
    return int(region.excess(name, poses)[0] > 1)


def parts_named(goal: Goal, poses: Mapping[str, Pose]) -> list[str]:
    """Those of the poses that the goal is about."""
    kinds = [region.part_of(name) for name, region in goal.items()]
    return list(dict.fromkeys(part for kind in kinds for part in poses if kind_of(part) == kind))


def one_way(goal: Goal, poses: Mapping[str, Pose]) -> dict[str, Region]:
    """A plain region for each part, which together would meet the goal."""
    found = dict[str, Region]()
    for name, region in goal.items():
        if isinstance(demand := region.demand, Demand):
            parts = [part for part in demand.parts(poses) if part not in found][: demand.needed(poses)]
            found |= zip(parts, demand.regions if demand.seats else demand.regions * len(parts))
        else:
            found[name] = region
    return found
