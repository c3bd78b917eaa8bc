"""A product's simulated cell."""

from ...common.errors import InputError
from ...common.files import read_text
from ...drivers.sim.world import World
from ...geometry.robots.description import Dynamics
from ...geometry.robots.franka import IDEAL_PANDA
from .folder import Product

MOST_CELL_BYTES = 10_000_000


def build_world(product: Product, dynamics: Dynamics = IDEAL_PANDA) -> World:
    """The cell, with the arm standing at home."""
    file, settings = product.folder / "cell.xml", product.settings
    world = World(file, read_text(file, MOST_CELL_BYTES), settings.parts, dynamics, settings.limits.grip_force)
    world.reach(settings.home.pose())
    if world.hand.distance_to(settings.home.pose()) > 0.002:
        raise InputError("the arm cannot reach [home]; move it closer", product.folder / "product.toml")
    if overlap := world.overlap():
        raise InputError(f"{overlap} at the start; check their places, and that sizes are half lengths in metres", file)
    return world
