"""Choosing how to do each skill of a sequence."""

from .cascading import cascade
from .planner import plan
from .result import Plan, Step

__all__ = ["Plan", "Step", "cascade", "plan"]
