"""The nodes that ask whether an entry has been written since they last looked."""

from typing import Any, ClassVar

from py_trees.common import Status

from ..core.inner_node import Decorator
from ..core.leaf import Leaf
from ..core.node import Node, Remembering
from ..core.ports import Slot
from ..core.status import SKIPPED
from .ports import Watched


class _Watcher(Node, Remembering):
    entry = Watched()

    _seen: tuple[int, Any] | None = None

    def forget(self) -> None:
        self._seen = None

    def _was_updated(self) -> bool:
        slot: Slot = self.connections["entry"]
        if not slot.is_set:
            return False
        seen, self._seen = self._seen, (slot.writes, slot.read())
        # A leaf that writes straight to `context.blackboard` is not counted, but leaves another object there.
        return seen is None or seen[0] != slot.writes or seen[1] is not slot.read()


class WasEntryUpdated(_Watcher, Leaf):
    """Succeeds if the entry has been written since this node last looked, and fails otherwise."""

    def update(self) -> Status:
        return Status.SUCCESS if self._was_updated() else Status.FAILURE


class _OnUpdate(_Watcher, Decorator):
    otherwise: ClassVar[Status]

    def update(self) -> Status:
        if self.children[0].status is Status.RUNNING or self._was_updated():
            return self.tick_child()
        return self.otherwise


class SkipUnlessUpdated(_OnUpdate):
    """Runs its child if the entry has been written since this node last looked, and is skipped otherwise."""

    otherwise = SKIPPED


class WaitValueUpdate(_OnUpdate):
    """Waits until the entry has been written since this node last looked, then runs its child."""

    otherwise = Status.RUNNING
