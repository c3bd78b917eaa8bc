"""The standard leaves."""

from py_trees.common import Status

from ..core.leaf import Leaf
from ..core.node import Timer
from ..core.ports import Input
from .ports import KeyName


class AlwaysSuccess(Leaf):
    """Succeeds at once."""

    def update(self) -> Status:
        return Status.SUCCESS


class AlwaysFailure(Leaf):
    """Fails at once."""

    def update(self) -> Status:
        return Status.FAILURE


class Sleep(Leaf):
    """Waits, then succeeds."""

    msec = Input(int, "Milliseconds of cell time", minimum=0)

    def initialise(self) -> None:
        self._timer = Timer(self.context, self.msec)

    def update(self) -> Status:
        return Status.SUCCESS if self._timer.expired() else Status.RUNNING


class SetBlackboard(Leaf):
    """Writes a literal, or the value of another key, to a key."""

    value = Input(object, "A literal, or a {key} to copy")
    output_key = KeyName("The key to write, without braces")

    def update(self) -> Status:
        self.output_key = self.value
        return Status.SUCCESS


class UnsetBlackboard(Leaf):
    """Removes a key, if it is set."""

    key = KeyName("The key to remove, without braces")

    def update(self) -> Status:
        self.connections["key"].clear()
        return Status.SUCCESS
