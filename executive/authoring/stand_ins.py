"""Nodes that take the place of a product's own, so that none of its code runs."""

from collections.abc import Callable
from typing import Any, cast

from ..tree import Leaf, Output, Status
from ..tree.core.node import Node


def idle_node(node: type[Node], on_guess: Callable[[Any], None] = lambda node: None, **methods: Any) -> type[Node]:
    """With the same name and ports, and any other `methods`. A leaf succeeds, and an inner node runs its first child.

    `on_guess` hears whenever that takes for granted what the node would have decided or written.
    """
    decides = getattr(node, "condition", False) or any(isinstance(port, Output) for port in node.ports.values())

    def succeed(self: Any) -> Status:
        if decides:
            on_guess(self)
        return Status.SUCCESS

    def pass_on(self: Any) -> Status:
        on_guess(self)
        return self.tick_child()

    idle: dict[str, Any] = dict.fromkeys(("setup", "initialise", "terminate", "shutdown"), lambda *_: None)
    idle |= {"__init__": Leaf.__init__, "update": succeed if issubclass(node, Leaf) else pass_on}
    return cast(type[Node], type(node.__name__, (node,), idle | methods))
