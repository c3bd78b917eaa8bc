"""The base of every node that has children."""

import abc
from collections.abc import Generator, Iterable, Iterator
from typing import ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from .node import Node

# Yields the nodes that were ticked, as py_trees' visitors expect, and returns the status.
Ticking = Generator[Behaviour, None, Status]


class InnerNode(Node):
    """RUNNING while it ticks its children. When it finishes or is halted, they all go idle, first to last."""

    fewest_children: ClassVar[int] = 1
    most_children: ClassVar[int | None] = None

    @abc.abstractmethod
    def tick_children(self) -> Ticking: ...

    @classmethod
    def concurrent_children(cls, count: int) -> list[list[int]]:
        """Groups of child indices, such that children of different groups can be RUNNING together."""
        return []

    def adopt(self, children: Iterable[Behaviour]) -> None:
        self.children = list(children)
        for child in self.children:
            child.parent = self

    def forget(self) -> None:
        """Drop whatever outlives a halt."""

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not Status.RUNNING:
            self.feedback_message = ""
            self.initialise()
            self._change_status(Status.RUNNING)
        status = yield from self.tick_children()
        if status is not Status.RUNNING:
            self.stop(status)
        yield self

    def update(self) -> Status:
        return self.status

    def stop(self, new_status: Status) -> None:
        self.halt_children()
        self._change_status(new_status)

    def halt_children(self, but: Behaviour | None = None) -> None:
        for child in self.children:
            if child.status is not Status.INVALID and child is not but:
                child.stop(Status.INVALID)

    def tip(self) -> Behaviour | None:
        running = [child for child in self.children if child.status is Status.RUNNING]
        return running[-1].tip() if running else super().tip()


def tick(child: Behaviour) -> Ticking:
    yield from child.tick()
    return child.status
