"""The bases of every node that has children."""

from collections.abc import Iterable, Iterator
from typing import ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from .node import Node


class InnerNode(Node):
    """Written like a leaf, with an `update` that calls `tick_child`.

    It is RUNNING while it ticks its children. When it ends or is halted, they all go idle, first to last.
    """

    fewest_children: ClassVar[int] = 1
    most_children: ClassVar[int | None] = None

    __ticked: list[Behaviour] | None = None

    @classmethod
    def concurrent_children(cls, count: int) -> list[list[int]]:
        """Groups of child indices, such that children of different groups can be RUNNING together."""
        return []

    def adopt(self, children: Iterable[Behaviour]) -> None:
        self.children = list(children)
        for child in self.children:
            child.parent = self

    def tick_child(self, child: Behaviour | None = None) -> Status:
        """Tick `child`, or else the first, and return its status. One that is not RUNNING starts over."""
        child = child or self.children[0]
        ticked = list(child.tick())
        if self.__ticked is not None:
            self.__ticked += ticked
        return child.status

    def halt_children(self, but: Behaviour | None = None) -> None:
        for child in self.children:
            if child.status is not Status.INVALID and child is not but:
                child.stop(Status.INVALID)

    def tick(self) -> Iterator[Behaviour]:
        """Yields every node that was ticked, as py_trees' visitors expect."""
        self.__ticked = ticked = []
        for itself in super().tick():
            yield from ticked
            yield itself

    def stop(self, new_status: Status) -> None:
        self.halt_children()
        super().stop(new_status)

    def tip(self) -> Behaviour | None:
        running = [child for child in self.children if child.status is Status.RUNNING]
        return running[-1].tip() if running else super().tip()


class Control(InnerNode):
    """A node with one child or more. Set `side_by_side` if it lets several of them be RUNNING together."""

    side_by_side: ClassVar[bool] = False

    @classmethod
    def concurrent_children(cls, count: int) -> list[list[int]]:
        return [[index] for index in range(count)] if cls.side_by_side else []


class Decorator(InnerNode):
    """A node with exactly one child. As it stands, it passes on the child's status."""

    most_children = 1

    def update(self) -> Status:
        return self.tick_child()
