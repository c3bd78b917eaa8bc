"""Choosing how a branch blends its frames, by how well each choice predicts recordings that are held out.

With a handful of recordings, the best of many choices is often best by chance. So the usual one stands, unless another
is clearly better.
"""

from dataclasses import dataclass

import numpy as np

from ..geometry.jit import Array, Mask
from .bearings import Bearing, By
from .frame_choice import Trial, bearings_for
from .frame_weights import Evidence, Weighing
from .model import FramedGaussians
from .statistics import centres

# The usual ones first.
WEIGHINGS = Weighing(by_axis=0.9), Weighing(), Weighing(by_spread=0.9, correlated=0.8)
STARTS: tuple[By, ...] = "position", "yaw", "pose"
CLEARLY, WORTH_IT = 0.85, 0.92  # times the usual choice's error, that another start and another weighing must have
ALIKE = 0.02  # rad of deviation; if the hand always started turned alike, nothing speaks against its whole pose


@dataclass(frozen=True, eq=False)
class Blend:
    """`errors` (K,) are the metres by which the position of each state is missed. The `trial` is of the start."""

    states: FramedGaussians
    errors: Array
    trial: Trial

    @property
    def start(self) -> Bearing:
        return self.trial.bearing


def choose_blend(points: Array, frames: Array, allowed: Mask) -> Blend:
    """The arguments are those of `Evidence`."""
    bearings = {bearing.by: bearing for bearing in bearings_for(frames[:, 1])}
    evidence = {by: Evidence(points, frames, allowed, bearings[by]) for by in STARTS}
    usual = {by: evidence[by].held_out(WEIGHINGS[0]) for by in STARTS}
    means: dict[By, float] = {by: float(usual[by].mean()) for by in STARTS}
    turned_alike = np.sqrt(centres(frames[:, 1])[1][3:6].sum()) < ALIKE
    # A motion that owes nothing to the world must turn with its scene.
    by = (
        "pose" if turned_alike or not allowed[:, 0].any() else STARTS[_first_of_the_best(list(means.values()), CLEARLY)]
    )
    errors = [each.mean(axis=0) for each in (usual[by], *map(evidence[by].held_out, WEIGHINGS[1:]))]
    best = _first_of_the_best([float(each.mean()) for each in errors], WORTH_IT)
    return Blend(evidence[by].gaussians(WEIGHINGS[best]), errors[best], Trial(bearings[by], means))


def held_out_error(points: Array, frames: Array, chosen: Mask) -> float:
    """The mean, in metres, with the usual choices and the `chosen` frames (F,)."""
    start = next(bearing for bearing in bearings_for(frames[:, 1]) if bearing.by == STARTS[0])
    evidence = Evidence(points, frames[:, chosen], np.ones((points.shape[1], chosen.sum()), dtype=bool), start)
    return float(evidence.held_out(WEIGHINGS[0]).mean())


def _first_of_the_best(errors: list[float], margin: float) -> int:
    best = 0
    for number, error in enumerate(errors):
        best = number if error < (margin if best == 0 else 1.0) * errors[best] else best
    return best
