"""One physical part, followed over time."""

import math
from collections import Counter, deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...drivers.protocol import Attributes
from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.symmetry import canonical
from .estimation import estimate, new_history, remember

BeliefState = Literal["seen", "held", "hidden", "covered", "lost"]

VOTES = 9  # detections that decide an attribute
LOST_FRAMES = 3  # in which a part must be missing; a camera drops a detection now and then
SLIPPED = 0.006  # m beyond the camera's error, at which a part is seen to lie otherwise in the hand
BOUNCING_TIME = 1.0  # s; a part that is seen so soon after a fall may still roll out of sight
_NOWHERE, _ORIGIN = np.empty((0, manifold.POINT)), Pose()


@dataclass(frozen=True)
class Belief:
    """`age` is the time since the part was last seen or held. `uncertainty` is the deviation of its position."""

    state: BeliefState
    pose: Pose
    age: float
    uncertainty: float
    at_rest: bool
    attributes: Attributes


class Track:
    """Times are those of captures, on the driver's clock. `noise` is the camera's, which all tracks learn together."""

    def __init__(self, part: str, symmetry: int, noise: Array, time: float, point: Array) -> None:
        self.part, self._symmetry, self._noise = part, symmetry, noise
        self.name = part  # with its number, once it is known to be one of several that the cycle works on
        self.state: BeliefState = "seen"
        self.anchor = point  # where its next detection is expected
        self.fallen_to, self.spread = _NOWHERE, 0.0  # where it may be after a fall, and how far that is from the anchor
        self.born = self.seen_at = time
        self.sure_at = time  # when it was last certain that no other track is this part
        self.looked_at = -math.inf  # the newest frame that said anything of it
        self.changed_at = -math.inf  # when the hand last took it or let it go
        self.detections = 0
        self.unseen = 0  # frames in a row without it
        self.missed, self.missing_since = 0, math.inf  # those of them in which it should have been seen
        self._history, self._count = new_history(), 0
        self._attributes: deque[Attributes] = deque(maxlen=VOTES)
        self._in_hand: Array | None = None
        self._last_estimate, self._estimate_is_current = (_ORIGIN, False, 0.0), False

    @property
    def confirmed(self) -> bool:
        """One wild detection makes no part."""
        return self.detections >= 2 or self.handled

    @property
    def handled(self) -> bool:
        return self.changed_at > -math.inf

    @property
    def attributes(self) -> Attributes:
        """Each attribute's commonest value."""
        if self._attributes and self._attributes.count(newest := self._attributes[-1]) == len(self._attributes):
            return newest
        votes = Counter(item for attributes in reversed(self._attributes) for item in attributes.items())
        return dict(reversed([item for item, _ in votes.most_common()]))

    @property
    def pose(self) -> Pose:
        return self._estimated()[0]

    @property
    def at_rest(self) -> bool:
        return self._estimated()[1]

    def belief(self, now: float, *, roughly: bool = False) -> Belief:
        """`roughly`, a part that was at rest is not estimated anew while its detections stay near."""
        pose, at_rest, deviation = self._last_estimate if roughly else self._estimated()
        if roughly and not (at_rest and math.dist((pose.x, pose.y, pose.z), self.anchor[:3].tolist()) < 4 * deviation):
            pose, at_rest, deviation = self._estimated()
        age = 0.0 if self.state == "held" else now - max(self.seen_at, self.changed_at)
        return Belief(self.state, pose, age, deviation, at_rest, self.attributes)

    def _estimated(self) -> tuple[Pose, bool, float]:
        if not self._estimate_is_current:
            point, at_rest, deviation = self.anchor, True, math.hypot(self._noise[0], self.spread / 2)
            if self._in_hand is None and self.seen_at > self.changed_at:
                point, at_rest, deviation = estimate(self._history, self._count, self._noise)
            self._last_estimate = Pose(*canonical(point, self._symmetry)[:7].tolist()), at_rest, deviation
            self._estimate_is_current = True
        return self._last_estimate

    def see(self, time: float, point: Array, attributes: Attributes, noise_scale: float) -> None:
        self._remember(time, point, noise_scale)
        self._attributes.append(attributes)
        self.detections += 1
        self.seen_at = self.sure_at = self.looked_at = time
        fallen_to = self.fallen_to
        self._become("seen", point)
        if len(fallen_to) and time < self.changed_at + BOUNCING_TIME:
            self.fallen_to = np.vstack([point, fallen_to])

    def see_in_hand(self, time: float, in_hand: Array) -> None:
        """The grasp says where it is in the hand, unless the camera plainly disagrees."""
        assert self._in_hand is not None
        self._remember(time, in_hand, 1.0)
        if self._count >= LOST_FRAMES:
            seen, _, deviation = estimate(self._history, self._count, self._noise)
            if math.dist(seen[:3], self._in_hand[:3]) > SLIPPED + 3 * deviation:
                self._in_hand = seen

    def miss(self, time: float, timeout: float) -> None:
        """It should have been seen, and was not."""
        self.unseen, self.missed, self.looked_at = self.unseen + 1, self.missed + 1, time
        self.missing_since = min(self.missing_since, time)
        if self.missed >= LOST_FRAMES and time - self.missing_since >= timeout - 1e-6:
            self.state = "lost"

    def excuse(self, time: float, state: BeliefState | None) -> None:
        """It was not seen, and need not have been. None leaves the state as it is."""
        self.unseen, self.looked_at = self.unseen + 1, time
        if self.state != "lost":
            self.state, self.missed, self.missing_since = state or self.state, 0, math.inf

    def take(self, time: float, in_hand: Pose) -> None:
        self._in_hand, self._count = in_hand.point(), 0
        self.changed_at = self.sure_at = time
        self._become("held", self.anchor)

    def in_hand_at(self, hand: Array) -> Array:
        assert self._in_hand is not None
        return manifold.from_frame(hand, self._in_hand)

    def carry(self, hand: Array) -> None:
        self.anchor, self._estimate_is_current = self.in_hand_at(hand), False

    def let_go(self, time: float, state: BeliefState) -> None:
        """It stays where the hand had it. That counts as one frame, which the next can agree with."""
        self._in_hand, self._count, self.changed_at = None, 0, time
        self._remember(time, self.anchor, 1.0)
        self._become(state, self.anchor)

    def suppose(self, state: BeliefState, places: Array) -> None:
        """It has fallen to one of the places (N, 8), and most likely to the first."""
        self._count = 0
        self._become(state, places[0])
        self.fallen_to = places
        self.spread = float(np.linalg.norm(places[:, :3] - places[0, :3], axis=1).max())

    def _remember(self, time: float, point: Array, scale: float) -> None:
        self._count = remember(self._history, self._count, point, time, scale, self._symmetry, self._noise)

    def _become(self, state: BeliefState, anchor: Array) -> None:
        self.state, self.anchor, self._estimate_is_current = state, anchor, False
        self.fallen_to, self.spread = _NOWHERE, 0.0
        self.unseen, self.missed, self.missing_since = 0, 0, math.inf
