"""BehaviorTree.CPP 4 trees on py_trees. Nothing here knows about robots."""

from py_trees.common import Status

from .blueprint import Blueprint
from .drawing import draw_svg
from .errors import NodeError
from .groot import nodes_model_xml
from .leaf import Leaf
from .loader import inspect_tree, load_tree
from .node import Context
from .ports import Input, Output
from .spec import Entry, NodeSpec
from .tree import Tree

__all__ = [
    "Blueprint",
    "Context",
    "Entry",
    "Input",
    "Leaf",
    "NodeError",
    "NodeSpec",
    "Output",
    "Status",
    "Tree",
    "draw_svg",
    "inspect_tree",
    "load_tree",
    "nodes_model_xml",
]
