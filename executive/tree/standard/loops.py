"""Decorators that start their child again."""

from collections import deque
from collections.abc import Callable
from typing import Any, ClassVar

from py_trees.common import Status

from ..core.inner_node import Decorator
from ..core.ports import Input, Output
from .ports import Queue, Result

_FOREVER = -1


class KeepRunningUntilFailure(Decorator):
    """Starts its child again on the tick after each success, and fails when it fails."""

    def update(self) -> Status:
        if (status := self.tick_child()) is Status.SUCCESS:
            self.halt_children()
        return status if status is Status.FAILURE else Status.RUNNING


class _Counted(Decorator):
    """A child that had been RUNNING restarts in the same tick, any other in the next, so that every tick ends."""

    def initialise(self) -> None:
        self._rounds = 0

    def _loop(self, read_limit: Callable[[], int], again_after: Status) -> Status:
        may_start = True
        while (limit := read_limit()) == _FOREVER or self._rounds < limit:
            if not may_start:
                return Status.RUNNING
            may_start = self.children[0].status is Status.RUNNING
            if (status := self.tick_child()) is not again_after:
                return status
            self._rounds += 1
            self.halt_children()
        return again_after


class RetryUntilSuccessful(_Counted):
    """Starts its child again after a failure, up to a number of attempts."""

    num_attempts = Input(int, "Attempts in all; -1 is forever", minimum=_FOREVER)

    def update(self) -> Status:
        status = self._loop(lambda: self.num_attempts, Status.FAILURE)
        if status is Status.FAILURE:
            self.feedback_message = f"gave up after attempt {self._rounds}"
        return status


class Repeat(_Counted):
    """Starts its child again after a success, up to a number of cycles."""

    num_cycles = Input(int, "Successes in all; -1 is forever", minimum=_FOREVER)

    def update(self) -> Status:
        limit = self.num_cycles  # BehaviorTree.CPP reads this one once a tick, and a retry's after each attempt
        return self._loop(lambda: limit, Status.SUCCESS)


class _OverQueue(KeepRunningUntilFailure):
    """One item a tick at most. It fails when the child does, and passes over an item for which that is skipped."""

    queue: ClassVar[Queue]
    value: Output[Any]
    if_empty = Result("The status once no item is left", default="SUCCESS")

    def initialise(self) -> None:
        items = self.queue
        self._left: deque[Any] = items if isinstance(items, deque) else deque(items)

    def update(self) -> Status:
        if self.children[0].status is not Status.RUNNING:
            if not self._left:
                return self.if_empty
            self.value = self._left.popleft()
        return super().update()


def _loop_over(name: str, item: type) -> type[Decorator]:
    members = {
        "__doc__": "Runs its child once for each item of a queue, with the item in `value`.",
        "queue": Queue(item),
        "value": Output(item, "Each item in turn"),
    }
    return type(name, (_OverQueue,), members)


QUEUE_LOOPS = [
    _loop_over(name, item)
    for name, item in (("LoopInt", int), ("LoopDouble", float), ("LoopBool", bool), ("LoopString", str))
]
