"""A line that starts each cycle: `start` is answered with `busy`, and then with `done` or `reject` until it falls."""

from dataclasses import dataclass

from ..cell.cell import Cell
from .pulse import Wait

SHORTEST_ANSWER = 0.2  # s; a line that has lowered `start` early must see the answer too


@dataclass
class _Answer:
    good: bool
    given: bool = False
    taken: bool = False  # `start` has been false since it was given
    unwatched: bool = False  # `start` has been unknown since then


class Handshake:
    """An answer is given again only if the product is known to be the same.

    `lost` is the answer that the line may or may not have had. The next cycle then finds out which product is there.
    """

    def __init__(self, cell: Cell, start: str) -> None:
        self._cell, self._signals, self._settings, self._start = cell, cell.signals, cell.signals.settings, start
        self._owed: _Answer | None = None
        self.lost: bool | None = None  # whether it was `done`

    def begin(self) -> Wait:
        while not self._signals.value(self._start):
            self.watch()
            yield self._waiting("parts")
        yield from self._set(self._settings.busy, True, "parts")

    def owe(self, *, good: bool) -> None:
        self._owed, self.lost = _Answer(good), None

    def watch(self) -> None:
        """Call in each period between two cycles, also while the unit is stopped."""
        start = self._signals.value(self._start)
        if (owed := self._owed) and owed.given:
            owed.taken |= start is False
            owed.unwatched |= start is None
        if start is False:
            self.lost = None

    def answer(self) -> Wait:
        """If one is owed. It moves nothing, so it goes on through a pause."""
        if not (owed := self._owed):
            return
        signals, awaited = self._signals, "the line to take the product"
        output = self._settings.done if owed.good else self._settings.reject
        if not (owed.taken or owed.unwatched):
            while signals.value(self._start) is None:
                yield self._waiting(awaited)
            owed.given = True
            yield from self._set(output, True, awaited)
            yield from self._set(self._settings.busy, False, awaited)
            until = self._cell.arm.state.time + SHORTEST_ANSWER
            while not owed.taken or self._cell.arm.state.time < until:
                if owed.unwatched and output and signals.value(output) is False:
                    break  # the line may have moved on, which it does not while the device shows the answer
                yield self._waiting(awaited)
                self.watch()
        self._owed, self.lost = None, None if owed.taken else owed.good
        yield from self._set(output, False, awaited)

    def _waiting(self, awaited: str) -> str:
        return f"waiting for {awaited}: {self._signals.describe(self._start)}"

    def _set(self, output: str | None, value: bool, awaited: str) -> Wait:
        if output:
            self._signals.set(output, value)
            while not self._signals.is_set(output):
                yield self._waiting(awaited) if self._signals.value(output) is None else f"waiting for {awaited}"
                self.watch()
