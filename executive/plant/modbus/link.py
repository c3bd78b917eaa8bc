"""The executive's end of the line to the process that polls a Modbus device."""

import time
from collections.abc import Mapping

import msgspec

from ...product.modbus import Modbus, Value
from ..pipe import Child

STARTING_TIME = 2.0  # s that a run waits for the first word of the device


class PolledDevice(Child):
    """The values carry the time of their reading, so they also go unknown when the polling process stalls."""

    def __init__(self, settings: Modbus) -> None:
        super().__init__("cellwright.executive.plant.modbus.poller")
        self._settings, self._device = settings, f"the device at {settings.host}:{settings.port}"
        self._values: dict[str, Value] = {}
        self._read_at = 0.0
        self._reported: str | None = None
        self._writes, self._taken = dict[str, int](), 0  # each output's last write, and the device's, by their count

    def begin(self) -> None:
        """Only now is the device spoken to, so that a run which is refused leaves the outputs of another alone."""
        self.send(msgspec.to_builtins(self._settings))
        self._hear(STARTING_TIME)

    @property
    def trouble(self) -> str:
        if self.closed:
            return "the process that polls the device has ended; run again"
        slow = f"does not answer within `modbus.timeout`, which is {self._settings.timeout:g} s"
        return f"{self._device} {self._reported or slow}"

    def read(self, now: float) -> Mapping[str, Value]:
        self._hear()
        return self._values if time.monotonic() - self._read_at <= self._settings.timeout else {}

    def _hear(self, patience: float = 0.0) -> None:
        if messages := self.receive(patience):
            # No trouble goes unnoticed, however short it was.
            troubled = [message for message in messages if message[-1]]
            self._read_at, self._taken, self._values, self._reported = (troubled or messages)[-1]

    def write(self, name: str, value: Value) -> None:
        self._writes[name] = max(self._writes.values(), default=0) + 1
        self.send(self._writes[name], name, value)

    def has_written(self, name: str) -> bool:
        return self._writes.get(name, 0) <= self._taken
