"""The driver as a process."""

import importlib
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from msgspec.structs import replace

from ...common.child import orphan_test
from ...drivers.sim.settings import ARMS
from ...drivers.transport import Endpoint, Keys
from ...geometry.robots.description import Dynamics
from ..product.folder import Product

if TYPE_CHECKING:
    from ...drivers.driver import Driver
    from ...drivers.robot import Robot
    from ...drivers.sim.cell import SimulatedCell


def load_simulator() -> None:
    """Import ahead of time what `serve_driver` needs for a simulated cell."""
    for module in ("...drivers.driver", "...drivers.sim.arm", "..product.world"):
        importlib.import_module(module, __package__)


def simulated_driver(
    product: Product, endpoint: Endpoint, dynamics: Dynamics, *, lockstep: bool, noise: float
) -> "Driver":
    from ...drivers.sim.arm import SimulatedArm
    from ..product.world import build_cell

    cell = build_cell(product, dynamics, noise)
    return _driver(product, SimulatedArm(cell.world), endpoint, cell, lockstep)


def _driver(
    product: Product, robot: "Robot", endpoint: Endpoint, cell: "SimulatedCell | None" = None, lockstep: bool = False
) -> "Driver":
    from ...drivers.driver import Driver
    from ...drivers.servo import Servo

    settings = product.settings
    # Only `cellwright camera` has a use for a lens.
    camera = replace(settings.camera.setup(), reads_markers=bool(settings.camera.lens))
    return Driver(Servo(robot, settings.limits), endpoint, list(settings.parts), camera, cell, lockstep)


def serve_driver(
    product: Product,
    address: str,
    keys: Keys | None,
    announce: Callable[[str, list[str]], None],
    *,
    lockstep: bool,
    noise: float,
    franka: str | None = None,
    require_realtime: bool = True,
) -> None:
    """Drive the Franka at that host, or else the simulated cell, until interrupted.

    `announce` is given the address and the driver's notes.
    """
    signals, orphaned = list[int](), orphan_test()
    with ExitStack() as stack:
        endpoint = stack.enter_context(closing(Endpoint(address, keys, serve=True)))
        if franka:
            from ...drivers.franka import FrankaArm

            robot = stack.enter_context(closing(FrankaArm(franka, product.settings.limits, require_realtime)))
            driver = _driver(product, robot, endpoint)
        else:
            driver = simulated_driver(product, endpoint, ARMS[product.simulation().arm], lockstep=lockstep, noise=noise)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda number, _: signals.append(number))
        announce(endpoint.address, driver.notes)
        driver.serve(lambda: bool(signals) or orphaned())
