"""How much each frame counts in each state.

A product of Gaussians takes the frames' errors to be independent. On the way from the start to a part they are
opposite, and the product then lingers near both ends and loops in between. So the weights that best predict the
recordings are found first, and each frame's variances are scaled until the product gives them.
"""

import numpy as np
from scipy.optimize import nnls

from ..geometry import manifold
from ..geometry.jit import Array, Mask
from .demonstration import POSE_METRIC
from .model import FramedGaussians, frames_of
from .statistics import LEAST_DEVIATION, LEAST_SPREAD, centres, diagonal

LEAST_WEIGHT = 0.06
DOUBT = 1.0  # recordings' worth of belief that the errors are independent after all


def weigh_frames(views: Array, frames: Array, allowed: Mask) -> FramedGaussians:
    """From each recording's centre of each state in each frame (N, K, F, 8), and its frames (N, F, 8)."""
    count, states, width, _ = views.shape
    means, variances = centres(views)
    local = manifold.log_rows(means.reshape(-1, 8), views.reshape(-1, 8)).reshape(count, states, width, 7)
    rotations = np.array([[manifold.frame_rotation(frame) for frame in row] for row in frames])
    errors = np.einsum("nfij,nkfj->nkfi", rotations, local * POSE_METRIC)
    moments = np.einsum("nkfi,nkgi->kfg", errors, errors) / (count - 1)
    moments += np.eye(width) * (moments * DOUBT / count + LEAST_SPREAD**2)
    weights = np.array([_best_weights(moment, allowed) for moment in moments])
    left = np.einsum("kf,kfg,kg->k", weights, moments, weights)
    scale = left[:, None] / np.einsum("kff->kf", moments) / np.maximum(weights, LEAST_WEIGHT)
    return FramedGaussians(means, diagonal((variances + LEAST_DEVIATION**2) * scale[..., None]), weights > 0)


def learn_effect(first: Array, last: Array) -> FramedGaussians:
    """From the subjects (N, S, 8) of N recordings at their start and at their end."""
    frames = np.array([frames_of(subjects) for subjects in first])
    views = np.array([manifold.into_frames(*pair) for pair in zip(frames, last)])
    return weigh_frames(views, frames, np.ones(frames.shape[1], dtype=bool))


def _best_weights(moments: Array, allowed: Mask) -> Array:
    """The w ≥ 0 with Σ w = 1 that makes wᵀ M w least, without the frames that hardly count."""
    root = np.linalg.cholesky(moments[np.ix_(allowed, allowed)])
    weights = np.zeros(len(moments))
    weights[allowed] = nnls(root.T, np.linalg.solve(root, np.ones(len(root))))[0]
    weights[weights < min(LEAST_WEIGHT * weights.sum(), weights.max())] = 0
    return weights / weights.sum()
