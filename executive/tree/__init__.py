"""BehaviorTree.CPP 4 trees on py_trees. Nothing here knows about robots."""

from py_trees.common import Status

from .core.leaf import Leaf
from .core.node import Context
from .core.ports import Input, Output

__all__ = ["Context", "Input", "Leaf", "Output", "Status"]
