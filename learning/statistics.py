"""How a few recordings differ, and in which frame they differ least."""

import numpy as np

from ..geometry import manifold
from ..geometry.jit import CUBE, Array, Mask, kernel
from ..geometry.manifold import POINT, TANGENT, per_axis
from .demonstration import POSE_METRIC

LEAST_DEVIATION = per_axis(0.0005, 0.005, 0.001)
LEAST_SPREAD = 0.002  # m; frames that agree to within this are equally good


@kernel(CUBE)
def _centres(points: Array) -> tuple[Array, Array]:
    count, groups = points.shape[0], points.shape[1]
    means, variances, weights = np.empty((groups, POINT)), np.zeros((groups, TANGENT)), np.ones(count)
    for g in range(groups):
        mean = manifold.weighted_mean(points[:, g], weights)
        for axis in range(POINT):
            means[g, axis] = mean[axis]
        for n in range(count):
            offset = manifold.log(mean, points[n, g])
            for axis in range(TANGENT):
                variances[g, axis] += offset[axis] ** 2 / max(count - 1, 1)
    return means, variances


def centres(points: Array) -> tuple[Array, Array]:
    """Means (..., 8) and variances per axis (..., 7) over the first axis of `points` (N, ..., 8).

    Correlations are left out: with a handful of recordings they are chance, and throw a product off by centimetres.
    """
    means, variances = _centres(points.reshape(len(points), -1, POINT))
    return means.reshape(*points.shape[1:]), variances.reshape(*points.shape[1:-1], TANGENT)


def diagonal(variances: Array) -> Array:
    return variances[..., None] * np.eye(TANGENT)


def spread(variances: Array) -> Array:
    """One figure in metres for the variances of a pose."""
    return np.sqrt(variances @ POSE_METRIC**2 + LEAST_SPREAD**2)


def relevant_frames(spreads: Array, anchors: Mask, recordings: int, given: Mask) -> Mask:
    """(F,): the frames that explain some part of the motion, given their `spreads` (L, F) along it. Some are `given`.

    A part must do clearly better, somewhere, than the frames already chosen. One that never moved is no better than
    the world, and an unrelated one is worse. The world stays only if it does something that the others do not.
    """
    chosen = given | (np.arange(spreads.shape[1]) < 2)
    clearly = 0.5 if recordings > 4 else 0.35  # chance agreement is likelier among few
    while not chosen.all():
        gains = np.where(chosen, np.inf, (spreads / spreads[:, chosen].min(axis=1, keepdims=True)).min(axis=0))
        if gains.min() > clearly:
            break
        chosen[gains.argmin()] = True
    world = spreads[:, 0] / spreads[:, 1:][:, chosen[1:]].min(axis=1)
    chosen[0] = not chosen[2:].any() or world.min() < 0.6 or world[anchors].min() < 1.3
    return chosen
