"""The base of every action and condition."""

from typing import ClassVar

from .node import Node


class Leaf(Node):
    """An action or a condition. The class name is its ID, and the docstring's first line its description.

    - `setup` is called once before the tree's first tick, and `shutdown` once when the run ends.
    - `initialise` is called when the leaf is ticked and is not RUNNING.
    - `update` is called on every tick and returns RUNNING, SUCCESS, FAILURE or SKIPPED. It must not block.
    - `terminate` is called exactly once for each `initialise`: with the result, or with INVALID if the leaf is halted
      or has raised. A leaf that has finished never hears of a halt.
    """

    moves_arm: ClassVar[bool] = False
    condition: ClassVar[bool] = False
