"""Where the parts are, from noisy observations: a running median, which one wild frame cannot move."""

import math
from collections import Counter, deque
from collections.abc import Mapping

import numpy as np

from ...drivers.protocol import Attributes, Observation
from ...geometry import manifold
from ...geometry.jit import MATRIX, Array, kernel
from ...geometry.pose import Pose
from ...geometry.symmetry import canonical

WINDOW = 0.3  # s
LEAST_FRAMES = 3  # kept even beyond the window, so that a slow camera's wild frame is outvoted too
RECENT_FRAMES = 5
MOVING, TURNING = 0.007, math.radians(8)  # between the recent frames and the whole window


@kernel(MATRIX)
def _median(points: Array) -> Array:
    centre, step = points[-1].copy(), np.zeros(7)
    # Twice, as the newest frame may be the wild one, and a poor place to measure from.
    for _ in range(2):
        offsets = manifold.log_rows(centre.reshape(1, 8), points)
        for axis in range(6):
            step[axis] = np.median(offsets[:, axis])
        centre = manifold.exp(centre, step)
    return centre


class Tracker:
    def __init__(self, symmetries: Mapping[str, int], timeout: float) -> None:
        self._symmetries, self._timeout = symmetries, timeout
        self._frames: dict[str, deque[tuple[Observation, Array]]] = {part: deque(maxlen=60) for part in symmetries}

    def add(self, seen: Observation) -> None:
        if (frames := self._frames.get(seen.part)) is None:
            return
        if frames and seen.time - frames[-1][0].time > self._timeout:
            frames.clear()  # the part may have gone anywhere while it was unseen
        frames.append((seen, canonical(np.array((*seen.pose, 0.0)), self._symmetries[seen.part])))
        while len(frames) > LEAST_FRAMES and frames[0][0].time <= seen.time - WINDOW:
            frames.popleft()

    def clear(self) -> None:
        for frames in self._frames.values():
            frames.clear()

    def last_seen(self, part: str) -> float:
        """Driver time of the newest observation; never, until there are enough to outvote a wild one."""
        frames = self._frames[part]
        return frames[-1][0].time if len(frames) >= LEAST_FRAMES else -math.inf

    def estimate(self, part: str) -> tuple[Pose, bool]:
        """The pose, and whether the part is still. One that moves is placed by its newest frames alone."""
        points = np.array([point for _, point in self._frames[part]])
        overall, recent = Pose.from_array(_median(points)), Pose.from_array(_median(points[-RECENT_FRAMES:]))
        still = overall.distance_to(recent) < MOVING and overall.angle_to(recent) < TURNING
        return overall if still else recent, still

    def attributes(self, part: str) -> Attributes:
        """Each attribute's commonest value."""
        votes = Counter(item for seen, _ in self._frames[part] for item in seen.attributes.items())
        return dict(reversed([item for item, _ in votes.most_common()]))
