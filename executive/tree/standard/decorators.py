"""Decorators that change their child's result, or decide when it runs."""

from typing import ClassVar

from py_trees.common import Status

from ..core.inner_node import Decorator
from ..core.node import Remembering, Timer
from ..core.ports import Input
from ..core.status import FINISHED, SKIPPED


class SubTree(Decorator):
    """Runs another tree, with a blackboard of its own."""


class _Mapping(Decorator):
    results: ClassVar[dict[Status, Status]]

    def update(self) -> Status:
        status = self.tick_child()
        return self.results.get(status, status)


class Inverter(_Mapping):
    """Turns success into failure, and failure into success."""

    results: ClassVar = {Status.SUCCESS: Status.FAILURE, Status.FAILURE: Status.SUCCESS}


class ForceSuccess(_Mapping):
    """Succeeds however its child finishes."""

    results: ClassVar = {Status.FAILURE: Status.SUCCESS}


class ForceFailure(_Mapping):
    """Fails however its child finishes."""

    results: ClassVar = {Status.SUCCESS: Status.FAILURE}


class RunOnce(Decorator, Remembering):
    """Runs its child until that has finished once in this cycle."""

    then_skip = Input(bool, "From then on: true to be skipped, false to repeat the child's result", default=True)

    _result: Status | None = None

    def forget(self) -> None:
        self._result = None

    def update(self) -> Status:
        if self._result:
            return SKIPPED if self.then_skip else self._result
        if (status := self.tick_child()) in FINISHED:
            self._result = status
        return status


class Timeout(Decorator):
    """Halts its child and fails when the time is up, without ticking the child again."""

    msec = Input(int, "Milliseconds of cell time; 0 is no limit", minimum=0)

    def initialise(self) -> None:
        self._timer = Timer(self.context, self.msec)

    def update(self) -> Status:
        if self._timer.msec and self.children[0].status is Status.RUNNING and self._timer.expired():
            self.feedback_message = f"timed out after {self._timer.msec} ms"
            return Status.FAILURE
        return self.tick_child()


class Delay(Decorator):
    """Waits, then runs its child."""

    delay_msec = Input(int, "Milliseconds of cell time", minimum=0)

    def initialise(self) -> None:
        self._timer = Timer(self.context, self.delay_msec)

    def update(self) -> Status:
        if self.children[0].status is Status.RUNNING or self._timer.expired():
            return self.tick_child()
        return Status.RUNNING
