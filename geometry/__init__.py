"""Poses, the manifold R3 x S3 x R and Gaussians on it."""

from ..common.errors import CellwrightError, InputError
from .pose import Pose
from .region import Region
from .scene import Scene

__all__ = ["CellwrightError", "InputError", "Pose", "Region", "Scene"]
