"""The limits of an arm's joints, as kernels take them, and how a joint is kept within them."""

import math

import numpy as np

from ...geometry.jit import MATRIX, REAL, VECTOR, Array, Record, kernel, record_of, records_of
from ...geometry.robots.description import Arm

JOINT_MARGIN = 0.12  # rad from a joint's end, where the push back begins
JOINT_SPEED_SHARE = 0.83  # of a joint's speed limit, where braking begins
CREEP_SPEED = 0.05  # rad/s; a speed limit never falls below this, so that a joint at rest is not braked
END_DAMPING = 0.2  # s/rad, as a share of the joint's torque, deep in the margin
BRAKING_SHARE = 0.8  # of the joint's torque, at its speed limit
EASING_SHARE, EASING_DECELERATION, EASING_FLOOR = 0.72, 3.0, 0.5  # of a speed limit, rad/s², rad/s

# As the fields of `Joint`. One that is None there is infinite here.
_NAMES = ("lower", "upper", "speed", "torque", "deceleration", "speed_offset", "rest", "singular_above")
_FIELDS = np.dtype([(name, float) for name in _NAMES])
JOINT, JOINTS = record_of(_FIELDS), records_of(_FIELDS)


def joint_table(arm: Arm) -> Record:
    rows = [[getattr(joint, name) for name in _NAMES] for joint in arm.joints]
    return np.array([tuple(math.inf if value is None else value for value in row) for row in rows], _FIELDS)


@kernel(REAL, REAL, JOINT)
def speed_limit(q: float, dq: float, joint: Record) -> float:
    """In rad/s, at `q` and in the direction of `dq`."""
    room = max(joint.upper - q if dq > 0 else q - joint.lower, 1e-9)
    return min(joint.speed, max(math.sqrt(2 * joint.deceleration * room) - joint.speed_offset, CREEP_SPEED))


@kernel(REAL, REAL, JOINT, REAL)
def protective_torque(q: float, dq: float, joint: Record, ceiling: float) -> float:
    """Pushes the joint back from its ends and from `ceiling`, and brakes it near its speed limit."""
    upper = min(joint.upper, ceiling)
    depth = (max(joint.lower + JOINT_MARGIN - q, 0.0) - max(q - upper + JOINT_MARGIN, 0.0)) / JOINT_MARGIN
    excess = max(abs(dq) / speed_limit(q, dq, joint) - JOINT_SPEED_SHARE, 0.0) / (1 - JOINT_SPEED_SHARE)
    braking = BRAKING_SHARE * math.copysign(min(excess, 1.0), dq)
    return joint.torque * (depth * abs(depth) - END_DAMPING * abs(depth) * dq - braking)


@kernel(REAL, REAL, JOINT)
def _easy_speed(q: float, dq: float, joint: Record) -> float:
    """Any faster, the joint nears its speed limit, or could hardly stop before its end or a singularity."""
    room = min(joint.upper, joint.singular_above) - q if dq > 0 else q - joint.lower
    stoppable = math.sqrt(2 * EASING_DECELERATION * max(room - JOINT_MARGIN, 0.0) + EASING_FLOOR**2)
    return min(EASING_SHARE * speed_limit(q, dq, joint), stoppable)


@kernel(VECTOR, VECTOR, JOINTS)
def strained(q: Array, dq: Array, joints: Record) -> bool:
    excess = 0.0
    for i, joint in enumerate(joints):
        excess = max(excess, abs(dq[i]) - _easy_speed(q[i], dq[i], joint))
    return excess > 0


@kernel(MATRIX, MATRIX, JOINTS)
def easy_speeds(angles: Array, directions: Array, joints: Record) -> Array:
    """The speeds (N, joints) up to which the arm is not `strained`, at these angles and moving those ways."""
    speeds = np.empty(angles.shape)
    for n in range(len(angles)):
        for i, joint in enumerate(joints):
            speeds[n, i] = _easy_speed(angles[n, i], directions[n, i], joint)
    return speeds
