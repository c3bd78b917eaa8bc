"""Nodes with exactly one child."""

from typing import ClassVar

from py_trees.common import Status

from ..core.inner_node import InnerNode, Ticking, tick
from ..core.node import Timer
from ..core.ports import Input

_FOREVER = -1


class Decorator(InnerNode):
    """Passes on its child's status, changed by the table `results`."""

    most_children = 1
    results: ClassVar[dict[Status, Status]] = {}

    def tick_children(self) -> Ticking:
        status = yield from tick(self.children[0])
        if status is Status.RUNNING:
            return status
        self.halt_children()
        return self.results.get(status, status)


class SubTree(Decorator):
    """Runs another tree, with a blackboard of its own."""


class Inverter(Decorator):
    """Turns success into failure, and failure into success."""

    results: ClassVar = {Status.SUCCESS: Status.FAILURE, Status.FAILURE: Status.SUCCESS}


class ForceSuccess(Decorator):
    """Succeeds however its child finishes."""

    results: ClassVar = {Status.FAILURE: Status.SUCCESS}


class ForceFailure(Decorator):
    """Fails however its child finishes."""

    results: ClassVar = {Status.SUCCESS: Status.FAILURE}


class KeepRunningUntilFailure(Decorator):
    """Starts its child again on the tick after each success, and fails when it fails."""

    results: ClassVar = {Status.SUCCESS: Status.RUNNING}


class _Loop(Decorator):
    """A child that had been RUNNING restarts in the same tick, any other in the next, so that every tick ends."""

    def initialise(self) -> None:
        self._rounds = 0

    def _loop(self, limit: int, again_after: Status) -> Ticking:
        child = self.children[0]
        may_start = True
        while limit == _FOREVER or self._rounds < limit:
            if not may_start:
                return Status.RUNNING
            may_start = child.status is Status.RUNNING
            status = yield from tick(child)
            if status is not again_after:
                return status
            self._rounds += 1
            self.halt_children()
        return again_after


class RetryUntilSuccessful(_Loop):
    """Starts its child again after a failure, up to a number of attempts."""

    num_attempts = Input(int, "Attempts in all; -1 is forever", minimum=_FOREVER)

    def tick_children(self) -> Ticking:
        status = yield from self._loop(self.num_attempts, Status.FAILURE)
        if status is Status.FAILURE:
            self.feedback_message = f"gave up after attempt {self._rounds}"
        return status


class Repeat(_Loop):
    """Starts its child again after a success, up to a number of cycles."""

    num_cycles = Input(int, "Successes in all; -1 is forever", minimum=_FOREVER)

    def tick_children(self) -> Ticking:
        return self._loop(self.num_cycles, Status.SUCCESS)


class Timeout(Decorator):
    """Halts its child and fails when the time is up, without ticking the child again."""

    msec = Input(int, "Milliseconds of cell time; 0 is no limit", minimum=0)

    def initialise(self) -> None:
        self._timer = Timer(self.context, self.msec)

    def tick_children(self) -> Ticking:
        child = self.children[0]
        if self._timer.msec and child.status is Status.RUNNING and self._timer.expired():
            self.feedback_message = f"timed out after {self._timer.msec} ms"
            return Status.FAILURE
        return (yield from tick(child))


class Delay(Decorator):
    """Waits, then runs its child."""

    delay_msec = Input(int, "Milliseconds of cell time", minimum=0)

    def initialise(self) -> None:
        self._timer = Timer(self.context, self.delay_msec)

    def tick_children(self) -> Ticking:
        child = self.children[0]
        if child.status is Status.RUNNING or self._timer.expired():
            return (yield from tick(child))
        return Status.RUNNING
