"""Several parts of a kind, all of which are the cycle's. Each keeps its number for as long as the cycle lasts."""

import itertools
import math
from collections.abc import Callable, Sequence

from ...geometry.pose import Pose
from ...geometry.region import Region
from ...geometry.scene import numbered
from ..skills.taught import TaughtPlaces
from .choice import Choice, Standing
from .track import Track


class Instances(Choice):
    """`named` has them by name, and `track` is the one that the hand took last.

    There are at least `least`. If that is 0, their number is known once every place where one may wait has been seen.
    """

    def __init__(
        self, taught: TaughtPlaces, look_in: Region | None, in_goal: Callable[[Pose], bool], least: int
    ) -> None:
        self.least = least
        super().__init__(taught, look_in, in_goal)

    def restart(self) -> None:
        super().restart()
        self.named: dict[str, Track] = {}
        self._identities: dict[str, int] = {}
        self._numbers, self._lost = itertools.count(1), set[Track]()

    @property
    def found(self) -> list[str]:
        return [name for name, track in self.named.items() if track.state != "lost"]

    @property
    def complete(self) -> bool:
        return len(self.found) >= self.least if self.least else self.searched

    @property
    def searching(self) -> bool:
        return not self.complete and bool(self.unchecked.any())

    def track_of(self, name: str) -> Track | None:
        return self.named.get(name)

    def identity_of(self, name: str) -> int:
        return self._identities.get(name, 0)

    def keeps(self, track: Track) -> bool:
        return self.named.get(track.name) is track

    def let_go(self) -> None:
        """The others are where they were, so there is no more to look for."""

    def settle(self) -> None:
        """None ever gives way to another."""

    def reconsider(self) -> None:
        if not self.least:
            self.search_again()

    def insist_on(self, track: Track) -> None:
        if not self.keeps(track):
            self._name(track, numbered(track.part, next(self._numbers)))
        self.track = track

    def update(self, now: float, tracks: Sequence[Track], arrived: Callable[[Track], bool]) -> None:
        for track in tracks:
            new = track.confirmed and not track.unseen and not self.keeps(track)
            if new and self.standing(track) is not Standing.NOT_OURS:
                self._name(track, numbered(track.part, next(self._numbers)))
        for own in [track for track in self.named.values() if track.state == "lost" or track.missed >= 2]:
            self._follow(own)
        self.was_done = all(
            self.standing(track) is Standing.DONE and not track.handled for track in self.named.values()
        )

    def _follow(self, own: Track) -> None:
        """It is not where it was. One that has turned up since it was last seen is that one, in a new place."""
        since = [t for t in self.named.values() if t.born >= own.sure_at and not (t is own or t.handled or t.unseen)]
        if since:
            successor = min(since, key=lambda track: math.dist(track.anchor[:3], own.anchor[:3]))
            del self.named[successor.name]
            self._identities[own.name] += bool(own.attributes) and successor.attributes != own.attributes
            successor.changed_at, successor.born = min(own.changed_at, successor.born - 1e-6), own.born
            self._name(successor, own.name)
            self.track = successor if self.track is own else self.track
        elif own.state == "lost" and own not in self._lost:
            self._lost.add(own)
            self.search_again()

    def _name(self, track: Track, name: str) -> None:
        self.named[name], track.name = track, name
        self._identities.setdefault(name, 0)
