"""Control nodes whose children run side by side."""

from py_trees.common import Status

from ..core.inner_node import Control
from ..core.ports import Input
from ..core.status import FINISHED, SKIPPED


def threshold(count: int, children: int) -> int:
    """A number of children, where -1 is all of them, -2 all but one, and so on."""
    if count > children:
        raise ValueError(f"{count} can never be reached with {children} children; use at most {children}, or -1")
    return count if count >= 0 else max(children + count + 1, 0)


class SideBySide(Control):
    """A finished child keeps its result and is not ticked again; a skipped one is. Every port is a threshold."""

    side_by_side = True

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

    def update(self) -> Status:
        needed, fatal = self._threshold("success_count"), self._threshold("failure_count")
        successes, failures, skipped = self._count(Status.SUCCESS), self._count(Status.FAILURE), 0
        # "All" means all that are not skipped, but a plain number means that many successes.
        excuses_skipped = self.success_count < 0
        for child in self.children:
            if child.status not in FINISHED:
                status = self.tick_child(child)
                successes += status is Status.SUCCESS
                failures += status is Status.FAILURE
                skipped += status is SKIPPED
            if successes + (skipped if excuses_skipped else 0) >= needed:
                return Status.SUCCESS
            if failures == fatal or len(self.children) - failures < needed:
                return Status.FAILURE
        return SKIPPED if skipped == len(self.children) else Status.RUNNING


class ParallelAll(SideBySide):
    """Runs its children together until all have finished."""

    max_failures = Input(int, "Failures that make a failure; -1 is all", default=1)

    def update(self) -> Status:
        fatal = self._threshold("max_failures")
        for child in self.children:
            if child.status not in FINISHED:
                self.tick_child(child)
        if self._count(SKIPPED) == len(self.children):
            return SKIPPED
        if self._count(Status.RUNNING):
            return Status.RUNNING
        return Status.FAILURE if self._count(Status.FAILURE) >= fatal else Status.SUCCESS
