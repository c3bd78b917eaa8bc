"""A run's periods: each takes a state of the driver and the operator's commands, and ends by telling the monitor."""

import time
from collections.abc import Callable, Generator

import msgspec

from ...common.periods import STREAM_PERIOD
from ..cell.cell import Cell
from ..plant.modbus.device import EmbeddedDevice
from .monitor_link import Onlooker
from .operator import Controls

Wait = Generator[str, None, None]  # yields once a period, what it waits for


class Pulse:
    """`on_stop` is called in the period in which the unit ceases to produce."""

    def __init__(
        self, cell: Cell, controls: Controls, monitor: Onlooker, on_stop: Callable[[], None], *, lockstep: bool
    ) -> None:
        self._cell, self._controls, self._unit, self._monitor = cell, controls, controls.unit, monitor
        self._on_stop, self.lockstep, self._was_producing = on_stop, lockstep, controls.unit.producing

    def begin(self) -> bool:
        """False if the unit is not producing."""
        cell, unit = self._cell, self._unit
        waits_outside = (
            unit.waiting_for and cell.settings.modbus and not isinstance(cell.signals.device, EmbeddedDevice)
        )
        if self.lockstep and (cell.paused or waits_outside):
            time.sleep(STREAM_PERIOD)  # what it waits for happens in real time
        cell.update()
        self._monitor.emit("state", msgspec.structs.asdict(cell.arm.state))
        self._controls.obey(self._monitor.commands())
        stopped, self._was_producing = self._was_producing and not unit.producing, unit.producing
        if stopped:
            self._on_stop()
        return unit.producing

    def end(self) -> None:
        self._monitor.flush(self._cell.arm.state.time)

    def idle(self) -> None:
        self.begin()
        self.end()

    def wait(self, wait: Wait, *, for_parts: bool = False) -> bool:
        """False if the unit is stopped first. A wait `for_parts` also ends if it is to complete, and heeds a pause."""
        unit = self._unit
        try:
            while self.begin() and not (for_parts and unit.last_cycle):
                if not (for_parts and self._cell.paused):
                    unit.waiting_for = next(wait, "")
                    if not unit.waiting_for:
                        return True
                self.end()
            return False
        finally:
            unit.waiting_for = ""
            wait.close()
            self.end()
