"""Where to put the hand so that the camera sees what is wanted."""

import itertools
from collections.abc import Callable, Collection, Generator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...control.limits import Limits
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.sight.rays import BEHIND_ARM, VISIBLE
from .sight import CLEAR, Sight, Stance
from .track import Track

STEP, STEPS_ASIDE, RISES = 0.09, 4, (0.0, 0.1, 0.2)  # m, and m above home
WALL_ROOM = 0.03  # m inside the workspace
PLAIN = 0.8  # of a part that a viewpoint should show, which leaves room for error in where it is believed to be
TRAVEL_COST = 0.25  # of all that is wanted, for each metre
WORK_PER_TICK = 600  # places judged; a few milliseconds


@dataclass(frozen=True)
class Wanted:
    """Parts that are believed to be somewhere, and places (N, 8) where one of `parts` may be."""

    tracks: Sequence[Track]
    parts: Sequence[str]
    places: Array

    def __bool__(self) -> bool:
        return bool(self.tracks or self.parts)


class Viewpoints:
    """The hand is turned as at home, and is no lower."""

    def __init__(self, sight: Sight, limits: Limits, home: Pose) -> None:
        self._sight, self._limits, self._home = sight, limits, home

    @cached_property
    def _poses(self) -> list[Pose]:
        low, high = np.add(self._limits.workspace_min, WALL_ROOM), np.subtract(self._limits.workspace_max, WALL_ROOM)
        aside = STEP * np.arange(-STEPS_ASIDE, STEPS_ASIDE + 1)
        spots = np.clip(self._home.position + list(itertools.product(aside, aside, RISES)), low, high)
        return [replace(self._home, x=x, y=y, z=max(z, self._home.z)) for x, y, z in np.unique(spots, axis=0).tolist()]

    def share_in_view(self, stance: Stance, wanted: Wanted, obstacles: Sequence[Track], least: float = CLEAR) -> float:
        """From 0 to 1. Each track counts as much as all the places of a part together."""
        found = total = 0.0
        if wanted.tracks:
            found += (self._sight.of_tracks(stance, wanted.tracks, obstacles)[:, VISIBLE] >= least).sum()
            total += len(wanted.tracks)
        if wanted.parts:
            kinds = len(set(wanted.parts))
            found += kinds * (self._sight.of_places(stance, wanted.parts, wanted.places)[:, VISIBLE] >= least).mean()
            total += kinds
        return found / total if total else 0.0

    def behind_arm(self, stance: Stance, part: str, places: Array) -> Array:
        """Those of the places (N, 8) where the arm would hide the part."""
        if not len(places):
            return places
        return places[self._sight.of_places(stance, [part] * len(places), places)[:, BEHIND_ARM] > 1 - CLEAR]

    def any_shows(self, stance: Stance, wanted: Wanted) -> bool:
        reachable = (q for pose in self._poses if (q := self._sight.kinematics.reach(pose, stance.q)) is not None)
        return any(self.share_in_view(Stance(q, stance.width), wanted, []) for q in reachable)

    def best(
        self,
        hand: Pose,
        stance: Stance,
        wanted: Wanted,
        obstacles: Sequence[Track],
        tried: Collection[Pose],
        better_than: float,
        has_room: Callable[[Array, Array], bool],
    ) -> Generator[None, None, Pose | None]:
        """The one that shows most for the least travel, of those that show a greater share.

        `has_room` says whether a point, with these joint angles, is clear of everything. It yields now and then,
        so that no tick is long.
        """
        best, best_worth, work = None, -np.inf, 0
        obstacles = [track for track in obstacles if track.state != "held"]
        for pose in sorted(self._poses, key=hand.distance_to):
            cost = TRAVEL_COST * hand.distance_to(pose)
            if 1 - cost <= best_worth:
                break
            if (work := work + 20 + 3 * len(wanted.tracks) + len(wanted.parts)) > WORK_PER_TICK:
                work = 0
                yield
            if pose in tried or (q := self._sight.kinematics.reach(pose, stance.q)) is None:
                continue
            there = Stance(q, stance.width)
            if (share := self.share_in_view(there, wanted, obstacles)) > better_than:
                worth = (share + self.share_in_view(there, wanted, obstacles, PLAIN)) / 2 - cost
                if worth > best_worth and has_room(pose.point(), q):
                    best, best_worth = pose, worth
        return best
