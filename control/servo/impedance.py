"""The Cartesian impedance law, the same for every back end.

    τ = Jᵀ (K e + ∫e + D ė + Λ (a - J̇ q̇)) + (I - Jᵀ Λ J M⁻¹) τ_posture + τ_limits + c

with Λ = (J M⁻¹ Jᵀ)⁻¹. The robot adds gravity itself. The result is bounded in size and in rate.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ...common.periods import SERVO_PERIOD
from ...geometry import quaternion
from ...geometry.jit import MATRIX, OUT_VECTOR, REAL, VECTOR, Array, kernel
from ...geometry.linalg import inverse, matmul, matvec, norm, shrink_factor
from ..limits import SPRING_SHARE, STIFFNESS, TURN_STIFFNESS, JointLimits, Limits
from .setpoint import Setpoint

DAMPING_RATIO = 0.8
POSTURE_STIFFNESS, POSTURE_DAMPING = 4.0, 4.0  # Nm/rad, Nms/rad
JOINT_MARGIN = 0.12  # rad from a joint's end, where the push back begins
# Treated as joint ends, in rad: further on, the elbow and the wrist are straight, and the arm turns inside out.
SINGULAR_ABOVE = (math.inf, math.inf, math.inf, -0.65, math.inf, 3.2, math.inf)
JOINT_SPEED_SHARE = 0.83  # of a joint's speed limit, where braking begins
CREEP_SPEED = 0.05  # rad/s; a speed limit never falls below this, so that a joint at rest is not braked
TORQUE_RATE_SHARE = 0.95
SINGULARITY_DAMPING = 0.002  # 1/kg; bounds Λ when the arm is stretched out
OBSERVER_TIME = 0.02  # s, low-pass of the contact estimate
STIFFNESS_TIME = 0.05  # s, so that a change of stiffness is no step in force
# The integral takes out what joint friction and a wrong payload leave. Its bounds keep it harmless in contact.
INTEGRAL_TIME, INTEGRAL_FORCE, INTEGRAL_MOMENT = 0.15, 12.0, 2.0  # s, N, Nm
INTEGRAL_SPEED = 0.05  # m/s; without joint friction, it grows only below this and at full stiffness


@dataclass
class ArmState:
    """What a back end measures each tick. Vectors are in the base frame and at the tool point."""

    q: Array = field(default_factory=lambda: np.zeros(7))  # rad
    dq: Array = field(default_factory=lambda: np.zeros(7))  # rad/s
    pose: Array = field(default_factory=lambda: np.zeros(7))  # x, y, z, qx, qy, qz, qw
    jacobian: Array = field(default_factory=lambda: np.zeros((6, 7)))  # linear rows first
    mass: Array = field(default_factory=lambda: np.eye(7))  # kg m²
    coriolis: Array = field(default_factory=lambda: np.zeros(7))  # Nm
    gravity: Array = field(default_factory=lambda: np.zeros(7))  # Nm


@kernel(VECTOR, VECTOR, VECTOR, MATRIX, REAL, VECTOR, OUT_VECTOR)
def _spring_and_damper(
    error: Array, slip: Array, twist: Array, inertia: Array, firmness: float, bounds: Array, integral: Array
) -> Array:
    wrench, root = np.empty(6), np.empty(6)
    pace = 1.0 if firmness > 0.99 and norm(twist[:3]) < INTEGRAL_SPEED else 0.0
    if bounds[3] and firmness >= 0.01:
        # Friction drags a soft spring furthest off its path. A soft spring is slow, so its integral must be too.
        pace = math.sqrt(firmness)
    for block in range(2):
        first = 3 * block
        stiffness = firmness * STIFFNESS if block == 0 else min(1.0, 3 * firmness) * TURN_STIFFNESS
        for axis in range(first, first + 3):
            wrench[axis] = stiffness * error[axis]
            if pace:
                integral[axis] += pace * wrench[axis] * SERVO_PERIOD / INTEGRAL_TIME
            elif firmness < 0.01:
                integral[axis] *= 1 - SERVO_PERIOD / INTEGRAL_TIME
            # A little damping stays with the spring off, for guiding by hand.
            root[axis] = (max(stiffness, 0.5 if block else 10.0) / inertia[axis, axis]) ** 0.25
        held = shrink_factor(integral[first : first + 3], INTEGRAL_MOMENT if block else INTEGRAL_FORCE)
        for axis in range(first, first + 3):
            integral[axis] *= held
            wrench[axis] += integral[axis]
        factor = shrink_factor(wrench[first : first + 3], bounds[block])
        for axis in range(first, first + 3):
            wrench[axis] *= factor
    for i in range(6):
        for j in range(6):
            # Damping shaped like the inertia, so that light directions are not overdamped into chatter.
            wrench[i] += 2 * DAMPING_RATIO * root[i] * inertia[i, j] * root[j] * slip[j]
    return wrench


def joint_table(joints: JointLimits) -> Array:
    """The limits as kernels take them, (7, 6): a row a joint."""
    columns = [joints.lower, joints.upper, joints.speed, joints.torque, joints.deceleration, joints.speed_offset]
    return np.column_stack(columns).astype(float)


@kernel(REAL, REAL, VECTOR)
def joint_speed_limit(q: float, dq: float, limits: Array) -> float:
    """In rad/s, at `q` and in the direction of `dq`. `limits` is a row of `joint_table`."""
    room = max(limits[1] - q if dq > 0 else q - limits[0], 1e-9)
    return min(limits[2], max(math.sqrt(2 * limits[4] * room) - limits[5], CREEP_SPEED))


@kernel(REAL, REAL, VECTOR, REAL)
def _joint_protection(q: float, dq: float, limits: Array, ceiling: float) -> float:
    lower, upper, speed, torque = limits[0], min(limits[1], ceiling), joint_speed_limit(q, dq, limits), limits[3]
    depth = (max(lower + JOINT_MARGIN - q, 0.0) - max(q - upper + JOINT_MARGIN, 0.0)) / JOINT_MARGIN
    excess = max(abs(dq) / speed - JOINT_SPEED_SHARE, 0.0) / (1 - JOINT_SPEED_SHARE)
    return torque * (depth * abs(depth) - 0.2 * abs(depth) * dq - 0.8 * math.copysign(min(excess, 1.0), dq))


@kernel(*[VECTOR] * 3, MATRIX, MATRIX, *[VECTOR] * 5, REAL, MATRIX, VECTOR, OUT_VECTOR)
def _torques(
    q: Array,
    dq: Array,
    pose: Array,
    jacobian: Array,
    mass: Array,
    coriolis: Array,
    gravity: Array,
    target: Array,
    target_twist: Array,
    target_acceleration: Array,
    firmness: float,
    joints: Array,
    bounds: Array,
    memory: Array,
) -> None:
    torque, last_dq, residual, ceilings = memory[0:7], memory[7:14], memory[14:21], memory[45:52]
    integral, contact, twist, error = memory[21:27], memory[27:33], memory[33:39], memory[39:45]
    mobility = matmul(jacobian, inverse(mass))
    softness = matmul(mobility, jacobian.T)
    for axis in range(6):
        softness[axis, axis] += SINGULARITY_DAMPING
    inertia = inverse(softness)
    to_wrench = matmul(inertia, mobility)

    posture = np.empty(7)
    for i in range(7):
        # Whatever of the joints' acceleration our last torque does not explain came from outside.
        outside = coriolis[i] - torque[i]
        for j in range(7):
            outside += mass[i, j] * (dq[j] - last_dq[j]) / SERVO_PERIOD
        residual[i] += (outside - residual[i]) * SERVO_PERIOD / OBSERVER_TIME
        posture[i] = POSTURE_STIFFNESS * (joints[i, 6] - q[i]) - POSTURE_DAMPING * dq[i]
    measured, estimate, slip = matvec(jacobian, dq), matvec(to_wrench, residual), np.empty(6)
    turn = quaternion.turn_between(pose[3:7], target[3:7])
    for axis in range(6):
        twist[axis], contact[axis] = measured[axis], estimate[axis]
        error[axis] = target[axis] - pose[axis] if axis < 3 else turn[axis - 3]
        slip[axis] = target_twist[axis] - measured[axis]

    wrench = _spring_and_damper(error, slip, target_twist, inertia, firmness, bounds, integral)
    acceleration, last_jacobian = target_acceleration.copy(), memory[52:94]
    for axis in range(6):
        for i in range(7):
            acceleration[axis] -= (jacobian[axis, i] - last_jacobian[7 * axis + i]) / SERVO_PERIOD * dq[i]
            last_jacobian[7 * axis + i] = jacobian[axis, i]
    feedforward, posture_leak = matvec(inertia, acceleration), matvec(to_wrench, posture)
    for axis in range(6):
        wrench[axis] += feedforward[axis] - posture_leak[axis]
    task, change = matvec(jacobian.T, wrench), np.empty(7)
    for i in range(7):
        # An arm that was put beyond a singularity is not flung back: the ceiling follows it down.
        clear = max(joints[i, 7], q[i] + JOINT_MARGIN)
        ceilings[i] = clear if firmness < 0.01 else min(ceilings[i], clear)
        wanted = task[i] + posture[i] + coriolis[i] + _joint_protection(q[i], dq[i], joints[i], ceilings[i])
        change[i] = min(max(wanted, -joints[i, 3] - gravity[i]), joints[i, 3] - gravity[i]) - torque[i]
    # All joints alike: if only the big ones lagged, the wrist would whip.
    share = bounds[2] / max(change.max(), -change.min(), bounds[2])
    for i in range(7):
        torque[i] += share * change[i]
        last_dq[i] = dq[i]


class ImpedanceLaw:
    """Call `update` once a tick. The arrays below are then current; they are reused, so copy what you keep.

    For an arm with joint `friction`, the integral also grows in motion and at a lowered stiffness.
    """

    def __init__(
        self, arm: ArmState, posture: Array, joints: JointLimits, limits: Limits, friction: bool = False
    ) -> None:
        self.stiffness = STIFFNESS
        self._firmness = 1.0
        self._joints = np.column_stack([joint_table(joints), posture, SINGULAR_ABOVE])
        step = TORQUE_RATE_SHARE * joints.torque_rate * SERVO_PERIOD
        self._bounds = np.array([SPRING_SHARE * limits.force, SPRING_SHARE * limits.moment, step, friction])
        self._memory = np.zeros(94)
        self.torque = self._memory[0:7]  # Nm, without gravity
        self.integral = self._memory[21:27]  # N and Nm
        self.contact = self._memory[27:33]  # N and Nm that the surroundings put on the hand
        self.twist = self._memory[33:39]  # m/s and rad/s
        self.error = self._memory[39:45]  # m and rad from the hand to the setpoint
        self.restart(arm)

    def restart(self, arm: ArmState) -> None:
        """Start from zero torque, as the robot does after a reflex."""
        self._memory[:] = 0.0
        self._memory[7:14], self._memory[45:52], self._memory[52:94] = arm.dq, math.inf, arm.jacobian.ravel()

    def update(self, arm: ArmState, setpoint: Setpoint) -> Array:
        self._firmness += (self.stiffness / STIFFNESS - self._firmness) * SERVO_PERIOD / STIFFNESS_TIME
        _torques(
            arm.q, arm.dq, arm.pose, arm.jacobian, arm.mass, arm.coriolis, arm.gravity,
            setpoint.point, setpoint.twist, setpoint.acceleration,
            self._firmness, self._joints, self._bounds, self._memory,
        )  # fmt: skip
        return self.torque
