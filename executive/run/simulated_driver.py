"""Starting a driver process for a simulated cell. This imports nothing slow, so that `run` can do it first."""

import contextlib
import select
import subprocess
from typing import TYPE_CHECKING, Self

from ...common.child import ENDING_TIME, end_child, start_child
from ...common.choices import ArmName, CameraName

if TYPE_CHECKING:
    from ..product.folder import Product

ANY_PORT = "tcp://127.0.0.1:*"
STARTING_TIME = 600.0  # s; a slow machine without a cache compiles for minutes


class WaitingDriver:
    """Loads its libraries at once, but the product only after `begin`, so that no mistake in it is reported twice."""

    def __init__(
        self, product: str, *, fast: bool, camera: CameraName | None = None, arm: ArmName | None = None
    ) -> None:
        arguments = ["driver", "--bind", ANY_PORT, "--quiet", "--wait", *["--fast"] * fast]
        arguments += [*["--camera", str(camera)] * bool(camera), *["--arm", str(arm)] * bool(arm), "--", product]
        self.process = start_child(
            "cellwright.executive.cli", *arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._address = ""

    def begin(self) -> None:
        assert self.process.stdin
        with contextlib.suppress(BrokenPipeError):  # `address` reports a driver that has died
            self.process.stdin.write("\n")
            self.process.stdin.flush()

    @property
    def address(self) -> str:
        """Waits until the driver listens."""
        from ...common.errors import InputError
        from ...drivers.client import DriverError

        assert self.process.stdout
        if not (self._address or select.select([self.process.stdout], [], [], STARTING_TIME)[0]):
            raise DriverError(f"the simulated driver did not start within {STARTING_TIME:g} s")
        self._address = self._address or self.process.stdout.readline().strip()
        if not self._address:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(ENDING_TIME)
            error = InputError if self.process.returncode == 2 else DriverError
            raise error("the simulated driver did not start, for the reason above")
        return self._address

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        end_child(self.process)


class SimulatedDriver(WaitingDriver):
    """A driver process for the product's simulated cell, on a free port of 127.0.0.1. It ends with the `with` block."""

    def __init__(
        self, product: "Product", *, fast: bool = False, camera: CameraName | None = None, arm: ArmName | None = None
    ) -> None:
        product.simulation()
        super().__init__(str(product.folder.resolve()), fast=fast, camera=camera, arm=arm)
        self.begin()
