"""Canonical frames for parts that look the same when turned about their own z axis.

A symmetry is the number of turns that look alike: 1 for none, 2 for a rectangle, 4 for a square, ROUND for any angle.
"""

import math

import numpy as np

from . import quaternion
from .jit import INTEGER, VECTOR, Array, kernel
from .pose import Pose

ROUND = 0


@kernel(VECTOR, INTEGER)
def canonical(pose: Array, symmetry: int) -> Array:
    """Of the poses that look alike, the one whose x axis is nearest to the world's x, or to up if the part lies."""
    result = pose.copy()
    if symmetry == 1:
        return result
    rotation = quaternion.to_matrix(pose[3:7])
    reference = 0 if abs(rotation[2, 2]) > math.sqrt(0.5) else 2
    spin = math.atan2(rotation[reference, 1], rotation[reference, 0])
    if symmetry != ROUND:
        pitch = 2 * math.pi / symmetry
        spin = pitch * math.floor(spin / pitch + 0.5)
    q = quaternion.multiply(pose[3:7], quaternion.from_rotation_vector(np.array((0.0, 0.0, spin))))
    for axis in range(4):
        result[3 + axis] = q[axis]
    return result


def least_turn(one: Pose, other: Pose, symmetry: int) -> float:
    """The least angle between two canonical poses, of the turns that look alike."""
    spins = [Pose.from_euler((0, 0, 0), (0, 0, 2 * math.pi * number / symmetry)) for number in range(1, symmetry)]
    return min(pose.angle_to(other) for pose in (one, *(one @ spin for spin in spins)))
