"""Which of several alike is the part that the cycle works on."""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum

import numpy as np

from ...geometry.jit import Array, Mask
from ...geometry.pose import Pose
from ...geometry.region import Region
from ..skills.taught import PLACE_DEVIATIONS, PLACE_SPACING, TaughtPlaces, grid
from .estimation import REST_SPAN
from .track import LOST_FRAMES, Track

NUDGED = 0.1  # m within which a part that turns up is taken for one that is out of sight
EMPTY_FRAMES = 4  # a part that is dropped from one frame in twenty is missing from all of these once in 160,000
JUDGED_AGAIN = 0.01  # m that a track must move for its standing to be judged anew
REAPPEARING_TIME = 1.0  # s that a lost part is given to turn up, before another takes its place


class Standing(IntEnum):
    """The best first."""

    WAITING = 0  # where it is to be looked for, and in no goal
    STRAY = 1  # elsewhere
    DONE = 2  # in a goal
    NOT_OURS = 3  # outside `look_in`, and in no goal


class Choice:
    """`track` is the part, if one has been chosen. `identity` changes when another part takes its place.

    One that does not wait is chosen only once the `places` where one would wait have been seen to be empty.
    """

    def __init__(self, taught: TaughtPlaces, look_in: Region | None, in_goal: Callable[[Pose], bool]) -> None:
        self._taught, self._look_in, self._in_goal = taught, look_in, in_goal
        places = taught.places()
        if look_in and look_in.position:
            places = grid(Pose(*look_in.position).point(), np.array(look_in.within) * (1, 1, 0))
        self.places: Array = places[[not in_goal(Pose.from_array(place)) for place in places]]
        self.identity = 0
        self.restart()

    def restart(self) -> None:
        self.track: Track | None = None
        self.was_done = False  # the track lay in a goal when it was chosen
        self._settled = False
        self._at_work = False  # the cycle has settled on a part that was not done, so a done one can never stand in
        self._passed_over: set[Track] = set()
        self._standings: dict[Track, tuple[list[float], Standing, float]] = {}
        self.search_again()

    def search_again(self) -> None:
        self._empty_frames, self._empty_since = np.zeros(len(self.places)), np.full(len(self.places), math.inf)
        self.unchecked = np.ones(len(self.places), dtype=bool)
        self.searched = not len(self.places)

    @property
    def searching(self) -> bool:
        """It matters which places are in view."""
        own = self.track
        found = own and own.state != "lost" and not own.missed
        return bool(self.unchecked.any()) and not (
            found and own and (self._settled or self.standing(own) is Standing.WAITING)
        )

    def outskirts(self) -> Array:
        """Poses (N, 8) one step of the grid to each side of every place. A part may lie between or beside them."""
        steps = PLACE_SPACING * np.concatenate([np.eye(8)[:2], -np.eye(8)[:2]])
        return (self.places[:, None] + steps).reshape(-1, 8)

    def check_places(self, time: float, in_view: Mask, tracks: Sequence[Track]) -> None:
        """A place is checked once it has been in view, with nothing new near it, for a few frames and a moment."""
        self._empty_frames += in_view
        self._empty_since[in_view] = np.minimum(self._empty_since[in_view], time)
        self.unchecked &= ~(in_view & (self._empty_frames >= EMPTY_FRAMES) & (time - self._empty_since >= REST_SPAN))
        self.searched |= not self.unchecked.any()
        for track in tracks:
            if not track.confirmed and not track.unseen and self.standing(track) <= Standing.STRAY:
                near = np.linalg.norm(self.places[:, :3] - track.anchor[:3], axis=1) < NUDGED
                self._empty_frames[near], self.unchecked[near] = 0, True
                self.searched &= not near.any()

    def end_search(self) -> None:
        """The rest cannot be brought into view. That is enough if it is the smaller share."""
        self.searched |= self.unchecked.sum() <= len(self.places) / 2

    def track_of(self, name: str) -> Track | None:
        return self.track

    def identity_of(self, name: str) -> int:
        return self.identity

    def keeps(self, track: Track) -> bool:
        return track is self.track

    def let_go(self) -> None:
        """The fingers have opened, and the part may turn up anywhere."""
        self.search_again()

    def settle(self) -> None:
        """Something now depends on the choice, so another part no longer takes its place, unless this one was done."""
        self._settled = self.track is not None
        self._at_work |= self._settled and not self.was_done

    def reconsider(self) -> None:
        """A part that is untouched and does not wait gives way to a better one."""
        if self.track and not self.track.handled and self.standing(self.track) is not Standing.WAITING:
            self._settled = False

    def unsettle(self) -> None:
        self._settled = self._at_work = False

    def pass_over(self, tracks: Sequence[Track]) -> bool:
        """Choose another that waits, and keep this one for last. False if there is none."""
        if self.track is None or self.track.handled:
            return False
        self._passed_over.add(self.track)
        self.judge_anew()
        found = [track for track in tracks if track.confirmed and track.state != "lost"]
        others = [t for t in found if t not in self._passed_over and self.standing(t) is Standing.WAITING]
        if others:
            self._choose(min(others, key=self._judged))
        return bool(others)

    def insist_on(self, track: Track) -> None:
        if track is not self.track:
            self._choose(track)
        self.settle()

    def standing(self, track: Track) -> Standing:
        return self._judged(track)[0]

    def _judged(self, track: Track) -> tuple[Standing, float]:
        """Also how far it is from where it is looked for."""
        known, position = self._standings.get(track), track.anchor[:3].tolist()
        if known is None or math.dist(known[0], position) > JUDGED_AGAIN:
            pose = Pose.from_array(track.anchor)
            distance = self._taught.distance(pose.position)
            if self._in_goal(pose):
                standing = Standing.DONE
            elif self._look_in:
                standing = Standing.WAITING if self._look_in.excess("", {"": pose})[0] <= 1 else Standing.NOT_OURS
            else:
                standing = Standing.WAITING if distance <= PLACE_DEVIATIONS else Standing.STRAY
            known = self._standings[track] = position, standing, math.inf if track in self._passed_over else distance
        return known[1:]

    def judge_anew(self) -> None:
        """Tracks have come or gone, and a goal may be one part on another."""
        self._standings.clear()

    def update(self, now: float, tracks: Sequence[Track], arrived: Callable[[Track], bool]) -> None:
        """`arrived` says whether a track's place is known to have been empty earlier in the cycle."""
        own, ours = self.track, self._settled and self.track is not None and (not self.was_done or self.track.handled)
        if own and ours and (own.state == "held" or (own.unseen < 2 and own.state != "lost")):
            return
        found = [track for track in tracks if track.confirmed and track.state != "lost"]
        if own and ours:
            successors = [track for track in found if not track.unseen and self._succeeds(own, track, arrived)]
            if successors:
                successor = min(successors, key=lambda track: math.dist(track.anchor[:3], own.anchor[:3]))
                self.identity += bool(own.attributes) and successor.attributes != own.attributes
                self.track, successor.changed_at = successor, min(own.changed_at, successor.born - 1e-6)
            elif own.state == "lost" and now - own.sure_at > REAPPEARING_TIME and own.unseen >= LOST_FRAMES:
                # Never one that is done: it was so before, and would pass for the work of this cycle.
                waiting = [track for track in found if self.standing(track) is Standing.WAITING]
                if waiting:
                    self._choose(min(waiting, key=self._judged))
                    self.settle()
            return
        if self._at_work:
            found = [track for track in found if track is own or self.standing(track) is not Standing.DONE]
        best = min(found, key=self._judged, default=None)
        standing = self.standing(best) if best else Standing.NOT_OURS
        if standing is Standing.WAITING:
            self._choose(best)
        elif not (own and own.state != "lost" and own.missed < 2):
            glimpsed = any(not track.confirmed and self.standing(track) is Standing.WAITING for track in tracks)
            self._choose(best if self.searched and not glimpsed and standing is not Standing.NOT_OURS else None)

    def _succeeds(self, own: Track, track: Track, arrived: Callable[[Track], bool]) -> bool:
        """Whether the track is our part in a new place."""
        if track is own or track.born < own.sure_at:
            return False
        if own.missed >= 2 or own.state == "lost":
            return self.standing(track) is not Standing.DONE or arrived(track)
        return math.dist(track.anchor[:3], own.anchor[:3]) < NUDGED and arrived(track)

    def _choose(self, track: Track | None) -> None:
        if track is not self.track:
            self.identity += 1
            self.track, self._settled = track, False
        self.was_done = track is not None and self.standing(track) is Standing.DONE
