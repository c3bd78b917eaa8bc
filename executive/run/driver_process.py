"""The driver as a process."""

import importlib
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing

from ...common.child import orphan_test
from ...drivers.transport import Endpoint, Keys
from ..product.folder import Product


def load_simulator() -> None:
    """Import ahead of time what `serve_driver` needs for a simulated cell."""
    for module in ("...drivers.driver", "...drivers.sim.arm", "...drivers.sim.cell", "..product.world"):
        importlib.import_module(module, __package__)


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

    `announce` is given the address and any notes on timing.
    """
    from ...drivers.driver import Driver
    from ...drivers.servo import Servo

    settings, signals, orphaned = product.settings, list[int](), orphan_test()
    mount = settings.camera.pose()
    with ExitStack() as stack:
        endpoint = stack.enter_context(closing(Endpoint(address, keys, serve=True)))
        if franka:
            from ...drivers.franka import FrankaArm

            cell, robot = None, FrankaArm(franka, settings.limits, require_realtime)
        else:
            from ...drivers.sim.arm import SimulatedArm
            from ...drivers.sim.cell import SimulatedCell
            from ..product.world import build_world

            cell = SimulatedCell(build_world(product), product.simulation(), settings.symmetries, mount, noise)
            robot = SimulatedArm(cell.world)
        stack.callback(robot.close)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda number, _: signals.append(number))
        driver = Driver(Servo(robot, settings.limits), endpoint, list(settings.parts), mount, cell, lockstep)
        announce(endpoint.address, driver.notes)
        driver.serve(lambda: bool(signals) or orphaned())
