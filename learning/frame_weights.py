"""How much each frame counts in each state.

A product of Gaussians takes the frames' errors to be independent. On the way from the start to a part they are
opposite, and the product then lingers near both ends and loops in between. So the weights that best predict the
recordings are found first, and each frame's covariance is set so that the product gives them.
"""

from dataclasses import dataclass

import numpy as np

from ..geometry import manifold, quaternion
from ..geometry.jit import CUBE, MASKS, Array, Mask, kernel
from ..geometry.linalg import inverse
from ..geometry.manifold import METRES_PER_RADIAN
from .bearings import Bearing
from .demonstration import POSE_METRIC
from .model import FramedGaussians
from .statistics import LEAST_DEVIATION, LEAST_SPREAD, centres, diagonal

LEAST_WEIGHT = 0.06
NO_WEIGHT = 1e-5  # on an axis for which a frame does not count, as a variance must be finite
DOUBT = 1.0  # recordings' worth of belief that the errors are independent after all
MOST_FOLDS = 12  # recordings that are held out in turn, so that the cost stays linear
_AXES = 6


@dataclass(frozen=True)
class Weighing:
    """How far the frames' weights may differ by direction. Each is a share, from 0 to 1.

    With `by_axis`, each of the world's axes has weights of its own, and so has the orientation. With `by_spread`, a
    frame counts more in the directions in which the recordings agree in it; `correlated` lets those cross its axes.
    """

    by_axis: float = 0.0
    by_spread: float = 0.0
    correlated: float = 0.0


@kernel(CUBE, MASKS)
def _best_weights(moments: Array, allowed: Mask) -> Array:
    """For each matrix M, the w ≥ 0 with Σ w = 1 that makes wᵀ M w least, without the frames that hardly count."""
    weights = np.zeros(allowed.shape)
    for i in range(len(moments)):
        chosen = np.nonzero(allowed[i])[0]
        while True:
            block = np.empty((len(chosen), len(chosen)))
            for row in range(len(chosen)):
                for column in range(len(chosen)):
                    block[row, column] = moments[i, chosen[row], chosen[column]]
            shares = inverse(block).sum(axis=1)
            shares /= shares.sum()
            if len(chosen) == 1 or shares.min() >= LEAST_WEIGHT:
                break
            chosen = np.delete(chosen, np.argmin(shares))
        for row in range(len(chosen)):
            weights[i, chosen[row]] = shares[row]
    return weights


