"""Control nodes whose children run side by side."""

from py_trees.common import Status

from ..core.inner_node import InnerNode, Ticking
from ..core.ports import Input

_FINISHED = (Status.SUCCESS, Status.FAILURE)


def threshold(count: int, children: int) -> int:
    """A number of children, where -1 is all of them, -2 all but one, and so on."""
    if count > children:
        raise ValueError(f"{count} can never be reached with {children} children; use at most {children}, or -1")
    return count if count >= 0 else max(children + count + 1, 0)


class SideBySide(InnerNode):
    """A finished child keeps its result and is not ticked again. Every port is a threshold."""

    @classmethod
    def concurrent_children(cls, count: int) -> list[list[int]]:
        return [[index] for index in range(count)]

    def _threshold(self, port: str) -> int:
        try:
            return threshold(getattr(self, port), len(self.children))
        except ValueError as error:
            raise self.make_error(f"port '{port}': {error}") from None

    def _count(self, status: Status) -> int:
        return sum(child.status is status for child in self.children)


class Parallel(SideBySide):
    """Runs its children together until enough have succeeded or failed, then halts the rest."""

    success_count = Input(int, "Successes that make a success; -1 is all", default=-1)
    failure_count = Input(int, "Failures that make a failure; -1 is all", default=1)

    def tick_children(self) -> Ticking:
        needed, fatal = self._threshold("success_count"), self._threshold("failure_count")
        successes, failures = self._count(Status.SUCCESS), self._count(Status.FAILURE)
        for child in self.children:
            if child.status not in _FINISHED:
                yield from child.tick()
                successes += child.status is Status.SUCCESS
                failures += child.status is Status.FAILURE
            if successes >= needed:
                return Status.SUCCESS
            if failures == fatal or len(self.children) - failures < needed:
                return Status.FAILURE
        return Status.RUNNING


class ParallelAll(SideBySide):
    """Runs its children together until all have finished."""

    max_failures = Input(int, "Failures that make a failure; -1 is all", default=1)

    def tick_children(self) -> Ticking:
        fatal = self._threshold("max_failures")
        for child in self.children:
            if child.status not in _FINISHED:
                yield from child.tick()
        if self._count(Status.RUNNING):
            return Status.RUNNING
        return Status.FAILURE if self._count(Status.FAILURE) >= fatal else Status.SUCCESS
