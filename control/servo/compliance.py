"""A spring with a stiffness of its own on each axis of a task frame, a feed-forward wrench, and less joint friction.

What a client asks for is approached at a bounded rate, and so is the plain spring once it asks for nothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...common.periods import SERVO_PERIOD
from ...geometry import quaternion
from ...geometry.jit import REAL, VECTOR, Array, Record, boxed_record, kernel, record_of, records_of
from ...geometry.linalg import norm, shrink_factor
from ..limits import PLAY, STIFFNESS, TURN_PLAY, TURN_STIFFNESS

STIFFNESS_TIME = 0.05  # s, so that a change of stiffness is no step in force
FORCE_RATE, MOMENT_RATE = 200.0, 20.0  # N/s and Nm/s of the feed-forward wrench
CANCELLED_SHARE, DITHER_SHARE = 0.9, 0.3  # of a joint's friction; with more than all cancelled, it runs away
CREEPING_SPEED = 0.003  # rad/s, just above the noise of a joint's speed
MOST_URGE, URGING_TIME = 0.005, 0.05  # rad/s, s; a joint that sticks is helped towards its setpoint
# Quicker than the arm can follow, and no multiple of the stream's rate, which would sample it as a steady force.
DITHER_RATE = 62.5  # Hz
HASTY, TOO_HASTY = 0.45, 0.6  # of a speed limit, between which the wrench fades out
GONE = 1e-4  # of a share that fades

Six = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Compliance:
    """Along and about the axes of a task frame: N/m and Nm/rad, and N and Nm.

    `frame` is a quaternion in the base frame, and `centre` the way from the tool point to that frame's origin.
    An axis with no stiffness is free: the reference does not lead it, and it is damped as if that stood still.
    With `ease_friction`, the driver cancels most of the joints' friction, unless the robot does so itself.
    """

    stiffness: Six = (STIFFNESS, STIFFNESS, STIFFNESS, TURN_STIFFNESS, TURN_STIFFNESS, TURN_STIFFNESS)
    wrench: Six = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    frame: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    centre: tuple[float, float, float] = (0.0, 0.0, 0.0)
    ease_friction: bool = False


# At the tool point and in the base frame, linear and then angular. The matrices are times the share.
SHAPE = np.dtype(
    [
        ("share", float),  # 0 for the plain spring alone, 1 for this one alone
        ("stiffness", float, (6, 6)),
        ("free", float, (6, 6)),  # gives the part of a twist that is on the free axes
        ("wrench", float, 6),
        ("easing", float),  # 0 to 1
        ("phase", float),  # rad
    ]
)
SHAPES = records_of(SHAPE)


def shapes() -> Record:
    """The one in force, and the one that is asked for."""
    return np.concatenate([boxed_record(SHAPE), boxed_record(SHAPE)])


def ask_for(pair: Record, compliance: Compliance | None) -> None:
    pair[1] = 0
    if compliance:
        axes = quaternion.to_matrix(np.array(compliance.frame) / math.hypot(*compliance.frame)).T
        to_task, (x, y, z) = np.zeros((6, 6)), compliance.centre
        to_task[:3, :3] = to_task[3:, 3:] = axes
        to_task[:3, 3:] = axes @ ((0, z, -y), (-z, 0, x), (y, -x, 0))
        from_task = to_task.T.copy()
        from_task[:3, 3:], from_task[3:, :3] = from_task[3:, :3].copy(), 0.0
        pair["share"][1], pair["easing"][1] = 1.0, compliance.ease_friction
        pair["wrench"][1] = compliance.wrench @ to_task
        pair["stiffness"][1] = to_task.T * compliance.stiffness @ to_task
        pair["free"][1] = from_task * np.equal(compliance.stiffness, 0) @ to_task


@kernel(record_of(SHAPE), record_of(SHAPE))
def approach(shape: Record, wanted: Record) -> None:
    """One tick on."""
    step = SERVO_PERIOD / STIFFNESS_TIME
    if wanted.share == 0 and shape.share < GONE:
        step = 1.0
    shape.share += step * (wanted.share - shape.share)
    shape.easing += step * (wanted.easing - shape.easing)
    shape.phase = (shape.phase + 2 * math.pi * DITHER_RATE * SERVO_PERIOD) % (2 * math.pi)
    change = np.empty(3)
    for first in (0, 3):
        for axis in range(3):
            change[axis] = wanted.wrench[first + axis] - shape.wrench[first + axis]
        factor = shrink_factor(change, SERVO_PERIOD * (MOMENT_RATE if first else FORCE_RATE))
        for axis in range(first, first + 3):
            shape.wrench[axis] += factor * change[axis - first]
            for column in range(6):
                shape.stiffness[axis, column] += step * (wanted.stiffness[axis, column] - shape.stiffness[axis, column])
                shape.free[axis, column] += step * (wanted.free[axis, column] - shape.free[axis, column])


@kernel(record_of(SHAPE), VECTOR, REAL)
def shaped_spring(shape: Record, error: Array, haste: float) -> Array:
    """A soft axis has only so much play. Beyond it the spring is stiff, and the feed-forward has faded out.

    That also fades with the hand's `haste`: its highest share of a speed limit, or of a safe speed towards a wall.
    """
    wrench, calm = np.zeros(6), min(max((TOO_HASTY - haste) / (TOO_HASTY - HASTY), 0.0), 1.0)
    for first in (0, 3):
        play, stiffest = (TURN_PLAY, TURN_STIFFNESS) if first else (PLAY, STIFFNESS)
        way, push = error[first : first + 3], shape.wrench[first : first + 3]
        within, driven = shrink_factor(way, play), 0.0
        for axis in range(3):
            driven -= way[axis] * push[axis] / max(norm(push), 1e-9)
        fade = calm * min(max(2 - 2 * driven / play, 0.0), 1.0)
        for axis in range(3):
            wrench[first + axis] += fade * push[axis] + shape.share * stiffest * (1 - within) * way[axis]
            for row in range(6):
                wrench[row] += shape.stiffness[row, first + axis] * within * way[axis]
    return wrench


@kernel(record_of(SHAPE), VECTOR)
def led_part(shape: Record, motion: Array) -> Array:
    """Of the setpoint's twist or acceleration: what is not on a free axis."""
    led = motion.copy()
    for row in range(6):
        for column in range(6):
            led[row] -= shape.free[row, column] * motion[column]
    return led


@kernel(record_of(SHAPE), REAL, REAL, REAL)
def easing_torque(shape: Record, friction: float, speed: float, urged: float) -> float:
    """For a joint with so much `friction`, that turns at this `speed` and is `urged` to turn at another."""
    turning = math.tanh((speed + min(max(urged, -MOST_URGE), MOST_URGE)) / CREEPING_SPEED)
    return shape.easing * friction * (CANCELLED_SHARE * turning + DITHER_SHARE * math.sin(shape.phase))
