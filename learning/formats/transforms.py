"""Rigid transforms for many rows at once. Poses are (N, 7): x, y, z, qx, qy, qz, qw."""

import numpy as np

from ...geometry import quaternion
from ...geometry.jit import Array
from .samples import Origin

IDENTITY = np.array([0.0, 0, 0, 0, 0, 0, 1])


def compose(outer: Array, inner: Array) -> Array:
    """`inner`, given in `outer`, as seen from outside."""
    a, a_w, b, b_w = outer[:, 3:6], outer[:, 6:], inner[:, 3:6], inner[:, 6:]
    vector = a_w * b + b_w * a + np.cross(a, b)
    scalar = a_w * b_w - (a * b).sum(axis=1, keepdims=True)
    return np.hstack([outer[:, :3] + _rotate(outer[:, 3:], inner[:, :3]), vector, scalar])


def invert(poses: Array) -> Array:
    back = poses[:, 3:] * (-1, -1, -1, 1)
    return np.hstack([-_rotate(back, poses[:, :3]), back])


def poses_from_matrices(origin: Origin, values: Array, label: str) -> Array:
    """From (N, 16) homogeneous matrices: column by column as libfranka has them, or row by row."""
    for index in range(16):
        origin.require_finite(values[:, index], f"number {index} of {label}")
    matrices = values.reshape(-1, 4, 4)
    if np.abs(matrices[0, :3, 3]).max() < 1e-6:
        matrices = matrices.transpose(0, 2, 1)
    r = np.clip(matrices[:, :3, :3], -2, 2)
    bad = np.abs(r @ r.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2)) > 0.1
    bad |= (np.linalg.det(r) < 0) | (np.abs(matrices[:, 3] - (0, 0, 0, 1)).max(axis=1) > 1e-3)
    origin.refuse(bad, f"{label} is no rigid transform; check that its 16 numbers go by columns or by rows")
    return np.hstack([matrices[:, :3, 3], np.array([quaternion.from_matrix(rotation) for rotation in r])])


def from_rotation_vectors(vectors: Array) -> Array:
    """(N, 4) quaternions."""
    angles = np.hypot.reduce(vectors, axis=1, keepdims=True)
    return np.hstack([vectors * np.sinc(angles / (2 * np.pi)) / 2, np.cos(angles / 2)])


def from_euler_angles(axes: str, angles: Array) -> Array:
    """(N, 4) quaternions. Lower-case `axes` stay fixed, and upper-case ones turn with the body."""
    poses = np.tile(IDENTITY, (len(angles), 1))
    for axis, angle in zip(axes.lower(), angles.T):
        turns = from_rotation_vectors(np.outer(angle, np.eye(3)["xyz".index(axis)]))
        step = np.hstack([np.zeros_like(angles), turns])
        poses = compose(poses, step) if axes.isupper() else compose(step, poses)
    return poses[:, 3:]


def angles_between(first: Array, second: Array) -> Array:
    """Row by row, of unit quaternions."""
    return 2 * np.arccos(np.minimum(np.abs((first * second).sum(axis=1)), 1))


def _rotate(q: Array, vectors: Array) -> Array:
    twice = 2 * np.cross(q[:, :3], vectors)
    return vectors + q[:, 3:] * twice + np.cross(q[:, :3], twice)
