"""Looking as an action: asking for frames, and moving the hand to where the camera can see."""

import math
from collections.abc import Generator, Iterable
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import kind_of
from ..cell.track import Track
from ..cell.viewpoints import Wanted
from .base import Failure, MovingLeaf, NoWay, Script

PATIENCE = 1.0  # s that a leaf waits for a part, besides the time of the frames that it needs
FRAMES = 4  # that are waited for at each viewpoint
MOST_MOVES = 6
MOVE_SPEED = 0.9  # of the planned speed
RETHINK_PERIOD = 0.1  # s
LOW = 0.01  # m under home, from where the hand first rises
_ENDED = object()


class Frames(Enum):
    """Which frames a look goes by. None from before the hand let a part go ever counts for that part."""

    ANY = auto()  # what is believed will do
    SINCE_LET_GO = auto()
    NEWEST = auto()  # the newest one too, as a slow camera takes long over another
    NEW = auto()  # only those that are captured from now on


class LookingLeaf(MovingLeaf):
    def look(
        self,
        parts: Iterable[str],
        seconds: float = PATIENCE,
        frames: Frames = Frames.ANY,
        *,
        at_rest: bool = False,
        may_move: bool = True,
    ) -> Script:
        return Look(self, parts, frames, at_rest=at_rest, may_move=may_move).run(seconds)


