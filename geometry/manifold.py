"""The manifold R3 x S3 x R of hand states.

A point has 8 numbers: position (m), quaternion (x, y, z, w), gripper width (m). A frame is a point's first 7.
A tangent vector has 7: displacement (m), rotation vector (rad), change of width (m), in the axes of the outer frame.
"""

import numpy as np

from . import quaternion
from .jit import MATRIX, VECTOR, Array, kernel
from .linalg import matvec, norm

POINT, TANGENT = 8, 7

# Where positions and angles share one distance, a radian counts as the arc it sweeps at a hand's length.
METRES_PER_RADIAN = 0.12
METRIC = np.array([1.0, 1.0, 1.0, METRES_PER_RADIAN, METRES_PER_RADIAN, METRES_PER_RADIAN, 1.0])


def per_axis(position: float, angle: float, gripper: float) -> Array:
    """A tangent-sized vector with one value for each kind of axis."""
    return np.array([position] * 3 + [angle] * 3 + [gripper])


@kernel(VECTOR, VECTOR)
def exp(base: Array, tangent: Array) -> Array:
    """The point reached from `base` along the geodesic `tangent`."""
    q = quaternion.multiply(quaternion.from_rotation_vector(tangent[3:6]), base[3:7])
    x, y, z = base[0] + tangent[0], base[1] + tangent[1], base[2] + tangent[2]
    return np.array((x, y, z, q[0], q[1], q[2], q[3], base[7] + tangent[6]))


@kernel(VECTOR, VECTOR)
def log(base: Array, point: Array) -> Array:
    """The shortest tangent vector with exp(base, tangent) = point."""
    turn = quaternion.turn_between(base[3:7], point[3:7])
    x, y, z = point[0] - base[0], point[1] - base[1], point[2] - base[2]
    return np.array((x, y, z, turn[0], turn[1], turn[2], point[7] - base[7]))


@kernel(MATRIX, MATRIX)
def log_rows(bases: Array, points: Array) -> Array:
    """`log` row by row, (N, 7). A single row of `bases` serves every point."""
    result = np.empty((len(points), TANGENT))
    for i in range(len(points)):
        tangent = log(bases[i % len(bases)], points[i])
        for axis in range(TANGENT):
            result[i, axis] = tangent[axis]
    return result


@kernel(MATRIX, MATRIX)
def exp_rows(bases: Array, tangents: Array) -> Array:
    """`exp` row by row, (N, 8). A single row of `bases` serves every tangent."""
    result = np.empty((len(tangents), POINT))
    for i in range(len(tangents)):
        point = exp(bases[i % len(bases)], tangents[i])
        for axis in range(POINT):
            result[i, axis] = point[axis]
    return result


@kernel(VECTOR, VECTOR)
def transport(start: Array, end: Array) -> Array:
    """The 7 x 7 parallel transport along the geodesic: on S3, a rotation by half the turn from start to end."""
    turn = quaternion.turn_between(start[3:7], end[3:7])
    for axis in range(3):
        turn[axis] /= 2
    rotation = quaternion.to_matrix(quaternion.from_rotation_vector(turn))
    result = np.eye(TANGENT)
    for i in range(3):
        for j in range(3):
            result[3 + i, 3 + j] = rotation[i, j]
    return result


@kernel(VECTOR, VECTOR)
def from_frame(frame: Array, local: Array) -> Array:
    """A point given in `frame`, as seen from outside."""
    p = matvec(quaternion.to_matrix(frame[3:7]), local[:3])
    q = quaternion.multiply(frame[3:7], local[3:7])
    return np.array((frame[0] + p[0], frame[1] + p[1], frame[2] + p[2], q[0], q[1], q[2], q[3], local[7]))


@kernel(VECTOR, VECTOR)
def into_frame(frame: Array, point: Array) -> Array:
    """A point as seen from `frame`."""
    back = quaternion.conjugate(frame[3:7])
    p = matvec(quaternion.to_matrix(back), np.array((point[0] - frame[0], point[1] - frame[1], point[2] - frame[2])))
    q = quaternion.multiply(back, point[3:7])
    return np.array((p[0], p[1], p[2], q[0], q[1], q[2], q[3], point[7]))


@kernel(MATRIX, MATRIX)
def into_frames(frames: Array, points: Array) -> Array:
    """Every point as seen from every frame, (N, F, 8)."""
    result = np.empty((len(points), len(frames), POINT))
    for i in range(len(points)):
        for f in range(len(frames)):
            local = into_frame(frames[f], points[i])
            for axis in range(POINT):
                result[i, f, axis] = local[axis]
    return result


@kernel(VECTOR)
def frame_rotation(frame: Array) -> Array:
    """The 7 x 7 matrix that takes tangent vectors out of `frame`."""
    rotation = quaternion.to_matrix(frame[3:7])
    result = np.eye(TANGENT)
    for i in range(3):
        for j in range(3):
            result[i, j] = result[3 + i, 3 + j] = rotation[i, j]
    return result


@kernel(MATRIX, VECTOR)
def weighted_mean(points: Array, weights: Array) -> Array:
    """The Karcher mean: the point where the weighted logs of all points cancel."""
    mean = points[np.argmax(weights)].copy()
    total = weights.sum()
    for _ in range(20):
        step = np.zeros(TANGENT)
        for i in range(len(points)):
            if weights[i] > 0:
                tangent = log(mean, points[i])
                for axis in range(TANGENT):
                    step[axis] += weights[i] / total * tangent[axis]
        mean = exp(mean, step)
        if norm(step) < 1e-10:
            break
    return mean


def without_flips(points: Array) -> Array:
    """The same points (N, 8), with each quaternion on the side of the one before it."""
    flips = np.einsum("ij,ij->i", points[1:, 3:7], points[:-1, 3:7]) < 0
    continuous = points.copy()
    continuous[1:, 3:7] *= np.where(np.cumsum(flips) % 2, -1.0, 1.0)[:, None]
    return continuous


def interpolate(times: Array, points: Array, at: Array) -> Array:
    """Points (N, 8) at increasing `times`, resampled. For close neighbours, whose chord follows their geodesic."""
    result = np.column_stack([np.interp(at, times, column) for column in without_flips(points).T])
    result[:, 3:7] /= np.linalg.norm(result[:, 3:7], axis=1, keepdims=True)
    return result
