"""A rigid pose as a frozen value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..common.errors import InputError
from . import manifold, quaternion
from .jit import Array

Numbers = Sequence[float] | Array


@dataclass(frozen=True, slots=True)
class Pose:
    """Position in metres and a unit quaternion (x, y, z, w). `a @ b` is b, given in a, as seen from outside."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    qx: float = 0.0
    qy: float = 0.0
    qz: float = 0.0
    qw: float = 1.0

    def __post_init__(self) -> None:
        length = math.hypot(self.qx, self.qy, self.qz, self.qw)
        if not (math.isfinite(self.x + self.y + self.z) and 0.9 < length < 1.1):
            raise InputError(f"{self} is no pose: it needs a finite position and a unit quaternion")
        if abs(length - 1) > 1e-12:
            for name in ("qx", "qy", "qz", "qw"):
                object.__setattr__(self, name, getattr(self, name) / length)

    @classmethod
    def from_array(cls, values: Numbers) -> Self:
        """From the first seven numbers: x, y, z, qx, qy, qz, qw."""
        return cls(*map(float, values[:7]))

    @classmethod
    def from_euler(cls, position: Numbers, angles: Numbers) -> Self:
        """Turned about the fixed x, then y, then z axis by `angles`, in radians."""
        q = np.array([0.0, 0.0, 0.0, 1.0])
        for turn in np.diag(np.asarray(angles, dtype=float)):
            q = quaternion.multiply(quaternion.from_rotation_vector(turn), q)
        return cls.from_array([*position, *q])

    @classmethod
    def pointing(cls, position: Numbers, z: Numbers, y: Numbers) -> Self:
        """With its z axis along `z`, and its y axis as near to `y` as it then can be."""
        x_axis = np.cross(y, z).astype(float)
        if np.linalg.norm(x_axis) < 1e-6:
            raise InputError(f"the directions {list(z)} and {list(y)} must be neither zero nor parallel")
        r = np.column_stack([axis / np.linalg.norm(axis) for axis in (x_axis, np.cross(z, x_axis), np.asarray(z))])
        return cls.from_array([*position, *quaternion.from_matrix(r)])

    @property
    def array(self) -> Array:
        return np.array((self.x, self.y, self.z, self.qx, self.qy, self.qz, self.qw), dtype=float)

    @property
    def position(self) -> Array:
        return np.array((self.x, self.y, self.z), dtype=float)

    @property
    def quaternion(self) -> Array:
        return np.array((self.qx, self.qy, self.qz, self.qw), dtype=float)

    @property
    def rotation(self) -> Array:
        """The 3 x 3 matrix whose columns are this pose's axes."""
        return quaternion.to_matrix(self.quaternion)

    @property
    def tilt(self) -> float:
        """The angle between its z axis and that of the frame that it is given in."""
        return math.acos(np.clip(self.rotation[2, 2], -1, 1))

    def point(self, gripper: float = 0.0) -> Array:
        """As a point of R3 x S3 x R."""
        return np.array((self.x, self.y, self.z, self.qx, self.qy, self.qz, self.qw, gripper), dtype=float)

    def __matmul__(self, local: "Pose") -> "Pose":
        return Pose.from_array(manifold.from_frame(self.array, local.point()))

    def seen_from(self, frame: "Pose") -> "Pose":
        return Pose.from_array(manifold.into_frame(frame.array, self.point()))

    def moved(self, shift: Numbers = (0, 0, 0), turn: Numbers = (0, 0, 0)) -> "Pose":
        """Shifted, and turned on the spot by a rotation vector, both in the outer frame's axes."""
        return Pose.from_array(manifold.exp(self.point(), np.array([*shift, *turn, 0], dtype=float)))

    def distance_to(self, other: "Pose") -> float:
        return math.hypot(self.x - other.x, self.y - other.y, self.z - other.z)

    def angle_to(self, other: "Pose") -> float:
        return math.hypot(*quaternion.turn_between(self.quaternion, other.quaternion))
