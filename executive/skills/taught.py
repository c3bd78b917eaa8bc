"""What a product's skills say of a part: where it was when they were taught, and how it lay in the hand."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...learning.grips import REACH, parts_taken
from ...learning.model import CLOSE, OPEN, Branch, SkillModel

PLACE_SPACING = 0.04  # m
PLACE_DEVIATIONS = 2.0  # that the places reach out to
MOST_STEPS = 6  # of a grid, on either side of its centre


@dataclass(frozen=True)
class TaughtGrasp:
    """At the start or the end of a skill: the hand as a point, with its width, and the part as seen from the hand."""

    part: str
    hand: Array
    in_hand: Pose


class TaughtPlaces:
    """Where one part lay at the start of each branch that knows it."""

    def __init__(self, part: str, models: Iterable[SkillModel]) -> None:
        starts = [(b.precondition, b.subjects.index(part)) for m in models for b in m.branches if part in b.symmetries]
        self._means = np.array([start.means[row, 0] for start, row in starts]).reshape(-1, manifold.POINT)
        self._deviations = np.sqrt([start.covariances[row, 0].diagonal()[:3] for start, row in starts]).reshape(-1, 3)

    def distance(self, position: Array) -> float:
        """In standard deviations from the nearest, on the worst axis. Zero for a part that no skill knows."""
        offsets = np.abs(position - self._means[:, :3]) / self._deviations
        return float(offsets.max(axis=1).min()) if len(offsets) else 0.0

    def places(self) -> Array:
        """Poses (N, 8) on a grid that covers them."""
        places: dict[tuple[int, ...], Array] = {}
        for mean, deviation in zip(self._means, self._deviations):
            for place in grid(mean, PLACE_DEVIATIONS * deviation * (1, 1, 0)):
                if np.linalg.norm((place[:3] - mean[:3]) / deviation) <= PLACE_DEVIATIONS:
                    places.setdefault(tuple(np.round(place[:3] / PLACE_SPACING).astype(int)), place)
        return np.array(list(places.values())).reshape(-1, manifold.POINT)


def grid(centre: Array, reach: Array, spacing: float = PLACE_SPACING) -> Array:
    """The point `centre`, and copies of it that fill a box. A large box is filled more thinly."""
    steps = [min(int(length / spacing), MOST_STEPS) for length in reach]
    shifts = itertools.product(*(np.linspace(-r, r, 2 * n + 1) if n else [0.0] for r, n in zip(reach, steps)))
    return np.array([centre + np.pad(shift, (0, 5)) for shift in shifts])


def place_of_taking(part: str, models: Iterable[SkillModel]) -> tuple[float, ...] | None:
    """The middle of where the commonest branch that takes the part found it."""
    branches = [b for m in models for b in m.branches if part in parts_taken(b)]
    branch = max(branches, key=lambda branch: branch.prior, default=None)
    return tuple(branch.precondition.means[branch.subjects.index(part), 0, :3].tolist()) if branch else None


def taught_grasps(models: Iterable[SkillModel]) -> list[TaughtGrasp]:
    return [grasp for model in models for branch in model.branches for grasp in _grasps_of(branch)]


def _grasps_of(branch: Branch) -> Iterable[TaughtGrasp]:
    grips = branch.grips[branch.grips != 0].tolist()
    for condition, holds in (
        (branch.precondition, grips[:1] == [OPEN]),
        (branch.final_condition, grips[-1:] == [CLOSE]),
    ):
        # Frames are the world, the hand's start and then the parts, and the first subject is the hand.
        for frame, part in enumerate(branch.symmetries if holds else (), 2):
            in_hand = Pose().seen_from(Pose.from_array(condition.means[0, frame]))
            if in_hand.distance_to(Pose()) < REACH:
                yield TaughtGrasp(part, condition.means[0, 0], in_hand)