class Evidence:
    """From each recording's centre of each state (N, K, 8) and its frames (N, F, 8), some `allowed` (K, F).

    With a `start`, offsets from the hand's start go by that bearing. The hand's orientation never does.
    """

    def __init__(self, points: Array, frames: Array, allowed: Mask, start: Bearing | None = None) -> None:
        views = np.array([manifold.into_frames(*pair) for pair in zip(frames, points)])
        turns = np.array([_rotations(row) for row in frames])
        swings = turns.copy()
        if start:
            swings[:, 1] = [quaternion.to_matrix(start.of(frame)[3:7]) for frame in frames[:, 1]]
            views[:, :, 1, :3] = (points[:, :, :3] - frames[:, 1:2, :3]) @ swings[:, 1]
        self._means, self._variances = centres(views)
        local = manifold.log_rows(self._means.reshape(-1, 8), views.reshape(-1, 8)).reshape(*views.shape[:3], 7)
        self._local, self._swings = local[..., :3], swings
        blocks = [(swings, self._local), (turns, (local * POSE_METRIC)[..., 3:6])]
        # In the world's axes: (N, K, 6, F).
        self._errors = np.concatenate([np.einsum("nfij,nkfj->nkif", *block) for block in blocks], axis=2)
        self._sums = np.einsum("nkaf,nkag->kafg", self._errors, self._errors)
        self._scatter = np.einsum("nkfi,nkfj->kfij", self._local, self._local)
        self._allowed, self._typical = allowed, _rotations(centres(frames)[0])

    def held_out(self, weighing: Weighing) -> Array:
        """The metres (folds, K) by which each recording's positions are missed when the others predict them."""
        count, errors, local = len(self._errors), self._errors[:MOST_FOLDS], self._local[:MOST_FOLDS]
        # The others' mean lies a little further from a recording than the mean of all does.
        further = count / (count - 1)
        sums = self._sums - further * errors[..., :, None] * errors[..., None, :]
        scatter = self._scatter - further * local[..., :, None] * local[..., None, :]
        precisions = self._precisions(*self._weights(sums, count - 1, weighing), scatter / (count - 2), weighing)
        swings = self._swings[:MOST_FOLDS, None]
        pulls = swings @ precisions
        misses = np.linalg.solve((pulls @ swings.swapaxes(-1, -2)).sum(axis=2), (pulls @ local[..., None]).sum(axis=2))
        return further * np.linalg.norm(misses[..., 0], axis=2)

    def gaussians(self, weighing: Weighing) -> FramedGaussians:
        count, covariances = len(self._errors), diagonal(self._variances + LEAST_DEVIATION**2)
        weights, left = self._weights(self._sums[None], count, weighing)
        precisions = self._precisions(weights, left, self._scatter[None] / (count - 1), weighing)
        used = (weights[0] > 0).any(axis=1)
        shared = used & (used.sum(axis=1, keepdims=True) > 1)
        turn_left = left[0, :, 3:].mean(axis=1, keepdims=True) / METRES_PER_RADIAN**2 + LEAST_DEVIATION[3] ** 2
        turn_variances = turn_left / weights[0, :, 3].clip(NO_WEIGHT)
        covariances[shared, :3, :3] = np.linalg.inv(precisions[0][shared])
        covariances[shared, 3:6, 3:6] = turn_variances[shared][:, None, None] * np.eye(3)
        covariances[..., 6, 6] *= used.sum(axis=1, keepdims=True)
        return FramedGaussians(self._means, covariances, used)

    def _precisions(self, weights: Array, left: Array, spreads: Array, weighing: Weighing) -> Array:
        """Of the position in each frame's own axes (folds, K, F, 3, 3), as the covariances `spreads` are."""
        left, floor = left[:, :, :3], LEAST_DEVIATION[0] ** 2
        left = weighing.by_axis * left + (1 - weighing.by_axis) * left.mean(axis=2, keepdims=True)
        along_axes = weights[:, :, :3].clip(NO_WEIGHT) / (left[..., None] + floor)
        precisions = (self._typical.swapaxes(1, 2) * along_axes.swapaxes(2, 3)[..., None, :]) @ self._typical
        if not weighing.by_spread:
            return precisions
        shapes = spreads * np.maximum(np.eye(3), weighing.correlated) + floor * np.eye(3)
        shapes *= 3 / np.trace(shapes, axis1=3, axis2=4)[..., None, None]
        shapes, roots = (
            weighing.by_spread * shapes + (1 - weighing.by_spread) * np.eye(3),
            np.linalg.cholesky(precisions),
        )
        return roots @ np.linalg.inv(shapes) @ roots.swapaxes(3, 4)

    def _weights(self, sums: Array, count: int, weighing: Weighing) -> tuple[Array, Array]:
        """For sums of products (folds, K, 6, F, F): the weights (folds, K, 6, F), and the variance that they leave."""
        moments = sums / max(count - 1, 1)
        doubted = moments + np.eye(sums.shape[-1]) * (np.abs(moments) * DOUBT / count + LEAST_SPREAD**2 / _AXES)
        own = np.concatenate([doubted[:, :, :3], doubted[:, :, 3:].mean(axis=2, keepdims=True)], axis=2)
        # An axis on which the frames never differed follows the others.
        pooled = weighing.by_axis * own + (1 - weighing.by_axis) * doubted.mean(axis=2, keepdims=True)
        allowed = np.broadcast_to(self._allowed[:, None], pooled.shape[:4]).reshape(-1, pooled.shape[3])
        weights = _best_weights(pooled.reshape(-1, *pooled.shape[3:]), allowed).reshape(pooled.shape[:4])
        weights = weights[:, :, [0, 1, 2, 3, 3, 3]]
        return weights, (weights[..., None, :] @ moments @ weights[..., None])[..., 0, 0].clip(0)


def _rotations(frames: Array) -> Array:
    return np.array([quaternion.to_matrix(frame[3:7]) for frame in frames])


def learn_effect(frames: Array, last: Array) -> FramedGaussians:
    """From the frames (N, F, 8) of N recordings at their start, and their subjects (N, S, 8) at their end."""
    return Evidence(last, frames, np.ones((last.shape[1], frames.shape[1]), dtype=bool)).gaussians(
        Weighing(by_spread=1.0)
    )
