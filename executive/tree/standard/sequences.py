"""Control nodes that tick their children in order. They pass over a skipped child, and are skipped if all are."""

from typing import ClassVar

from py_trees.common import Status

from ..core.inner_node import Control
from ..core.node import Remembering
from ..core.ports import Input
from ..core.status import SKIPPED


class _InOrder(Control):
    goes_on_after: ClassVar[Status]
    # After a child that ends on its first tick, the next one starts a tick later.
    pauses: ClassVar[bool] = False

    def initialise(self) -> None:
        self._place = self._skipped = 0

    def update(self) -> Status:
        return self._go_through(len(self.children))

    def _go_through(self, count: int) -> Status:
        while self._place < count:
            child = self.children[self._place]
            was_running = child.status is Status.RUNNING
            status = self.tick_child(child)
            if status is not self.goes_on_after and status is not SKIPPED:
                return status
            self._place += 1
            if status is SKIPPED:
                self._skipped += 1
            elif self.pauses and not was_running and self._place < count:
                return Status.RUNNING
        self._place = 0
        return SKIPPED if self._skipped == count else self.goes_on_after


class Sequence(_InOrder):
    """Runs its children in order until one fails."""

    goes_on_after = Status.SUCCESS


class Fallback(_InOrder):
    """Tries its children in order until one succeeds."""

    goes_on_after = Status.FAILURE


class AsyncSequence(Sequence):
    """A Sequence that can be interrupted between any two children."""

    pauses = True


class AsyncFallback(Fallback):
    """A Fallback that can be interrupted between any two children."""

    pauses = True


class SequenceWithMemory(AsyncSequence, Remembering):
    """A Sequence that keeps its place across a failure and a halt."""

    _place = 0

    def initialise(self) -> None:
        self._skipped = 0

    def forget(self) -> None:
        self._place = 0


class TryCatch(Sequence):
    """A Sequence of all children but the last. If one fails, it runs the last to clean up, and then fails."""

    fewest_children = 2
    catch_on_halt = Input(bool, "Whether a halt, too, gives the last child one tick", default=False)

    def initialise(self) -> None:
        super().initialise()
        self._catching = False

    def update(self) -> Status:
        if not self._catching:
            if (status := self._go_through(len(self.children) - 1)) is not Status.FAILURE:
                return status
            self._catching = True
            self.halt_children()
        return Status.RUNNING if self.tick_child(self.children[-1]) is Status.RUNNING else Status.FAILURE

    def terminate(self, new_status: Status) -> None:
        if new_status is Status.INVALID and not self._catching and self.catch_on_halt:
            try:
                self.tick_child(self.children[-1])
            finally:
                self.halt_children()


class _Reactive(Control):
    """The child that was RUNNING is halted after the one that takes over has been ticked."""

    goes_on_after: ClassVar[Status]

    def update(self) -> Status:
        result = SKIPPED
        for child in self.children:
            status = self.tick_child(child)
            if status is Status.RUNNING:
                self.halt_children(but=child)
            if status is self.goes_on_after:
                result = status
            elif status is not SKIPPED:
                return status
        return result


class ReactiveSequence(_Reactive):
    """A Sequence that starts from its first child on every tick."""

    goes_on_after = Status.SUCCESS


class ReactiveFallback(_Reactive):
    """A Fallback that starts from its first child on every tick."""

    goes_on_after = Status.FAILURE
