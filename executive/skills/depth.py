"""How high the hand is when the part that it holds is home, from the recordings and with no camera.

A part that stands on a surface has a known height, so the hand's height at the grasp says how it lies in the fingers.
From there, the way down to the seat is the same every time.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...learning.grips import Grip

LEAST_TOLERANCE = 0.0015  # m; half the thinnest chip that must be found
ONE_SURFACE = 0.006  # m of deviation; heights that vary more between recordings were not those of one surface
SAME_WAY_UP = math.radians(10)  # that the hand may tilt between the grasp and the seat
DEVIATIONS = 3.0
FEW_TAKES = 3.4  # over the degrees of freedom, is what Student's distribution adds to three deviations
LEAST_DIFFERENCE = 0.001  # m between two mean heights that are taken for different


@dataclass(frozen=True)
class Taken:
    """The fingers closed at `hand`, on a part that stood `raised` metres above the surface of the recordings.

    That is None if it stood on no known surface. `uncertainty` is the deviation of where the camera saw it.
    """

    grip: Grip
    hand: Pose
    raised: float | None
    uncertainty: float


@dataclass(frozen=True)
class Depth:
    """The hand's `height` at the seat, and how far above that a part still counts as home."""

    height: float
    tolerance: float


def _error_of_mean(values: Array) -> float:
    return float(np.std(values, ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else LEAST_DIFFERENCE


def as_taught(height: float, heights: Array, uncertainty: float) -> bool:
    """The `heights` are those of one surface, and this one, which a camera's error has shifted, is of it too."""
    allowed = max(4 * uncertainty, 2 * LEAST_TOLERANCE) + LEAST_DIFFERENCE
    return float(np.std(heights)) <= ONE_SURFACE and abs(height - float(heights.mean())) <= allowed


def same_way_up(one: Pose, other: Pose) -> bool:
    return float(one.rotation[2] @ other.rotation[2]) >= math.cos(SAME_WAY_UP)


def depth_of_seat(taken: Taken, release: Grip, hand: Pose) -> Depth | None:
    """For a part that goes straight down with the `hand` turned so. None if the recordings cannot tell."""
    grasps, starts, ends = taken.grip.heights(), release.heights(before=True), release.heights()
    if taken.raised is None or not same_way_up(taken.hand, hand) or np.std(ends) > ONE_SURFACE:
        return None
    apart = math.hypot(_error_of_mean(grasps), _error_of_mean(starts))
    if abs(grasps.mean() - starts.mean()) <= DEVIATIONS * apart + LEAST_DIFFERENCE:
        # Each recording has the whole way. A seat stops the part, so the takes that went deepest found it.
        travels = ends - starts
        travel = float(np.quantile(travels, 0.25))
        doubt = float(np.median(travels)) - travel
    else:
        # The part was lifted between the two skills, and each take of one was gripped otherwise than any of the other.
        travel, doubt = float(ends.mean() - grasps.mean()), math.hypot(_error_of_mean(grasps), _error_of_mean(ends))
        doubt *= 1 + FEW_TAKES / max(len(grasps) + len(ends) - 2, 4)
    return Depth(taken.hand.z - taken.raised + travel, max(LEAST_TOLERANCE, DEVIATIONS * doubt))
