"""Choosing between the two poses of a small marker, and keeping to the choice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from .fitting import Fit

# Evidence is counted as a fit's cost is, in squared deviations.
SURE = 6.0  # for one pose, before it is reported or replaces the other
LEVEL_WORTH = 12.0  # of resting with an axis upright, as most parts do
LEVEL = math.radians(6), math.radians(16)  # from upright, between which that worth fades
MOST_LEAD = 30.0  # so that a clear picture overturns any history
KEPT = 0.7  # of the lead, from one frame to the next
ALIKE = math.radians(5)  # between two poses that are as good as one
SAME_PART = 0.05  # m from one frame to the next
SAME_TURN = math.radians(25)
MEMORY = 1.0  # s


@dataclass(frozen=True)
class _Opinion:
    """`pose` is ahead of the other by `lead`. It has been reported if it is `settled`."""

    part: str
    pose: Pose
    time: float
    lead: float
    settled: bool


def _unlevel(pose: Pose, up: Array | None) -> float:
    if up is None:
        return 0.0
    lean = math.acos(min(np.abs(up @ pose.rotation).max(), 1.0))
    return float(np.interp(lean, LEVEL, (0, LEVEL_WORTH)))


class Tilts:
    """Each part's evidence is averaged over the frames. A sum would grow sure of an error that every frame repeats."""

    def __init__(self) -> None:
        self._opinions: list[_Opinion] = []

    def choose(self, part: str, fits: Sequence[Fit], time: float, up: Array | None) -> tuple[Fit, bool]:
        """The likelier of one or two, and whether it may be reported. `up` is in the camera's frame, if known."""
        self._opinions = [opinion for opinion in self._opinions if time - MEMORY < opinion.time <= time]
        earlier = self._take_earlier(part, fits, time)
        one, other = sorted((fits[0], fits[-1]), key=lambda fit: fit.pose.angle_to(earlier.pose) if earlier else 0)
        lead = other.cost + _unlevel(other.pose, up) - one.cost - _unlevel(one.pose, up)
        settled, alike = bool(earlier and earlier.settled), one.pose.angle_to(other.pose) < ALIKE
        lead = float(np.clip(KEPT * earlier.lead + (1 - KEPT) * lead if earlier else lead, -MOST_LEAD, MOST_LEAD))
        if lead < (-SURE if settled else 0):
            one, lead = other, -lead
        settled = settled or alike or lead > SURE
        self._opinions.append(_Opinion(part, one.pose, time, lead, settled))
        return one, settled

    def _take_earlier(self, part: str, fits: Sequence[Fit], time: float) -> _Opinion | None:
        def distance(opinion: _Opinion) -> float:
            return min(fit.pose.distance_to(opinion.pose) for fit in fits)

        known = [opinion for opinion in self._opinions if opinion.part == part and opinion.time < time]
        if (nearest := min(known, key=distance, default=None)) is None or distance(nearest) > SAME_PART:
            return None
        self._opinions.remove(nearest)
        return nearest if any(fit.pose.angle_to(nearest.pose) < SAME_TURN for fit in fits) else None
