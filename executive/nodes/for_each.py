"""The loop over the parts of a kind."""

from ...common.errors import InputError, unknown
from ..cell.cell import Cell
from ..tree import Input, Output, Status
from ..tree.core.inner_node import Ticking, tick
from ..tree.standard.decorators import Decorator


class ForEachPart(Decorator):
    """Runs its child once for each part of a kind that is known when it starts, with the part's name in `part`.

    - SUCCESS once the child has succeeded for them all.
    - FAILURE as soon as the child fails, or if the kind has not been counted; put an Observe before it.
    """

    context: Cell
    kind = Input(str, "The kind of part", kind="part")
    part = Output(str, "The name of each in turn, such as cube#2", default="{part}")

    def initialise(self) -> None:
        if self.kind not in self.context.settings.parts:
            raise InputError(unknown("part", self.kind, self.context.settings.parts))
        self._left = None if self.context.unseen([self.kind]) else self.context.parts_of(self.kind)

    def tick_children(self) -> Ticking:
        if self._left is None:
            self.feedback_message = f"not every {self.kind} has been seen"
            return Status.FAILURE
        if not self._left:
            return Status.SUCCESS
        self.part = self.feedback_message = self._left[0]
        if (status := (yield from tick(self.children[0]))) is not Status.SUCCESS:
            return status
        self.halt_children()
        del self._left[0]
        return Status.RUNNING if self._left else Status.SUCCESS