class Look:
    """Waits until the parts are known from the `frames`.

    A part that is held or covered is known without being seen. If the leaf `may_move`, and no other has the arm, it
    goes to where hidden parts can be seen, and then back the way it came, so that what follows starts where it would.
    """

    def __init__(
        self,
        leaf: MovingLeaf,
        parts: Iterable[str],
        frames: Frames,
        *,
        at_rest: bool = False,
        may_move: bool = True,
    ) -> None:
        self._leaf, self._cell, self._beliefs = leaf, leaf.context, leaf.context.beliefs
        self._parts, self._frames, self._at_rest = list(parts), frames, at_rest
        now = self._beliefs.now
        self._since = {Frames.NEW: now, Frames.NEWEST: now - self._cell.camera.time_for(1)}.get(frames, -math.inf)
        self._may_move = may_move and not self._cell.camera.setup.sees_through
        self._way_back: list[Pose] = []
        self._tried: list[Pose] = []
        self._out_of_reach: set[Track | str] = set()  # what no viewpoint shows

    def run(self, seconds: float) -> Script:
        """Raises `Failure` if that takes more than `seconds` at one viewpoint, beyond the time of a few frames."""
        cell = self._cell
        for part in cell.unseen(self._parts):
            self._beliefs.choices[kind_of(part)].search_again()
        stands_for = cell.arm.stands_for
        yield from self._wait(seconds)
        # On the way back a part may be lost, or the camera fall silent. Whoever asks next must not find it unknown.
        while self._way_back:
            yield from self.go_back()
            cell.arm.stands_for = stands_for
            yield from self._wait(seconds)

    def _wait(self, seconds: float) -> Script:
        cell, began, rethink_at = self._cell, self._cell.now(), -math.inf
        while pending := [part for part in self._parts if not self._known(part)]:
            if cell.now() > began + seconds + cell.settings.camera.timeout + cell.camera.time_for(FRAMES):
                reason = self._reason(pending)
                yield from self.go_back()
                raise Failure(reason)
            if cell.now() >= rethink_at:
                rethink_at = cell.now() + RETHINK_PERIOD
                if (yield from self._find_view(pending)):
                    began = cell.now()
            if cell.arm.still_to_go is None:
                cell.camera.request()
                cell.timesheet.mark("looking")
            else:
                began = cell.now()
            yield

    def _known(self, part: str) -> bool:
        if instances := self._beliefs.instances(part):
            return instances.complete and all(map(self._known, instances.found))
        cell, track = self._cell, self._beliefs.track_of(part)
        if track is None or cell.unseen([part]):
            return False
        if track.state == "held" or self._frames is Frames.ANY:
            return True
        since = max(self._since, track.changed_at)
        if track.seen_at > since and (track.at_rest or track.state != "covered"):
            return not track.missed and (track.at_rest or not self._at_rest)
        # From the hand, another side may show it.
        uncovering = cell.camera.setup.on_hand and self._free_to_move() and track not in self._out_of_reach
        return track.state == "covered" and track.looked_at > since and not uncovering

    def _free_to_move(self) -> bool:
        arm = self._cell.arm
        return self._may_move and len(self._tried) < MOST_MOVES and arm.is_free_for(self._leaf) and not arm.state.fault

    def _wanted(self, parts: list[str]) -> Wanted:
        tracks, names, places = list[Track](), list[str](), list[Array]([np.empty((0, 8))])
        for name in parts:
            part, instances = kind_of(name), self._beliefs.instances(name)
            choice, own = self._beliefs.choices[part], self._beliefs.track_of(name)
            if instances:
                tracks += [instances.named[found] for found in instances.found if not self._known(found)]
                if instances.complete:
                    continue
            elif own and own.state != "lost":
                tracks.append(own)
                continue
            tracks += [track for track in self._beliefs.tracks[part] if not track.confirmed]
            if part not in self._out_of_reach:
                places.append(choice.places[choice.unchecked])
                if not (choice.unchecked.any() or self._tried):
                    places[-1] = self._cell.viewpoints.behind_arm(self._cell.stance(), part, choice.outskirts())
                names += [part] * len(places[-1])
        return Wanted([track for track in tracks if track not in self._out_of_reach], names, np.concatenate(places))

    def _astir(self) -> bool:
        """Something in view moves, or is new. A person may be placing it, so the arm keeps still."""
        tracks = (track for part in self._parts for track in self._beliefs.tracks[kind_of(part)])
        return any(track.unseen < 2 and not track.at_rest for track in tracks)

    def _find_view(self, pending: list[str]) -> Generator[None, None, bool]:
        """If there is no more to be seen from here, go to where there is. True if the hand has moved."""
        cell, wanted, obstacles = self._cell, self._wanted(pending), self._beliefs.obstacles()
        if not wanted or cell.camera.silent or self._astir() or cell.arm.still_to_go is not None:
            return False
        # Before the first frames, nothing is known of what may be astir.
        if wanted.parts and self._beliefs.frames < 2:
            return False
        if cell.viewpoints.share_in_view(cell.stance(), wanted, obstacles):
            return False
        if self._free_to_move() and (yield from self.go_to_see(wanted)):
            return True
        if self._free_to_move() or len(self._tried) >= MOST_MOVES:
            self._out_of_reach.update(wanted.tracks, wanted.parts)
            for part in set(wanted.parts):
                self._beliefs.choices[part].end_search()
        return False

    def go_to_see(self, wanted: Wanted, better_than: float = 0.0) -> Generator[None, None, bool]:
        """Move to the best viewpoint, if there is one that shows a greater share of what is wanted."""
        cell, arm = self._cell, self._cell.arm
        obstacles = self._beliefs.obstacles()
        space = cell.surroundings.space(cell.stage())
        found = yield from cell.viewpoints.best(
            arm.pose, cell.stance(), wanted, obstacles, self._tried, better_than, space.has_room
        )
        if found is None or not self._free_to_move():
            return False
        self._tried.append(found)
        if not arm.is_claimed_by(self._leaf):
            arm.claim(self._leaf)
        self._leaf.feedback_message = (
            f"moving to see {', '.join(sorted({*wanted.parts, *(t.part for t in wanted.tracks)}))}"
        )
        way = [found]
        if not self._way_back:
            self._way_back = [Pose.from_array(arm.reference[0] if arm.reference else arm.state.setpoint)]
            raised = replace(self._way_back[0], z=cell.settings.home.position[2])
            if self._way_back[0].z < raised.z - LOW and space.has_room(raised.point(), cell.stance().q):
                self._way_back.insert(0, raised)
                way.insert(0, raised)
        # Another viewpoint may have a way.
        with suppress(NoWay):
            for pose in way:
                yield from self._move(pose)
        return True

    def go_back(self) -> Script:
        way_back, self._way_back = self._way_back, []
        for pose in way_back:
            yield from self._move(pose, arrives=pose is way_back[-1] and len(way_back) > 1)
            self._leaf.feedback_message = ""

    def _move(self, pose: Pose, *, arrives: bool = False) -> Script:
        """Gives way at once to a leaf that claims the arm."""
        motion = self._leaf.move_to(pose, MOVE_SPEED, arrives=arrives)
        while self._cell.arm.is_claimed_by(self._leaf) and next(motion, _ENDED) is not _ENDED:
            self._cell.timesheet.mark("looking")
            yield

    def _reason(self, pending: list[str]) -> str:
        cell, names = self._cell, ", ".join(pending)
        if cell.camera.silent:
            return f"the camera does not see {names}: it has gone silent; check the camera and its link"
        tracks = [track for part in pending for track in self._beliefs.tracks[kind_of(part)]]
        if moving := sorted({track.part for track in tracks if track.unseen < 2 and not track.at_rest}):
            return f"{', '.join(moving)} does not come to rest"
        for kind in pending:
            if (instances := self._beliefs.instances(kind)) and len(instances.found) < instances.least:
                return f"the camera sees {len(instances.found)} of the {instances.least} {kind}; check the feed"
        pending = [name for part in pending for name in self._beliefs.names(part) if not self._known(name)] or pending
        names, kinds = ", ".join(pending), list(map(kind_of, pending))
        if hidden := [part for part in pending if (belief := cell.belief(part)) and belief.state == "hidden"]:
            return f"the camera does not see {', '.join(hidden)}: the arm is in the way; move the camera or the part"
        others = any(track.confirmed and track.state == "seen" for track in tracks)
        what = f"this cycle's {names}, only others" if others else names
        if any(part in self._out_of_reach and self._beliefs.choices[part].unchecked.any() for part in kinds):
            return f"the camera does not see {what}, and cannot see all the places where it may be; check its view"
        where = "`look_in`" if any(cell.settings.parts[part].look_in for part in kinds) else "the camera's view"
        return f"the camera does not see {what}; check the feed and {where}"
