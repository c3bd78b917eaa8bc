"""Weighing what the robot's model of gravity leaves out: a held part, or a payload that was set wrongly."""

from ...common.periods import SERVO_PERIOD
from ...geometry.jit import REAL, VECTOR, Array, kernel
from ...geometry.linalg import norm
from ...geometry.manifold import METRES_PER_RADIAN

WEIGHING_TRAVEL = 0.006  # m of rise or fall over which it is averaged
MOST_SURPRISE = 8.0  # N by which one reading may differ, so that a blow counts for little
LIGHTEST, HEAVIEST = -12.0, 20.0  # N; any more is a push, or something in the way
DRIVEN_SHARE = 0.15  # that a reading counts if it may be a push
LEAST_SPEED = 0.015  # m/s; slower readings count for less, as a creeping joint's friction is not known


@kernel(REAL, VECTOR, VECTOR, VECTOR, VECTOR)
def reweigh(weight: float, outside_torque: Array, dq: Array, friction: Array, twist: Array) -> float:
    """The weight in newtons, one tick on. Unlike a contact, it is a force that stays while the hand rises or falls."""
    rise, lifting_power = twist[2], 0.0
    if rise == 0:
        return weight
    for i in range(len(dq)):
        lifting_power -= outside_torque[i] * dq[i] + friction[i] * abs(dq[i])
    # What holds up a falling hand may be something soft that it presses on.
    reading = min(max(lifting_power / rise, LIGHTEST if rise > 0 else min(weight, 0.0)), HEAVIEST)
    upright = rise**2 / (norm(twist[:3]) ** 2 + (METRES_PER_RADIAN * norm(twist[3:])) ** 2 + LEAST_SPEED**2)
    share = min(upright * abs(rise) * SERVO_PERIOD / WEIGHING_TRAVEL, 1.0)
    # A part shows its weight by being lifted. A new force that drives the hand along is more likely a push.
    if (reading - weight) * rise < 0 and abs(reading) > abs(weight):
        share *= DRIVEN_SHARE
    return weight + share * min(max(reading - weight, -MOST_SURPRISE), MOST_SURPRISE)
