"""How well the end of one branch fits the start of the next, whatever the scene."""

import math
from functools import lru_cache

import numpy as np

from ..geometry import manifold
from ..geometry.gaussian import Gaussian
from ..geometry.scene import HAND, WORLD
from ..learning.conditions import ALLOWANCE, GRIPPER_AXIS, Fit
from ..learning.model import Branch


@lru_cache(maxsize=4096)
def junction(before: Branch, after: Branch) -> Fit:
    """The score is -Σ KL(final condition ‖ precondition) over the views that both have.

    It is not normalised over the next skill's branches: with a single one, any junction would then look perfect.
    """
    score, worst = 0.0, (0.0, HAND, WORLD, 0, 0.0)
    for s, f in zip(*np.nonzero(after.precondition.used)):
        subject, frame = after.subjects[s], after.frames[f]
        if subject not in before.subjects or frame not in before.frames:
            continue
        end = before.final_condition.view(before.subjects.index(subject), before.frames.index(frame))
        start = after.precondition.view(s, f)
        if not (before.has_gripper and after.has_gripper and s == f == 0):
            end = _with_gripper_of(end, start)
        score -= max(end.kl(start), 0.0)
        offset = manifold.log(start.mean, end.mean)
        z = np.abs(offset) / np.sqrt(
            start.covariance.diagonal() + np.maximum(end.covariance.diagonal() - ALLOWANCE**2, 0)
        )
        worst = max(worst, (float(z.max()), subject, frame, int(z.argmax()), float(offset[z.argmax()])))
    return Fit(score, *worst)


def junction_score(before: Branch, after: Branch) -> float:
    fit = junction(before, after)
    return fit.score if fit.taught else -math.inf


def _with_gripper_of(gaussian: Gaussian, other: Gaussian) -> Gaussian:
    """So that the width counts once, and only where both skills recorded it."""
    mean, covariance = gaussian.mean.copy(), gaussian.covariance.copy()
    mean[-1], covariance[GRIPPER_AXIS, GRIPPER_AXIS] = other.mean[-1], other.covariance[GRIPPER_AXIS, GRIPPER_AXIS]
    return Gaussian(mean, covariance)
