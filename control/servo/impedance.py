"""The Cartesian impedance law, the same for every back end.

    τ = Jᵀ (K e + ∫e + w + D ė + Λ (a - J̇ q̇)) + (I - Jᵀ Λ J M⁻¹) τ_posture + τ_limits + c

with Λ = (J M⁻¹ Jᵀ)⁻¹ and a feed-forward wrench w. The robot adds gravity itself.
The result is bounded in size and in rate.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...common.periods import SERVO_PERIOD
from ...geometry import quaternion
from ...geometry.jit import FLAG, MATRIX, REAL, VECTOR, Array, Record, boxed_record, kernel, record_of, records_of
from ...geometry.linalg import inverse, matmul, matvec, norm, shrink_factor
from ...geometry.robots.description import Arm
from ..limits import SPRING_SHARE, STIFFNESS, TURN_STIFFNESS, WALL_MARGIN, Limits
from .compliance import (
    SHAPE,
    SHAPES,
    STIFFNESS_TIME,
    URGING_TIME,
    Compliance,
    approach,
    ask_for,
    easing_torque,
    led_part,
    shaped_spring,
    shapes,
)
from .joints import JOINT_MARGIN, JOINTS, joint_table, protective_torque
from .setpoint import Setpoint

DAMPING_RATIO = 0.8
POSTURE_STIFFNESS, POSTURE_DAMPING = 4.0, 4.0  # Nm/rad, Nms/rad
TORQUE_RATE_SHARE = 0.95
# Torques that are held to their rate for this share of the time act late, and with any delay the arm starts to swing.
LAGGING_SHARE, LAGGING_TIME = 0.6, 0.05  # s
SINGULARITY_DAMPING = 0.002  # 1/kg; bounds Λ when the arm is stretched out
WALL_TIME = 0.06  # s that a wrench leaves the hand to get to a wall, at the least
OBSERVER_TIME = 0.02  # s, low-pass of the contact estimate
# The integral takes out what joint friction and a wrong payload leave. Its bounds keep it harmless in contact.
INTEGRAL_TIME, INTEGRAL_FORCE, INTEGRAL_MOMENT = 0.15, 12.0, 2.0  # s, N, Nm
INTEGRAL_SPEED = 0.05  # m/s; without joint friction, it grows only below this and at full stiffness
# Firmness is the stiffness as a share of the highest.
FIRM, LIMP = 0.99, 0.01
FIRMER_IN_TURNING = 3  # a soft hand gives way sideways, and should still hold its part straight
LIMP_STIFFNESS, LIMP_TURN_STIFFNESS = 10.0, 0.5  # N/m, Nm/rad; what the damping is sized for with the spring off

# What the law keeps from one tick to the next, for each joint.
_JOINT_MEMORY = np.dtype(
    [
        ("torque", float),  # Nm, without gravity
        ("speed", float),  # rad/s
        ("outside_torque", float),  # Nm
        ("ceiling", float),  # rad; the angle that stands for its upper end, near a singularity
        ("friction", float),  # Nm that a compliance may cancel
        ("jacobian", float, 6),  # its column
    ]
)
# What it finds of the hand, each linear and then angular, in the base frame.
_HAND = np.dtype(
    [
        ("integral", float, 6),  # N and Nm
        ("spring", float, 6),  # N and Nm, the integral and the feed-forward included
        ("contact", float, 6),  # N and Nm that the surroundings put on the hand
        ("twist", float, 6),  # m/s and rad/s
        ("error", float, 6),  # m and rad from the hand to the setpoint
        ("haste", float),  # its highest share of a speed limit, or of the speed at which it may near a wall
        ("time_limited", float),  # the share of recent ticks in which the torques were held to their rate
    ]
)
_BOUNDS = np.dtype(
    [
        *((name, float) for name in ("force", "moment", "speed", "turn_speed", "torque_step")),
        ("lowest", float, 3),  # the walls of the workspace, less their margin
        ("highest", float, 3),
        ("joint_friction", bool),
    ]
)
BOXED_HAND = records_of(_HAND)


@dataclass
class ArmState:
    """What a back end measures each tick, for N joints. Vectors are in the base frame and at the tool point."""

    q: Array  # (N,) rad
    dq: Array  # (N,) rad/s
    pose: Array  # x, y, z, qx, qy, qz, qw
    jacobian: Array  # (6, N), linear rows first
    mass: Array  # (N, N) kg m²
    coriolis: Array  # (N,) Nm
    gravity: Array  # (N,) Nm


@kernel(record_of(_HAND), VECTOR, MATRIX, REAL, FLAG, record_of(SHAPE), record_of(_BOUNDS))
def _spring_and_damper(
    hand: Record, target_twist: Array, inertia: Array, firmness: float, integrating: bool, shape: Record, bounds: Record
) -> Array:
    wrench, root, integral = np.empty(6), np.empty(6), hand.integral
    pace = 1.0 if firmness > FIRM and norm(target_twist[:3]) < INTEGRAL_SPEED else 0.0
    if bounds.joint_friction and firmness >= LIMP:
        # Friction drags a soft spring furthest off its path. A soft spring is slow, so its integral must be too.
        pace = math.sqrt(firmness)
    plain, shaped = 1 - shape.share, shaped_spring(shape, hand.error, hand.haste)
    for first in (0, 3):
        turning = first == 3
        stiffness = min(1.0, FIRMER_IN_TURNING * firmness) * TURN_STIFFNESS if turning else firmness * STIFFNESS
        # A soft axis is damped like the stiffest, which bounds the speed that a wrench gives it.
        damped_as = max(stiffness, LIMP_TURN_STIFFNESS if turning else LIMP_STIFFNESS)
        damped_as = plain * damped_as + shape.share * (TURN_STIFFNESS if turning else STIFFNESS)
        for axis in range(first, first + 3):
            wrench[axis] = plain * stiffness * hand.error[axis]
            # Under a compliance, the force is the client's to choose, so the integral fades.
            integral[axis] *= 1 - shape.share * SERVO_PERIOD / STIFFNESS_TIME
            if pace and integrating:
                integral[axis] += pace * wrench[axis] * SERVO_PERIOD / INTEGRAL_TIME
            elif firmness < LIMP:
                integral[axis] *= 1 - SERVO_PERIOD / INTEGRAL_TIME
            root[axis] = (damped_as / inertia[axis, axis]) ** 0.25
        held = shrink_factor(integral[first : first + 3], INTEGRAL_MOMENT if turning else INTEGRAL_FORCE)
        for axis in range(first, first + 3):
            integral[axis] *= held
            wrench[axis] += integral[axis] + shaped[axis]
        factor = shrink_factor(wrench[first : first + 3], bounds.moment if turning else bounds.force)
        for axis in range(first, first + 3):
            wrench[axis] *= factor
            hand.spring[axis] = wrench[axis]
    for i in range(6):
        for j in range(6):
            # Damping shaped like the inertia, so that light directions are not overdamped into chatter.
            wrench[i] += 2 * DAMPING_RATIO * root[i] * inertia[i, j] * root[j] * (target_twist[j] - hand.twist[j])
    return wrench


@kernel(
    *[VECTOR] * 3,
    MATRIX,
    MATRIX,
    *[VECTOR] * 5,
    REAL,
    FLAG,
    SHAPES,
    JOINTS,
    records_of(_BOUNDS),
    records_of(_JOINT_MEMORY),
    BOXED_HAND,
)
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
    integrating: bool,
    pair: Record,
    joints: Record,
    boxed_bounds: Record,
    memory: Record,
    boxed_hand: Record,
) -> bool:
    """True if the torques cannot keep up."""
    bounds, hand, shape = boxed_bounds[0], boxed_hand[0], pair[0]
    mobility = matmul(jacobian, inverse(mass))
    softness = matmul(mobility, jacobian.T)
    for axis in range(6):
        softness[axis, axis] += SINGULARITY_DAMPING
    inertia = inverse(softness)
    to_wrench = matmul(inertia, mobility)

    posture, outside_torques = np.empty(len(q)), np.empty(len(q))
    for i, kept in enumerate(memory):
        # Whatever of the joints' acceleration our last torque does not explain came from outside.
        outside = coriolis[i] - kept.torque
        for j in range(len(q)):
            outside += mass[i, j] * (dq[j] - memory[j].speed) / SERVO_PERIOD
        kept.outside_torque += (outside - kept.outside_torque) * SERVO_PERIOD / OBSERVER_TIME
        outside_torques[i] = kept.outside_torque
        posture[i] = POSTURE_STIFFNESS * (joints[i].rest - q[i]) - POSTURE_DAMPING * dq[i]
    twist, contact = matvec(jacobian, dq), matvec(to_wrench, outside_torques)
    turn = quaternion.turn_between(pose[3:7], target[3:7])
    for axis in range(6):
        hand.twist[axis], hand.contact[axis] = twist[axis], contact[axis]
        hand.error[axis] = target[axis] - pose[axis] if axis < 3 else turn[axis - 3]

    hand.haste = max(norm(hand.twist[:3]) / bounds.speed, norm(hand.twist[3:]) / bounds.turn_speed)
    for axis in range(3):
        room = bounds.highest[axis] - pose[axis] if twist[axis] > 0 else pose[axis] - bounds.lowest[axis]
        hand.haste = max(hand.haste, abs(twist[axis]) * WALL_TIME / max(room, 1e-9))
    approach(shape, pair[1])
    wrench = _spring_and_damper(hand, led_part(shape, target_twist), inertia, firmness, integrating, shape, bounds)
    acceleration = led_part(shape, target_acceleration)
    for axis in range(6):
        for i, kept in enumerate(memory):
            acceleration[axis] -= (jacobian[axis, i] - kept.jacobian[axis]) / SERVO_PERIOD * dq[i]
            kept.jacobian[axis] = jacobian[axis, i]
    feedforward, posture_leak = matvec(inertia, acceleration), matvec(to_wrench, posture)
    for axis in range(6):
        wrench[axis] += feedforward[axis] - posture_leak[axis]
    urged = matvec(to_wrench.T, led_part(shape, target_twist + hand.error / URGING_TIME))
    task, change = matvec(jacobian.T, wrench), np.empty(len(q))
    for i, kept in enumerate(memory):
        joint = joints[i]
        # An arm that was put beyond a singularity is not flung back: the ceiling follows it down.
        clear = max(joint.singular_above, q[i] + JOINT_MARGIN)
        kept.ceiling = clear if firmness < LIMP else min(kept.ceiling, clear)
        wanted = task[i] + posture[i] + coriolis[i] + protective_torque(q[i], dq[i], joint, kept.ceiling)
        wanted += easing_torque(shape, kept.friction, dq[i], urged[i])
        change[i] = min(max(wanted, -joint.torque - gravity[i]), joint.torque - gravity[i]) - kept.torque
    # All joints alike: if only the big ones lagged, the wrist would whip.
    share = bounds.torque_step / max(change.max(), -change.min(), bounds.torque_step)
    for i, kept in enumerate(memory):
        kept.torque += share * change[i]
        kept.speed = dq[i]
    hand.time_limited += ((share < 1) - hand.time_limited) * SERVO_PERIOD / LAGGING_TIME
    return hand.time_limited > LAGGING_SHARE


class ImpedanceLaw:
    """Call `update` once a tick. `torque` and the hand's arrays are then current. They are reused: copy what you keep.

    `lagging` says that the torques cannot keep up with the setpoint.
    For an arm with joint `friction`, the integral also grows in motion and at a lowered stiffness.
    If the robot has `eased` that friction itself, the law cancels none of it.
    Unless it is `integrating`, the integral stays as it is.
    """

    def __init__(self, state: ArmState, arm: Arm, limits: Limits, friction: bool = False, eased: bool = False) -> None:
        self.stiffness, self.integrating = STIFFNESS, True
        self._firmness = 1.0
        self.joints = joint_table(arm)
        self._bounds = boxed_record(
            _BOUNDS,
            force=SPRING_SHARE * limits.force,
            moment=SPRING_SHARE * limits.moment,
            speed=limits.speed,
            turn_speed=limits.turn_speed,
            lowest=np.add(limits.workspace_min, WALL_MARGIN),
            highest=np.subtract(limits.workspace_max, WALL_MARGIN),
            torque_step=TORQUE_RATE_SHARE * arm.torque_rate * SERVO_PERIOD,
            joint_friction=friction,
        )
        self._memory, self.hand = np.zeros(len(arm.joints), _JOINT_MEMORY), boxed_record(_HAND)
        self._memory["friction"] = [friction * (not eased) * joint.friction for joint in arm.joints]
        self._shapes, self._compliance = shapes(), None
        self.torque: Array = self._memory["torque"]
        self.outside_torque: Array = self._memory["outside_torque"]
        self.integral, self.contact = self.hand["integral"][0], self.hand["contact"][0]
        self.twist, self.error = self.hand["twist"][0], self.hand["error"][0]
        self.spring = self.hand["spring"][0]
        self.restart(state)

    def comply(self, compliance: Compliance | None) -> None:
        """In place of the plain spring and its `stiffness`; None goes back to that."""
        if compliance is not self._compliance:
            self._compliance = compliance
            ask_for(self._shapes, compliance)

    def restart(self, state: ArmState) -> None:
        """Start from zero torque, as the robot does after a reflex."""
        memory, self.hand["time_limited"], self.lagging = self._memory, 0.0, False
        self._shapes, self._compliance = shapes(), None
        memory["torque"] = memory["outside_torque"] = 0.0
        memory["speed"], memory["ceiling"], memory["jacobian"] = state.dq, math.inf, state.jacobian.T
        self.integral[:] = self.spring[:] = self.contact[:] = self.twist[:] = self.error[:] = 0.0

    def update(self, state: ArmState, setpoint: Setpoint) -> Array:
        self._firmness += (self.stiffness / STIFFNESS - self._firmness) * SERVO_PERIOD / STIFFNESS_TIME
        self.lagging = _torques(
            state.q, state.dq, state.pose, state.jacobian, state.mass, state.coriolis, state.gravity,
            setpoint.point, setpoint.twist, setpoint.acceleration,
            self._firmness, self.integrating, self._shapes, self.joints, self._bounds, self._memory, self.hand,
        )  # fmt: skip
        return self.torque
