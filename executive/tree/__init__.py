"""BehaviorTree.CPP 4 trees on py_trees. Nothing here knows about robots."""

from py_trees.common import Status

from .leaf import Leaf
from .node import Context
from .ports import Input, Output

__all__ = ["Context", "Input", "Leaf", "Output", "Status"]
