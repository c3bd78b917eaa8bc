"""The 1 kHz setpoint: interpolates 50 Hz references within the limits, and brakes smoothly without one."""

import math

import numpy as np

from ...common.periods import SERVO_PERIOD, STREAM_PERIOD
from ...geometry import manifold
from ...geometry.jit import FLAG, OUT_VECTOR, REAL, VECTOR, Array, Record, boxed_record, kernel, record_of, records_of
from ...geometry.linalg import norm, shrink_factor
from ..limits import COMMANDED_SHARE, RETURN_SLANT, RETURN_SPEED, RETURN_TURN_SPEED, WALL_MARGIN, Limits

BANDWIDTH = 50.0  # rad/s; critically damped, so that a late or noisy reference causes no step
JERK_TIME = 0.008  # s over which the acceleration follows its demand

_BOUNDS = np.dtype(
    [
        *((name, float) for name in ("speed", "turn_speed", "acceleration", "turn_acceleration")),
        ("lowest", float, 3),  # the walls of the workspace, less their margin
        ("highest", float, 3),
    ]
)


@kernel(OUT_VECTOR, VECTOR, record_of(_BOUNDS))
def _keep_to_the_way_back(twist: Array, point: Array, bounds: Record) -> None:
    """Outside the workspace, cut the twist down to one that is slow and leads inwards."""
    outside = False
    for axis in range(3):
        outside |= not bounds.lowest[axis] - WALL_MARGIN <= point[axis] <= bounds.highest[axis] + WALL_MARGIN
    if not outside:
        return
    inward, along = np.zeros(3), np.zeros(3)
    for axis in range(3):
        if bounds.lowest[axis] <= point[axis] <= bounds.highest[axis]:
            along[axis] = twist[axis]
        elif (twist[axis] > 0) == (point[axis] < bounds.lowest[axis]):
            inward[axis] = twist[axis]
    slant = shrink_factor(along, RETURN_SLANT * norm(inward))
    for axis in range(3):
        twist[axis] = inward[axis] + slant * along[axis]
    slowed, turn_slowed = shrink_factor(twist[:3], RETURN_SPEED), shrink_factor(twist[3:6], RETURN_TURN_SPEED)
    for axis in range(3):
        twist[axis] *= slowed
        twist[3 + axis] *= turn_slowed


@kernel(OUT_VECTOR, OUT_VECTOR, OUT_VECTOR, VECTOR, VECTOR, REAL, FLAG, records_of(_BOUNDS))
def _advance(
    point: Array,
    twist: Array,
    rate: Array,
    goal: Array,
    goal_twist: Array,
    lead: float,
    follow: bool,
    boxed_bounds: Record,
) -> None:
    bounds = boxed_bounds[0]
    step, demand = np.zeros(7), np.zeros(6)
    for axis in range(6):
        step[axis] = goal_twist[axis] * lead
    error = manifold.log(point, manifold.exp(goal, step))
    for axis in range(6):
        demand[axis] = -BANDWIDTH * twist[axis]
        if follow:
            demand[axis] = BANDWIDTH**2 * error[axis] + 2 * BANDWIDTH * (goal_twist[axis] - twist[axis])
    for first in (0, 3):
        turning = first == 3
        factor = shrink_factor(demand[first : first + 3], bounds.turn_acceleration if turning else bounds.acceleration)
        for axis in range(first, first + 3):
            rate[axis] += (factor * demand[axis] - rate[axis]) * SERVO_PERIOD / JERK_TIME
            step[axis] = twist[axis] + rate[axis] * SERVO_PERIOD
        factor = shrink_factor(step[first : first + 3], bounds.turn_speed if turning else bounds.speed)
        for axis in range(first, first + 3):
            step[axis] *= factor
    for axis in range(3):
        # No faster towards a wall of the workspace than leaves room to brake.
        below, above = max(point[axis] - bounds.lowest[axis], 0.0), max(bounds.highest[axis] - point[axis], 0.0)
        step[axis] = min(
            max(step[axis], -math.sqrt(bounds.acceleration * below)), math.sqrt(bounds.acceleration * above)
        )
    _keep_to_the_way_back(step, point, bounds)
    for axis in range(6):
        rate[axis] = (step[axis] - twist[axis]) / SERVO_PERIOD
        twist[axis] = step[axis]
        step[axis] *= SERVO_PERIOD
    moved = manifold.exp(point, step)
    for axis in range(manifold.POINT):
        point[axis] = moved[axis]


class Setpoint:
    """`point` (8,), `twist` (6,) and `acceleration` (6,) of the tool point, in the base frame."""

    def __init__(self, pose: Array, limits: Limits) -> None:
        self.point, self.twist, self.acceleration = np.append(pose, 0.0), np.zeros(6), np.zeros(6)
        self.following = False
        self.age = 0.0
        self._goal, self._goal_twist = self.point.copy(), np.zeros(6)
        self._bounds = boxed_record(
            _BOUNDS,
            speed=COMMANDED_SHARE * limits.speed,
            turn_speed=COMMANDED_SHARE * limits.turn_speed,
            acceleration=limits.acceleration,
            turn_acceleration=limits.turn_acceleration,
            lowest=np.add(limits.workspace_min, WALL_MARGIN),
            highest=np.subtract(limits.workspace_max, WALL_MARGIN),
        )

    def follow(self, pose: Array, twist: Array) -> None:
        """Pass through `pose` with `twist`, one stream period from now."""
        self._goal[:7], self._goal_twist[:] = pose, twist
        self.following, self.age = True, 0.0

    def brake(self) -> None:
        self.following = False

    def place(self, pose: Array) -> None:
        """Put the setpoint where the hand is, which takes the load off the spring, and hold it there."""
        self.point[:7], self.twist[:], self.acceleration[:] = pose, 0.0, 0.0
        self.brake()

    def no_further_out(self, position: Array, than: Array) -> Array:
        """The nearest position that is within the walls' margin, or else no further beyond it than the other."""
        lowest, highest = self._bounds["lowest"][0], self._bounds["highest"][0]
        return np.minimum(np.maximum(position, np.minimum(lowest, than)), np.maximum(highest, than))

    @property
    def at_rest(self) -> bool:
        return norm(self.twist) < 1e-3

    def advance(self, easing: bool = False) -> None:
        """One tick on. While `easing`, it brakes and falls behind the reference."""
        lead, follow = self.age - STREAM_PERIOD, self.following and not easing
        goal, goal_twist = self._goal, self._goal_twist
        _advance(self.point, self.twist, self.acceleration, goal, goal_twist, lead, follow, self._bounds)
        self.age += SERVO_PERIOD
