"""Control nodes that tick their children in order."""

from typing import ClassVar

from py_trees.common import Status

from ..core.inner_node import InnerNode, Ticking, tick


class _InOrder(InnerNode):
    goes_on_after: ClassVar[Status]

    def initialise(self) -> None:
        self._place = 0

    def tick_children(self) -> Ticking:
        while self._place < len(self.children):
            status = yield from tick(self.children[self._place])
            if status is not self.goes_on_after:
                return status
            self._place += 1
        return self.goes_on_after


class Sequence(_InOrder):
    """Runs its children in order until one fails."""

    goes_on_after = Status.SUCCESS


class Fallback(_InOrder):
    """Tries its children in order until one succeeds."""

    goes_on_after = Status.FAILURE


class _Reactive(InnerNode):
    """The child that was RUNNING is halted after the one that takes over has been ticked."""

    goes_on_after: ClassVar[Status]

    def tick_children(self) -> Ticking:
        for child in self.children:
            status = yield from tick(child)
            if status is Status.RUNNING:
                self.halt_children(but=child)
            if status is not self.goes_on_after:
                return status
        return self.goes_on_after


class ReactiveSequence(_Reactive):
    """A Sequence that starts from its first child on every tick."""

    goes_on_after = Status.SUCCESS


class ReactiveFallback(_Reactive):
    """A Fallback that starts from its first child on every tick."""

    goes_on_after = Status.FAILURE


class SequenceWithMemory(InnerNode):
    """A Sequence that keeps its place across a failure and a halt.

    After a child that succeeds on its first tick, the next one starts a tick later.
    """

    _place = 0

    def forget(self) -> None:
        self._place = 0

    def tick_children(self) -> Ticking:
        while True:
            child = self.children[self._place]
            was_running = child.status is Status.RUNNING
            status = yield from tick(child)
            if status is not Status.SUCCESS:
                return status
            self._place = (self._place + 1) % len(self.children)
            if self._place == 0:
                return Status.SUCCESS
            if not was_running:
                return Status.RUNNING
