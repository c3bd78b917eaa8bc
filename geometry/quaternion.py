"""Unit quaternions as x, y, z, w. A quaternion and its negative give the same result everywhere."""

import math

import numpy as np

from .jit import MATRIX, VECTOR, Array, kernel
from .linalg import norm


@kernel(VECTOR, VECTOR)
def multiply(a: Array, b: Array) -> Array:
    """The rotation b followed by a, normalised so that rounding cannot build up."""
    x = a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1]
    y = a[3] * b[1] - a[0] * b[2] + a[1] * b[3] + a[2] * b[0]
    z = a[3] * b[2] + a[0] * b[1] - a[1] * b[0] + a[2] * b[3]
    w = a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2]
    length = math.sqrt(x * x + y * y + z * z + w * w)
    return np.array((x / length, y / length, z / length, w / length))


@kernel(VECTOR)
def conjugate(q: Array) -> Array:
    return np.array((-q[0], -q[1], -q[2], q[3]))


@kernel(VECTOR)
def from_rotation_vector(vector: Array) -> Array:
    angle = norm(vector)
    scale = math.sin(angle / 2) / angle if angle > 1e-9 else 0.5
    return np.array((scale * vector[0], scale * vector[1], scale * vector[2], math.cos(angle / 2)))


@kernel(VECTOR)
def to_rotation_vector(q: Array) -> Array:
    """Axis times angle, the short way round."""
    sine = norm(q[:3])
    scale = 2 * math.atan2(sine, abs(q[3])) / sine if sine > 1e-9 else 2.0
    if q[3] < 0:
        scale = -scale
    return np.array((scale * q[0], scale * q[1], scale * q[2]))


@kernel(VECTOR, VECTOR)
def turn_between(start: Array, end: Array) -> Array:
    """The rotation vector, in the outer frame, that turns `start` into `end`."""
    return to_rotation_vector(multiply(end, conjugate(start)))


@kernel(VECTOR)
def to_matrix(q: Array) -> Array:
    x, y, z, w = q[0], q[1], q[2], q[3]
    return np.array(
        (
            (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)),
            (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)),
            (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)),
        )
    )


@kernel(MATRIX)
def from_matrix(r: Array) -> Array:
    """Of a rotation matrix, which may be a little off. The largest component comes out positive."""
    trace = r[0, 0] + r[1, 1] + r[2, 2]
    # Each of these is the quaternion times one of its own components; the largest loses no precision.
    if trace > max(r[0, 0], r[1, 1], r[2, 2]):
        x, y, z, w = r[2, 1] - r[1, 2], r[0, 2] - r[2, 0], r[1, 0] - r[0, 1], 1 + trace
    elif r[0, 0] >= max(r[1, 1], r[2, 2]):
        x, y, z, w = 2 * r[0, 0] + (1 - trace), r[0, 1] + r[1, 0], r[0, 2] + r[2, 0], r[2, 1] - r[1, 2]
    elif r[1, 1] >= r[2, 2]:
        x, y, z, w = r[0, 1] + r[1, 0], 2 * r[1, 1] + (1 - trace), r[1, 2] + r[2, 1], r[0, 2] - r[2, 0]
    else:
        x, y, z, w = r[0, 2] + r[2, 0], r[1, 2] + r[2, 1], 2 * r[2, 2] + (1 - trace), r[1, 0] - r[0, 1]
    length = math.sqrt(x * x + y * y + z * z + w * w)
    return np.array((x / length, y / length, z / length, w / length))
