"""Which parts the hand takes, and from which sides."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ....geometry.pose import Pose
from ....learning.grips import parts_taken
from ....learning.model import SkillModel
from ...product.folder import Product
from ...product.repertoire import Repertoire

TURNS = 12  # of the hand, in half a circle
SAME_SIDE = math.radians(20)


@dataclass(frozen=True)
class Handling:
    """For each kind that is taken, the hand as it grips or lets go: one pose for each side that it comes from."""

    hands: Mapping[str, list[Pose]]


def handling_of(product: Product, models: Mapping[str, SkillModel]) -> Handling:
    """Until every skill is taught, each part that a goal places is taken to be gripped with the hand as at home."""
    settings, hands = product.settings, dict[str, list[Pose]]()
    branches = [branch for model in Repertoire(settings, models).examples for branch in model.branches]
    for branch in branches:
        for part in parts_taken(branch):
            hands.setdefault(part, []).extend(map(Pose.from_array, branch.states.means[np.nonzero(branch.grips)[0], 0]))
    if len(models) < len(settings.skills):
        placed = {region.part_of(name) for goal in settings.goals.values() for name, region in goal.items()}
        for kind in sorted(placed - {seats.on for seats in settings.seats.values()}):
            hands.setdefault(kind, []).append(settings.home.pose())
    return Handling({kind: _sides(poses) for kind, poses in hands.items() if kind in settings.parts})


def _sides(hands: Iterable[Pose]) -> list[Pose]:
    sides: list[Pose] = []
    for hand in hands:
        if all(hand.rotation[:, 2] @ side.rotation[:, 2] < math.cos(SAME_SIDE) for side in sides):
            sides.append(hand)
    return sides
