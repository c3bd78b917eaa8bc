"""Where an arm's links are for given joint angles, and which angles put its tool point somewhere."""

import math

import numpy as np

from .. import manifold, quaternion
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
    frames, frame = np.empty((len(origins), manifold.POINT)), origins[0].copy()
    for link in range(len(origins)):
        if link:
            frame = manifold.from_frame(frame, origins[link])
        half = q[link] / 2 if link < len(q) else 0.0
        frame = manifold.from_frame(frame, np.array((0.0, 0.0, 0.0, 0.0, 0.0, math.sin(half), math.cos(half), 0.0)))
        for axis in range(manifold.POINT):
            frames[link, axis] = frame[axis]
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
            hinge = quaternion.to_matrix(frames[joint, 3:7])[:, 2]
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


class Kinematics:
    def __init__(self, arm: Arm) -> None:
        tool = Pose.from_euler((0, 0, arm.hand.flange + arm.hand.tool_point), (0, 0, arm.hand.turn))
        self._origins = np.array([pose.point() for pose in (*map(origin_of, arm.joints), tool)])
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

    def reach(self, pose: Pose, start: Array) -> Array | None:
        """Joint angles near `start` that put the tool point at `pose` with room to spare, if there are any."""
        q, left = _solve(self._origins, start, pose.point())
        return q if left < _TOLERANCE and (self._lowest < q).all() and (q < self._highest).all() else None
