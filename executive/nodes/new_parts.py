"""Between two cycles of a real cell, where no simulated feed says when the next can start."""

from collections import Counter

import numpy as np

from ..cell.choice import Standing
from ..cell.track import Track
from ..cell.viewpoints import Wanted
from ..skills.taught import place_of_taking
from .base import Script
from .looking import Frames, Look, LookingLeaf

CHANGED = 0.03  # m that a part must move to count as a new one
WORTH_MOVING = 0.1  # of the places where parts are fed, that a viewpoint must add


class AwaitNewParts(LookingLeaf):
    """Waits, with the feed in view, until the cell has changed and is still again. So no product is counted twice.

    After a success, every part that went into it must have been replaced: until then, somebody is still loading.
    """

    def note_what_is_left(self, *, after_success: bool) -> None:
        """Call as the cycle ends. Parts that come before the wait begins are then new too."""
        cell, beliefs = self.context, self.context.beliefs
        self._left = [(track.part, track.pose) for track in beliefs.obstacles()]
        # A product that was found finished has used up all that the skills can take.
        untouched = all(
            choice.was_done or choice.standing(choice.track) is not Standing.DONE
            for choice in beliefs.choices.values()
            if choice.track
        )
        used_up = {
            part
            for part, choice in beliefs.choices.items()
            if after_success
            and (not choice.was_done or (untouched and place_of_taking(part, cell.repertoire.examples)))
            and choice.track
            and choice.standing(choice.track) is Standing.DONE
        }
        self._needed = {part: max(found.least, 1) if (found := beliefs.instances(part)) else 1 for part in used_up}

    def act(self) -> Script:
        cell, beliefs, left, needed = self.context, self.context.beliefs, self._left, self._needed
        look = Look(self, [], Frames.ANY)
        if beliefs.sight.has_lines:
            names = [part for part, choice in beliefs.choices.items() for _ in choice.places]
            feed = Wanted([], names, np.concatenate([choice.places for choice in beliefs.choices.values()]))
            if (here := cell.viewpoints.share_in_view(cell.stance(), feed, [])) < 1 - WORTH_MOVING:
                yield from look.go_to_see(feed, better_than=here + WORTH_MOVING)

        def is_new(track: Track) -> bool:
            return all(part != track.part or pose.distance_to(track.pose) > CHANGED for part, pose in left)

        while True:
            in_view = [track for track in beliefs.every_track() if track.unseen < 2 and track.state != "held"]
            to_do = [t for t in in_view if beliefs.choices[t.part].standing(t) in (Standing.WAITING, Standing.STRAY)]
            waiting = Counter(track.part for track in to_do)
            loaded = all(waiting[part] >= count for part, count in needed.items()) and any(map(is_new, to_do))
            if loaded and all(track.at_rest for track in to_do) and not cell.camera.silent:
                break
            cell.camera.request()
            yield
        yield from look.go_back()
