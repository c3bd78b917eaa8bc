"""Leaves that speak to the plant. None blocks a tick, and none takes an unknown signal for its last value."""

from collections.abc import Callable

from ..cell.inspections import Uninspected
from ..cell.signals import value_for
from ..product.modbus import Value
from ..tree import Input, Output, Status
from .base import CellLeaf


class SignalLeaf(CellLeaf):
    signal = Input(str, "A signal of product.toml")
    msec = Input(int, "How long to wait; for ever if left out", default=None, minimum=0)

    def initialise(self) -> None:
        self._began = self.context.now()

    def _as_value(self, given: object) -> Value:
        return value_for(self.signal, self.context.signals.declared(self.signal), given)

    def _wait(self, awaited: str, then: Callable[[str], Status] = lambda reason: Status.FAILURE) -> Status:
        """`then` decides once the time is up."""
        cell, found = self.context, self.context.signals.describe(self.signal)
        if self.msec is None or cell.now() < self._began + self.msec / 1000:
            self.feedback_message = f"waiting for {awaited}: {found}"
            return Status.RUNNING
        self.feedback_message = f"waited {self.msec / 1000:g} s for {awaited}, but {found}"
        cell.emit("failure", {"node": self.spec.path if self.spec else self.name, "reason": self.feedback_message})
        return then(self.feedback_message)

    def _end(self, *, well: bool = True) -> Status:
        self.feedback_message = self.context.signals.describe(self.signal)
        return Status.SUCCESS if well else Status.FAILURE


class WaitForSignal(SignalLeaf):
    """Waits until a signal has a value.

    - FAILURE if that takes longer than `msec`.
    """

    value = Input(object, "true or false for a bit, and a whole number for a register", default=True)

    def update(self) -> Status:
        if self.context.signals.value(self.signal) == (wanted := self._as_value(self.value)):
            return self._end()
        return self._wait(f"{self.signal} = {str(wanted).lower()}")


def _end_the_cycle(reason: str) -> Status:
    raise Uninspected(reason)


class SignalIs(SignalLeaf):
    """Tests whether a signal has a value.

    - RUNNING while it is unknown. After `msec`, the cycle fails, as the tree would take FAILURE for a no.
    """

    condition = True
    value = Input(object, "true or false for a bit, and a whole number for a register", default=True)

    def update(self) -> Status:
        wanted, found = self._as_value(self.value), self.context.signals.value(self.signal)
        return self._wait("a value", _end_the_cycle) if found is None else self._end(well=found == wanted)


class SetSignal(SignalLeaf):
    """Sets an output, and waits until the device has taken it.

    - FAILURE if that takes longer than `msec`. The device is still given the value once it answers.
    """

    value = Input(object, "true or false for a bit, and a whole number for a register", default=True)

    def initialise(self) -> None:
        super().initialise()
        self.context.signals.set(self.signal, self.value)

    def update(self) -> Status:
        return self._end() if self.context.signals.is_set(self.signal) else self._wait("the device to take a value")


class ReadSignal(SignalLeaf):
    """Writes a signal's value to the blackboard, and that of a bit as 1 or 0.

    - RUNNING while it is unknown, and FAILURE after `msec`.
    """

    value = Output(int, "Where to put it")

    def update(self) -> Status:
        if (found := self.context.signals.value(self.signal)) is None:
            return self._wait("a value")
        self.value = int(found)
        return self._end()


class Reject(CellLeaf):
    """Has this cycle's product counted as rejected, if the tree succeeds. It moves nothing."""

    reason = Input(str, "For the product's record", default="the tree rejected it")

    def update(self) -> Status:
        self.feedback_message = self.context.rejection = self.reason or "the tree rejected it"
        return Status.SUCCESS
