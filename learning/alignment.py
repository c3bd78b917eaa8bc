"""Aligning a branch's recordings with each other, and cutting them into states for EM to start from."""

import heapq
from collections.abc import Sequence

import numpy as np

from ..geometry import manifold
from ..geometry.jit import MATRIX, REAL, Array, Indices, kernel
from .branches import nearest_view
from .demonstration import POSE_METRIC

DETOUR = 0.5  # cost of a step off the diagonal, in sample spacings
LEAST_TOLERANCE, TOLERANCE_SHARE = 0.002, 0.25  # how far a state may bend: in m, and as a share of the spread
LONGEST_STATE, LONGEST_SHARE = 0.05, 0.05  # in m, or as a share of the whole path if that is more
LEAST_SAMPLES = 2  # a state


@kernel(MATRIX, REAL)
def _warp(cost: Array, detour: float) -> Array:
    """Dynamic time warping: for each row, the mean of the columns that it is matched with."""
    rows, columns = cost.shape
    total = np.full((rows + 1, columns + 1), np.inf)
    total[0, 0] = 0.0
    for i in range(rows):
        for j in range(columns):
            aside = min(total[i, j + 1], total[i + 1, j]) + detour
            total[i + 1, j + 1] = cost[i, j] + min(total[i, j] + cost[i, j], aside)
    sums, counts = np.zeros(rows), np.zeros(rows)
    i, j = rows - 1, columns - 1
    while i >= 0 and j >= 0:
        sums[i] += j
        counts[i] += 1
        if total[i, j] + cost[i, j] <= min(total[i, j + 1], total[i + 1, j]) + detour:
            i, j = i - 1, j - 1
        elif total[i, j + 1] < total[i + 1, j]:
            i -= 1
        else:
            j -= 1
    for i in range(rows):
        sums[i] /= counts[i]
    return sums


def align(views: Array, lengths: Array) -> Indices:
    """(N, L): the sample of each recording that matches each sample of a typical one. `views` is (N, L, F, 8)."""
    typical = views[np.argsort(lengths, kind="stable")[len(lengths) // 2]]
    detour = DETOUR * float(np.median(lengths)) / views.shape[1]
    return np.rint([_warp(nearest_view(typical, view), detour) for view in views]).astype(np.int64)


class _Path:
    """A leg's mean in each frame (L, F, 8), read in the frame where its spreads (L, F) are least."""

    def __init__(self, means: Array, spreads: Array, spacing: float) -> None:
        self.means, self.frame, self.spacing = means, spreads.argmin(axis=1), spacing
        self.tolerance = np.maximum(LEAST_TOLERANCE, TOLERANCE_SHARE * spreads.min(axis=1))

    def strain(self, begin: int, end: int, longest: float) -> tuple[float, int]:
        """How much more than allowed one state over these samples is bent or stretched, and where to cut it."""
        if end - begin < 2 * LEAST_SAMPLES:
            return -1.0, begin
        rows = np.arange(begin, end)
        frames = self.frame[rows]
        first = self.means[begin, frames]
        offsets = manifold.log_rows(first, self.means[rows, frames]) * POSE_METRIC
        chords = manifold.log_rows(first, self.means[end - 1, frames]) * POSE_METRIC
        along = np.clip((offsets * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-12), 0, 1)
        bend = np.linalg.norm(offsets - along[:, None] * chords, axis=1) / self.tolerance[rows]
        stretch = len(rows) * self.spacing / longest
        cut = begin + int(bend.argmax()) if bend.max() > stretch else (begin + end) // 2
        return max(float(bend.max()), stretch), int(np.clip(cut, begin + LEAST_SAMPLES, end - LEAST_SAMPLES))


def cut_into_states(
    means: Sequence[Array], spreads: Sequence[Array], lengths: Sequence[float], count: int | None
) -> list[list[int]]:
    """Per leg, the samples at which its states begin. The most strained state is cut until none is, or to `count`."""
    longest = max(LONGEST_STATE, LONGEST_SHARE * sum(lengths))
    paths = [_Path(mean, spread, length / len(mean)) for mean, spread, length in zip(means, spreads, lengths)]
    heap: list[tuple[float, int, int, int, int]] = []

    def add(leg: int, begin: int, end: int) -> None:
        strain, cut = paths[leg].strain(begin, end, longest)
        heapq.heappush(heap, (-strain, leg, begin, cut, end))

    for leg, mean in enumerate(means):
        add(leg, 0, len(mean))
    while heap and heap[0][0] < (-1 if count is None else 0.5) and (count is None or len(heap) < count):
        _, leg, begin, cut, end = heapq.heappop(heap)
        add(leg, begin, cut)
        add(leg, cut, end)
    return [sorted(entry[2] for entry in heap if entry[1] == leg) for leg in range(len(means))]


def first_guess(warps: Indices, begins: Sequence[int]) -> Array:
    """Occupancies (N, L, K), each 0 or 1, in which every recording visits every state."""
    samples, states = warps.shape[1], np.arange(len(begins))
    slack = np.clip(warps[:, begins] - states, 0, samples - len(begins))
    slack[:, 0] = 0
    starts = np.maximum.accumulate(slack, axis=1) + states
    return np.eye(len(begins))[(np.arange(samples)[None, :, None] >= starts[:, None, :]).sum(axis=2) - 1]
