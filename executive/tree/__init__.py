"""BehaviorTree.CPP 4 trees on py_trees. Nothing here knows about robots."""

from py_trees.common import Status

from .core.inner_node import Control, Decorator
from .core.leaf import Leaf
from .core.node import Context
from .core.ports import Input, Output
from .core.status import SKIPPED

__all__ = ["SKIPPED", "Context", "Control", "Decorator", "Input", "Leaf", "Output", "Status"]
