"""A device as the tick sees it, and the simulated one."""

from collections.abc import Mapping
from typing import Protocol

from ...product.modbus import Modbus, Reaction, Value

BRINGING, TAKING = 0.3, 0.1  # s that the simulated line needs to bring parts, and to take a product


class Device(Protocol):
    """Nothing here waits."""

    @property
    def trouble(self) -> str:
        """Why a signal is unknown."""
        ...

    def read(self, now: float) -> Mapping[str, Value]:
        """The signals that are known, at this time on the driver's clock."""
        ...

    def write(self, name: str, value: Value) -> None: ...

    def has_written(self, name: str) -> bool:
        """The device has taken the last value that was written to this output."""
        ...


def _handshake(settings: Modbus) -> list[Reaction]:
    """The line's side of it, unless the product's own reactions set `start`."""
    if (start := settings.start) is None or any(start in reaction.set for reaction in settings.simulated):
        return []
    answers = [name for name in (settings.done, settings.reject) if name]
    brings = Reaction(when=dict.fromkeys([start, *answers], False), set={start: True}, after=BRINGING)
    # A line that cannot hear every answer only pulses `start`.
    takes = answers if len(answers) == 2 else [start]
    return [brings, *(Reaction(when={name: True}, set={start: False}, after=TAKING) for name in takes)]


class SimulatedLine:
    """The line behind the simulated device: it changes inputs as the product's reactions say."""

    def __init__(self, settings: Modbus) -> None:
        self._reactions = [*settings.simulated, *_handshake(settings)]
        self._due: dict[int, float | None] = {}  # of those whose condition holds; None once one has acted

    def react(self, values: Mapping[str, Value], now: float) -> dict[str, Value]:
        changes: dict[str, Value] = {}
        for number, reaction in enumerate(self._reactions):
            if any(values[name] != value for name, value in reaction.when.items()):
                self._due.pop(number, None)
            elif (due := self._due.setdefault(number, now + reaction.after)) is not None and now >= due - 1e-9:
                self._due[number] = None
                changes |= reaction.set
        return changes


def first_values(settings: Modbus) -> dict[str, Value]:
    """Of a simulated device that has just been switched on."""
    given = {name: signal.simulated for name, signal in settings.inputs.items() if signal.simulated is not None}
    return {name: signal.from_wire(name == settings.permit) for name, signal in settings.signals.items()} | given


class EmbeddedDevice:
    """It runs on the driver's clock, so that a seed gives the same cycles each time. A write takes a tick."""

    trouble = "the simulated device has not been read yet"

    def __init__(self, settings: Modbus) -> None:
        self._line, self._values, self._unwritten = SimulatedLine(settings), first_values(settings), dict[str, Value]()

    def read(self, now: float) -> Mapping[str, Value]:
        written, self._unwritten = self._values | self._unwritten, {}
        self._values = written | self._line.react(written, now)
        return self._values

    def write(self, name: str, value: Value) -> None:
        self._unwritten[name] = value

    def has_written(self, name: str) -> bool:
        return name not in self._unwritten


class NoDevice:
    """For a real cell that was given none."""

    trouble = "no device is connected; signals need `cellwright run`"

    def read(self, now: float) -> Mapping[str, Value]:
        return {}

    def write(self, name: str, value: Value) -> None:
        pass

    def has_written(self, name: str) -> bool:
        return False
