"""Where an arm's links are for given joint angles, and which angles put its tool point somewhere."""

import math
from functools import lru_cache

import numpy as np

from .. import manifold
from ..jit import MATRIX, VECTOR, Array, kernel
from ..linalg import inverse, matmul, matvec, norm
from ..pose import Pose
from .description import Arm, Joint

END_MARGIN = 0.15  # rad that a solution keeps from each joint's ends
_ROUNDS, _DAMPING, _TOLERANCE = 80, 0.003, 5e-4


def origin_of(joint: Joint) -> Pose:
    """The link's frame in the one before it, with the joint at zero."""
    position = (joint.a, -joint.d * math.sin(joint.alpha), joint.d * math.cos(joint.alpha))
    return Pose.from_euler(position, (joint.alpha, 0, 0))


@kernel(MATRIX, VECTOR)
def _frames(origins: Array, q: Array) -> Array:
    """`manifold.from_frame` along the chain, written out: a path takes thousands of these."""
    frames = np.zeros((len(origins), manifold.POINT))
    px, py, pz, x, y, z, w = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0
    for link in range(len(origins)):
        ox, oy, oz = origins[link, 0], origins[link, 1], origins[link, 2]
        tx, ty, tz = 2 * (y * oz - z * oy), 2 * (z * ox - x * oz), 2 * (x * oy - y * ox)
        px, py = px + ox + w * tx + y * tz - z * ty, py + oy + w * ty + z * tx - x * tz
        pz += oz + w * tz + x * ty - y * tx
        half = q[link] / 2 if link < len(q) else 0.0
        sin, cos = math.sin(half), math.cos(half)
        a, b = cos * origins[link, 3] + sin * origins[link, 4], cos * origins[link, 4] - sin * origins[link, 3]
        c, d = cos * origins[link, 5] + sin * origins[link, 6], cos * origins[link, 6] - sin * origins[link, 5]
        x, y, z, w = (
            w * a + x * d + y * c - z * b,
            w * b - x * c + y * d + z * a,
            w * c + x * b - y * a + z * d,
            w * d - x * a - y * b - z * c,
        )
        for axis, value in enumerate((px, py, pz, x, y, z, w)):
            frames[link, axis] = value
    return frames


@kernel(MATRIX, VECTOR, VECTOR)
def _solve(origins: Array, start: Array, target: Array) -> tuple[Array, float]:
    """Damped least squares. Also gives the error that is left."""
    q, jacobian, left = start.copy(), np.empty((6, len(start))), math.inf
    for _ in range(_ROUNDS):
        frames = _frames(origins, q)
        error = manifold.log(frames[-1], target)[:6]
        left = norm(error)
        if left < _TOLERANCE:
            break
        for joint in range(len(q)):
            x, y, z, w = frames[joint, 3], frames[joint, 4], frames[joint, 5], frames[joint, 6]
            hinge = 2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)
            for axis in range(3):
                one, other = (axis + 1) % 3, (axis + 2) % 3
                reach_one, reach_other = frames[-1, one] - frames[joint, one], frames[-1, other] - frames[joint, other]
                jacobian[axis, joint] = hinge[one] * reach_other - hinge[other] * reach_one
                jacobian[3 + axis, joint] = hinge[axis]
        square = matmul(jacobian, jacobian.T)
        for axis in range(6):
            square[axis, axis] += _DAMPING
        step = matvec(jacobian.T, matvec(inverse(square), error))
        share = 0.3 / max(norm(step), 0.3)
        for joint in range(len(q)):
            q[joint] += share * step[joint]
    return q, left


@kernel(MATRIX, VECTOR, MATRIX)
def _follow(origins: Array, start: Array, points: Array) -> Array:
    angles, q = np.empty((len(points), len(start))), start.copy()
    for i in range(len(points)):
        q, left = _solve(origins, q, points[i])
        if left >= _TOLERANCE:
            return angles[:i]
        for joint in range(len(q)):
            angles[i, joint] = q[joint]
    return angles


@kernel(MATRIX, VECTOR, MATRIX)
def _trace(origins: Array, start: Array, points: Array) -> tuple[Array, Array, Array]:
    angles, misses, q = np.empty((len(points), len(start))), np.empty(len(points)), start.copy()
    frames = np.empty((len(points), len(origins), manifold.POINT))
    for i in range(len(points)):
        q, misses[i] = _solve(origins, q, points[i])
        found = _frames(origins, q)
        for joint in range(len(q)):
            angles[i, joint] = q[joint]
        for link in range(len(origins)):
            for axis in range(manifold.POINT):
                frames[i, link, axis] = found[link, axis] if link < len(q) else points[i, axis]
    return angles, frames, misses


@lru_cache(maxsize=8)
def _origins_of(arm: Arm) -> Array:
    tool = Pose.from_euler((0, 0, arm.hand.flange + arm.hand.tool_point), (0, 0, arm.hand.turn))
    return np.array([pose.point() for pose in (*map(origin_of, arm.joints), tool)])


class Kinematics:
    def __init__(self, arm: Arm) -> None:
        self._origins = _origins_of(arm)
        self._lowest = np.array([joint.lower for joint in arm.joints]) + END_MARGIN
        ends = [joint.upper if joint.singular_above is None else joint.singular_above for joint in arm.joints]
        self._highest = np.array(ends) - END_MARGIN
        self._highest[arm.elbow.joint] = arm.elbow.nearly_stretched

    def frames(self, q: Array) -> Array:
        """Each link's frame and then the tool point's, as points (joints + 1, 8) in the base frame."""
        return _frames(self._origins, q)

    def follow(self, points: Array, start: Array) -> Array:
        """Joint angles (N, joints) that go from `start` through the points, whatever the joints' ranges.

        They end before the first point that is out of reach.
        """
        return _follow(self._origins, start, points)

    def trace(self, points: Array, start: Array) -> tuple[Array, Array, Array]:
        """As `follow`, but through all the points: the angles, the `frames` and how far each point is missed."""
        return _trace(self._origins, start, points)

    def reach(self, pose: Pose, start: Array) -> Array | None:
        """Joint angles near `start` that put the tool point at `pose` with room to spare, if there are any."""
        q, left = _solve(self._origins, start, pose.point())
        return q if left < _TOLERANCE and (self._lowest < q).all() and (q < self._highest).all() else None
