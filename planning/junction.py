"""How well the end of one branch fits the start of the next, whatever the scene."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..geometry import manifold
from ..geometry.gaussian import divergence
from ..geometry.jit import CUBE, FLAG, HYPERCUBE, INDICES, MASKS, VECTOR, Array, Indices, Mask, kernel
from ..learning.conditions import ALLOWANCE, GRIPPER_AXIS, JOINING_SCORE, Fit
from ..learning.model import Branch, FramedGaussians


@kernel(CUBE, HYPERCUBE, CUBE, HYPERCUBE, MASKS, INDICES, INDICES, FLAG, VECTOR)
def _compare(
    end_means: Array,
    end_covariances: Array,
    start_means: Array,
    start_covariances: Array,
    used: Mask,
    subjects: Indices,
    frames: Indices,
    with_gripper: bool,
    allowance: Array,
) -> tuple[float, float, int, int, int, float]:
    """`subjects` and `frames` give the end's index for each of the start's, or -1."""
    score, worst = 0.0, (0.0, 0, 0, 0, 0.0)
    for s, subject in enumerate(subjects):
        for f, frame in enumerate(frames):
            if not used[s, f] or subject < 0 or frame < 0:
                continue
            mean, covariance = end_means[subject, frame].copy(), end_covariances[subject, frame].copy()
            start, spread = start_means[s, f], start_covariances[s, f]
            if not (with_gripper and s == 0 and f == 0):
                # So that the width counts once, and only where both skills recorded it.
                mean[-1], covariance[GRIPPER_AXIS, GRIPPER_AXIS] = start[-1], spread[GRIPPER_AXIS, GRIPPER_AXIS]
            score -= max(divergence(mean, covariance, start, spread), 0.0)
            for axis, offset in enumerate(manifold.log(start, mean)):
                z = abs(offset) / math.sqrt(spread[axis, axis] + max(covariance[axis, axis] - allowance[axis] ** 2, 0))
                if z > worst[0]:
                    worst = (z, s, f, axis, offset)
    return score, worst[0], worst[1], worst[2], worst[3], worst[4]


def _places(names: tuple[str, ...], among: tuple[str, ...]) -> Indices:
    return np.array([among.index(name) if name in among else -1 for name in names])


@lru_cache(maxsize=4096)
def junction(before: Branch, after: Branch) -> Fit:
    """The score is -Σ KL(final condition ‖ precondition) over the views that both have.

    It is not normalised over the next skill's branches: with a single one, any junction would then look perfect.
    """
    end, start = before.final_condition, after.precondition
    if (direct := _fit(before, after, end, start)).taught or not after.starts_free:
        return direct
    # A free hand is brought to the start, so only its fingers count.
    means, covariances, used = end.means.copy(), end.covariances.copy(), start.used.copy()
    means[0, 0, :7], covariances[0, 0, :6, :6], used[0, 1:] = (
        start.means[0, 0, :7],
        start.covariances[0, 0, :6, :6],
        False,
    )
    joined = _fit(before, after, replace(end, means=means, covariances=covariances), replace(start, used=used))
    return replace(joined, score=joined.score + JOINING_SCORE)


def _fit(before: Branch, after: Branch, end: FramedGaussians, start: FramedGaussians) -> Fit:
    score, z, s, f, axis, offset = _compare(
        end.means, end.covariances, start.means, start.covariances, start.used,
        _places(after.subjects, before.subjects), _places(after.frames, before.frames),
        before.has_gripper and after.has_gripper, ALLOWANCE,
    )  # fmt: skip
    return Fit(score, z, after.subjects[s], after.frames[f], axis, offset)


def junction_score(before: Branch, after: Branch) -> float:
    fit = junction(before, after)
    return fit.score if fit.taught else -math.inf
