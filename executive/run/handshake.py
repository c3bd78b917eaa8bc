"""A line that starts each cycle: `start` is answered with `busy`, and then with `done` or `reject` until it falls."""

from ..cell.cell import Cell
from .pulse import Wait

SHORTEST_ANSWER = 0.2  # s; a line that only pulses `start` must see the answer too


class Handshake:
    """A product is answered only once it is counted, and the next begins only after `start` has been false."""

    def __init__(self, cell: Cell, start: str) -> None:
        self._cell, self._signals, self._settings, self._start = cell, cell.signals, cell.signals.settings, start
        self._owed: bool | None = None  # whether the product is good, until the line has taken that answer

    def begin(self) -> Wait:
        while not self._signals.value(self._start):
            yield f"waiting for parts: {self._signals.describe(self._start)}"
        yield from self._set(self._settings.busy, True)

    def owe(self, *, good: bool) -> None:
        self._owed = good

    def answer(self) -> Wait:
        """If one is owed. After a stop it is given again, and the product is not made again."""
        if self._owed is None:
            return
        signals, answer = self._signals, self._settings.done if self._owed else self._settings.reject
        yield from self._set(answer, True)
        yield from self._set(self._settings.busy, False)
        since = self._cell.now()
        while signals.value(self._start) is not False or self._cell.now() < since + SHORTEST_ANSWER:
            yield f"waiting for the line to take the product: {signals.describe(self._start)}"
            if signals.value(self._start) is None:
                since = self._cell.now()
        self._owed = None
        yield from self._set(answer, False)

    def watch(self) -> None:
        """While the unit is stopped, the line may take the product, and bring the next."""
        if self._signals.value(self._start) is False:
            self._owed = None

    def _set(self, output: str | None, value: bool) -> Wait:
        if output:
            self._signals.set(output, value)
            while not self._signals.is_set(output):
                yield f"waiting for the device to take a value: {self._signals.describe(output)}"
