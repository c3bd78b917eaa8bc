"""What leaves know of the plant's signals, and can set."""

from collections.abc import Callable, Mapping
from typing import Any

from ...common.errors import InputError, unknown
from ..plant.modbus.device import Device, EmbeddedDevice, NoDevice
from ..product.modbus import Modbus, Signal, Value
from ..tree.core.values import convert, from_script

STEADY_PERMIT = 0.3  # s for which a permit must be back, so that one which flickers does not jerk the arm


def value_for(name: str, signal: Signal, given: object) -> Value:
    """From a port's text, or a script's number."""
    kind = bool if signal.is_bit else int
    try:
        value = convert(from_script(given, kind), kind)
    except ValueError:
        value = None
    if value is None or signal.why_not(value):
        raise InputError(f"{name} holds {signal.why_not(value)}, not {given!r}")
    return value


class Signals:
    """A simulated cell has a simulated `device`, unless it is given another."""

    def __init__(self, settings: Modbus, emit: Callable[[str, dict[str, Any]], None], *, simulated: bool) -> None:
        self.settings, self._all, self._emit = settings, settings.signals, emit
        self.device: Device = EmbeddedDevice(settings) if simulated else NoDevice()
        self._values: Mapping[str, Value] = {}
        self._wanted: dict[str, Value] = {}
        self._told = not self._all
        self.missing_permit: str | None = None  # in words, while the arm may not move
        self._missed_at = 0.0

    def update(self, now: float) -> None:
        before, self._values = self._values, self.device.read(now)
        if before != self._values or not self._told:
            self._told = True
            self._emit("plant_signals", {"values": {name: self._values.get(name) for name in self._all}})
        if (permit := self.settings.permit) and not self._values.get(permit):
            self.missing_permit, self._missed_at = f"no permit: {self.describe(permit)}", now
        elif now >= self._missed_at + STEADY_PERMIT:
            self.missing_permit = None

    def value(self, name: str) -> Value | None:
        """None while it is unknown."""
        self.declared(name)
        return self._values.get(name)

    def declared(self, name: str) -> Signal:
        if name not in self._all:
            raise InputError(unknown("signal", name, self._all))
        return self._all[name]

    def set(self, name: str, value: object) -> None:
        """Of an output. `is_set` tells when the device has it."""
        if name not in self.settings.outputs:
            raise InputError(unknown("output", name, self.settings.outputs))
        value = value_for(name, self._all[name], value)
        if not (value == self._wanted.get(name) == self._values.get(name)):
            self._wanted[name] = value
            self.device.write(name, value)

    def is_set(self, name: str) -> bool:
        return name in self._values and self.device.has_written(name)

    def rest(self) -> None:
        """Give every output its value for a cell that is not running."""
        for name, signal in self.settings.outputs.items():
            self.set(name, signal.resting)

    def describe(self, name: str) -> str:
        if (value := self._values.get(name)) is None:
            return f"{name} is unknown, as {self.device.trouble}"
        return f"{name} is {str(value).lower()}"
