"""A real Franka, through libfranka."""

from .arm import FrankaArm

__all__ = ["FrankaArm"]
