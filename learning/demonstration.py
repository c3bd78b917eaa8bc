"""A recording made ready for learning: cut where the fingers move, and measured by progress instead of time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..geometry import manifold, quaternion
from ..geometry.jit import MATRIX, REAL, Array, Indices, kernel
from ..geometry.linalg import norm
from ..geometry.manifold import METRES_PER_RADIAN, METRIC
from ..geometry.symmetry import ROUND
from .model import CLOSE, OPEN, frames_of
from .recording import Recording
from .resting import resting_points

LEAST_GRIP_CHANGE = 0.004  # m
LEAST_DEAD_BAND = 0.0015  # m; the hand has paused while it stays within the dead band
POSE_METRIC = METRIC * [1, 1, 1, 1, 1, 1, 0]


@dataclass(frozen=True, eq=False)
class Grip:
    """The fingers move. `point` is the hand as they touch or let go, with the width that they end at."""

    direction: int
    row: int
    point: Array
    seconds: float


@dataclass(frozen=True, eq=False)
class RecordedLeg:
    """The motion between two grips, without the waits at its ends. `distances` grow along it, in metres."""

    points: Array
    times: Array
    distances: Array

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    def at(self, shares: Array) -> Array:
        return manifold.interpolate(self.distances, self.points, shares * self.length)

    def sample(self, count: int) -> tuple[Array, Array]:
        """The middles of `count` equally long stretches, and the seconds spent in each."""
        edges = np.linspace(0, 1, count + 1)
        return self.at((edges[1:] + edges[:-1]) / 2), np.diff(
            np.interp(edges * self.length, self.distances, self.times)
        )


@dataclass(frozen=True, eq=False)
class Demonstration:
    """`first` and `last` (S, 8) are the hand and the parts. There is one leg more than there are grips."""

    recording: Recording
    first: Array
    last: Array
    legs: tuple[RecordedLeg, ...]
    grips: tuple[Grip, ...]

    @property
    def frames(self) -> Array:
        return frames_of(self.first)

    @property
    def signature(self) -> tuple[int, ...]:
        return tuple(grip.direction for grip in self.grips)


@kernel(MATRIX, REAL)
def _rows_in_motion(points: Array, dead_band: float) -> Indices:
    """The rows at which the hand has moved on by a dead band, so that jitter adds no distance."""
    kept = np.zeros(len(points), dtype=np.bool_)
    kept[0], last = True, 0
    for row in range(1, len(points)):
        step = manifold.log(points[last], points[row])
        if math.hypot(norm(step[:3]), METRES_PER_RADIAN * norm(step[3:6])) > dead_band:
            kept[row], last = True, row
    return np.nonzero(kept)[0]


def _leg(points: Array, times: Array, dead_band: float) -> RecordedLeg:
    rows = _rows_in_motion(points, dead_band)
    kept, when = np.vstack([points[rows], points[-1]]), times[np.append(rows, rows[-1])]
    if len(rows) > 2:
        # The waits at either end are dropped: those stretches take as long as their neighbours.
        when[0] = max(when[0], when[1] - 2 * (when[2] - when[1]))
        when[-1] = min(times[-1], when[-2] + (when[-2] - when[-3]))
    steps = np.linalg.norm(manifold.log_rows(kept[:-1], kept[1:]) * POSE_METRIC, axis=1)
    return RecordedLeg(kept, when, np.append(0, np.cumsum(steps + 1e-9)))


@kernel(MATRIX, REAL)
def _turning_rows(points: Array, threshold: float) -> Indices:
    """The rows of the width's alternating extremes, ignoring swings smaller than `threshold`."""
    turning = np.zeros(len(points), dtype=np.bool_)
    low = high = direction = 0
    for row in range(len(points)):
        width = points[row, 7]
        low, high = (row if width < points[low, 7] else low), (row if width > points[high, 7] else high)
        if direction != OPEN and width > points[low, 7] + threshold:
            turning[low], high, direction = True, row, OPEN
        elif direction != CLOSE and width < points[high, 7] - threshold:
            turning[high], low, direction = True, row, CLOSE
    if direction != 0:
        turning[high if direction == OPEN else low] = True
    return np.nonzero(turning)[0]


def _grips(points: Array, times: Array) -> list[Grip]:
    widths, grips = points[:, 7], []
    turning = _turning_rows(points, max(LEAST_GRIP_CHANGE, 0.25 * float(np.ptp(widths))))
    for before, after in pairwise(turning):
        progress = (widths[before : after + 1] - widths[before]) / (widths[after] - widths[before])
        end = int(np.argmax(progress > 0.9))
        begin = int(np.nonzero(progress[:end] < 0.1)[0][-1])
        direction = OPEN if widths[after] > widths[before] else CLOSE
        row = before + (begin if direction == OPEN else end)
        seconds = float(times[before + end] - times[before + begin]) / 0.8
        grips.append(
            Grip(direction, row, np.append(points[row, :7], np.median(widths[before + end : after + 1])), seconds)
        )
    return grips


def prepare(recording: Recording, symmetries: Mapping[str, int], cut_at_grips: bool = True) -> Demonstration:
    points, times = recording.points, recording.times
    grips = _grips(points, times) if cut_at_grips else []
    dead_band = max(LEAST_DEAD_BAND, 0.005 * float(np.linalg.norm(np.ptp(points[:, :3], axis=0))))
    cuts = [0, *(grip.row for grip in grips), len(points) - 1]
    legs = [_leg(points[a : b + 1], times[a : b + 1], dead_band) for a, b in pairwise(cuts)]
    ends = [points[[0, -1]], *(resting_points(recording, part, symmetry) for part, symmetry in symmetries.items())]
    first, last = np.array(ends).swapaxes(0, 1)
    return Demonstration(recording, first, last, tuple(legs), tuple(grips))


def detect_symmetry(recordings: Sequence[Recording], part: str) -> int:
    """A camera cannot tell apart the turns of a part that look alike, so its angle about z jumps from row to row."""
    spins = []
    for recording in recordings[:20]:
        q = recording.parts[part][:200, 3:]
        turns = np.array(
            [quaternion.to_rotation_vector(quaternion.multiply(quaternion.conjugate(a), b)) for a, b in pairwise(q)]
        )
        spins.append(turns[(np.abs(turns[:, 2]) > 0.35) & (np.hypot(turns[:, 0], turns[:, 1]) < 0.35), 2])
    jumps = np.concatenate(spins)
    if len(jumps) < max(8, 0.03 * sum(min(len(recording.times), 200) for recording in recordings[:20])):
        return 1
    return next((count for count in range(2, 9) if np.cos(count * jumps).mean() > 0.7), ROUND)
