"""The loop over the parts of a kind."""

from ...common.errors import InputError, unknown
from ..cell.cell import Cell
from ..tree import SKIPPED, Decorator, Input, Output, Status


class ForEachPart(Decorator):
    """Runs its child once for each part of a kind that is known when it starts, with the part's name in `part`.

    - SUCCESS once the child has succeeded, or been skipped, for each; SKIPPED if it was skipped for all.
    - FAILURE as soon as the child fails, or if the kind has not been counted; put an Observe before it.
    """

    context: Cell
    kind = Input(str, "The kind of part", kind="part")
    part = Output(str, "The name of each in turn, such as cube#2", default="{part}")

    def initialise(self) -> None:
        if self.kind not in self.context.settings.parts:
            raise InputError(unknown("part", self.kind, self.context.settings.parts))
        self._left = None if self.context.unseen([self.kind]) else self.context.parts_of(self.kind)
        self._result = SKIPPED

    def update(self) -> Status:
        if self._left is None:
            self.feedback_message = f"not every {self.kind} has been seen"
            return Status.FAILURE
        if not self._left:
            return Status.SUCCESS
        self.part = self.feedback_message = self._left[0]
        if (status := self.tick_child()) is Status.SUCCESS:
            self._result = status
        elif status is not SKIPPED:
            return status
        self.halt_children()
        del self._left[0]
        return Status.RUNNING if self._left else self._result
