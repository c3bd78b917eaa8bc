"""Scenes that a product's feed can deal, for planning without a cell."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from ...drivers.protocol import Attributes
from ...drivers.sim.settings import ARMS, deal, first_deals, mounted
from ...geometry.pose import Pose
from ...geometry.scene import Scene
from .folder import Product

MOST_PER_CASE = 64


def _at_home(product: Product, poses: Mapping[str, Pose]) -> Scene:
    return Scene(product.settings.home.pose(), ARMS[product.simulation().arm].arm.hand.max_width, poses)


def dealt_scene(product: Product, seed: int) -> tuple[str, Scene]:
    """The case and the scene of the seed's first cycle."""
    case, poses = deal(product.simulation(), seed, 0)
    return case.name, _at_home(product, poses)


def dealt_scenes(product: Product, count: int) -> Iterator[tuple[str, Scene, Mapping[str, Attributes]]]:
    """The case, the scene and the attributes of the first seed's cycles."""
    for case, poses in first_deals(product.simulation(), count):
        yield case.name, _at_home(product, poses), case.attributes


def typical_scenes(product: Product) -> Iterator[tuple[str, Scene, Mapping[str, Attributes]]]:
    """Each case with each choice of placements, every part in the middle of its own.

    Several of a kind cannot all lie there, so they lie as the first seed deals them.
    """
    simulation = product.simulation()
    if simulation.counts:
        for case, poses in first_deals(simulation.fullest(), len(simulation.feed)):
            yield case.name, _at_home(product, poses), case.attributes
        return
    for case in simulation.feed:
        for names in itertools.islice(itertools.product(*case.place.values()), MOST_PER_CASE):
            middles = {part: (simulation.placements[name], np.zeros(4)) for part, name in zip(case.place, names)}
            poses = mounted(middles, {})
            yield case.name, _at_home(product, poses), case.attributes
