"""How much of a frame's orientation a skill goes by.

A tracker often has a part's position right and its orientation wrong, and a person pays no heed to some turns.
Whatever is not gone by is taken to be as it typically was at teaching.
"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ..geometry import quaternion
from ..geometry.jit import Array

By = Literal["pose", "yaw", "position"]
WAYS: tuple[By, ...] = get_args(By)  # each goes by less than the one before


@dataclass(frozen=True)
class Bearing:
    """`typical` is the frame's mean orientation at teaching, as a quaternion."""

    by: By
    typical: tuple[float, ...]

    def of(self, frame: Array) -> Array:
        """The frame (8,) as it is gone by."""
        if self.by == "pose":
            return frame
        orientation = np.array(self.typical)
        if self.by == "yaw":
            _, _, z, w = quaternion.multiply(frame[3:7], quaternion.conjugate(orientation)).tolist()
            yaw = quaternion.from_rotation_vector(np.array((0.0, 0.0, 2 * math.atan2(z, w))))
            orientation = quaternion.multiply(yaw, orientation)
        return np.concatenate([frame[:3], orientation, frame[7:]])

    def swing(self, frame: Array) -> Array:
        """The rotation (3, 3) that takes an offset from the axes that are gone by into the frame's own."""
        return quaternion.to_matrix(frame[3:7]).T @ quaternion.to_matrix(self.of(frame)[3:7])
