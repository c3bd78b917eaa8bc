"""Scenes that a product's feed can deal, for planning without a cell."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from ...control.limits import GRIPPER_WIDTH
from ...drivers.protocol import Attributes
from ...drivers.sim.settings import deal
from ...geometry.scene import Scene
from .folder import Product

MOST_PER_CASE = 64


def dealt_scene(product: Product, seed: int) -> tuple[str, Scene]:
    """The case and the scene of the seed's first cycle."""
    case, poses = deal(product.simulation(), seed, 0)
    return case.name, Scene(product.settings.home.pose(), GRIPPER_WIDTH, poses)


def typical_scenes(product: Product) -> Iterator[tuple[str, Scene, Mapping[str, Attributes]]]:
    """Each case with each choice of placements, every part in the middle of its own."""
    simulation = product.simulation()
    for case in simulation.feed:
        for names in itertools.islice(itertools.product(*case.place.values()), MOST_PER_CASE):
            poses = {part: simulation.placements[name].pose(np.zeros(4)) for part, name in zip(case.place, names)}
            yield case.name, Scene(product.settings.home.pose(), GRIPPER_WIDTH, poses), case.attributes
