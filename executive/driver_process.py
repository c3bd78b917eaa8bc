"""The driver as a process: being one, and starting one."""

import signal
import subprocess
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Self

from ..drivers.client import DriverError
from ..drivers.transport import Endpoint, Keys
from ..geometry.errors import InputError
from .child import end_child, orphan_test, start_child
from .product.folder import Product

ANY_PORT = "tcp://127.0.0.1:*"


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
    from ..drivers.driver import Driver
    from ..drivers.servo import Servo

    settings, signals, orphaned = product.settings, list[int](), orphan_test()
    mount = settings.camera.pose()
    with ExitStack() as stack:
        endpoint = stack.enter_context(closing(Endpoint(address, keys, serve=True)))
        if franka:
            from ..drivers.franka import FrankaArm

            cell, robot = None, FrankaArm(franka, settings.limits, require_realtime)
        else:
            from ..drivers.sim.arm import SimulatedArm
            from ..drivers.sim.cell import SimulatedCell
            from .simulation import build_world

            cell = SimulatedCell(build_world(product), product.simulation(), settings.symmetries, mount, noise)
            robot = SimulatedArm(cell.world)
        stack.callback(robot.close)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda number, _: signals.append(number))
        driver = Driver(Servo(robot, settings.limits), endpoint, list(settings.parts), mount, cell, lockstep)
        announce(endpoint.address, driver.notes)
        driver.serve(lambda: bool(signals) or orphaned())


class SimulatedDriver:
    """A driver process for the product's simulated cell, on a free port of 127.0.0.1. It ends with the `with` block."""

    def __init__(self, product: Product, *, fast: bool = False) -> None:
        product.simulation()
        arguments = ["driver", str(product.folder.resolve()), "--bind", ANY_PORT, "--quiet", *["--fast"] * fast]
        self.process = start_child("cellwright.executive.cli", *arguments, stdout=subprocess.PIPE)
        self._address = ""

    @property
    def address(self) -> str:
        """Waits until the driver listens."""
        assert self.process.stdout
        self._address = self._address or self.process.stdout.readline().strip()
        if not self._address:
            error = InputError if self.process.wait() == 2 else DriverError
            raise error("the simulated driver did not start, for the reason above")
        return self._address

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        end_child(self.process)
