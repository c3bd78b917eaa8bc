"""Every limit on the arm, in one place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..common.errors import InputError
from ..geometry.jit import Array
from ..geometry.region import Triple

# Shares of a limit. Each layer leaves a margin to the next, so that tracking error cannot carry the arm past it.
PLANNED_SHARE = 0.8
COMMANDED_SHARE = 0.87
SPRING_SHARE = 0.5
PROTECTIVE_STOP_SHARE = 0.75  # of force and moment
SPEED_STOP_SHARE = 0.95

WALL_MARGIN = 0.01  # m that the setpoint stays inside the workspace, as the hand may overshoot it
STIFFNESS = 2000.0  # N/m
LEAST_STIFFNESS = 100.0  # N/m
TURN_STIFFNESS = 100.0  # Nm/rad
TRACKING_ERROR = 0.06  # m between setpoint and hand
TURN_TRACKING_ERROR = 0.35  # rad
GRIPPER_WIDTH = 0.08  # m
GRIPPER_SPEED = 0.1  # m/s

# The most that a product may allow.
_HIGHEST = {
    "speed": 1.7,
    "turn_speed": 2.5,
    "acceleration": 9.0,
    "turn_acceleration": 17.0,
    "force": 120.0,
    "moment": 30.0,
    "grip_force": 70.0,
}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What the tool point may do, in the base frame."""

    workspace_min: Triple = (0.15, -0.6, 0.0)  # m
    workspace_max: Triple = (0.8, 0.6, 0.8)  # m
    speed: float = 0.7  # m/s
    turn_speed: float = 1.9  # rad/s
    acceleration: float = 4.0  # m/s²
    turn_acceleration: float = 12.0  # rad/s²
    force: float = 80.0  # N of contact
    moment: float = 16.0  # Nm of contact
    grip_force: float = 30.0  # N a finger

    def __post_init__(self) -> None:
        for name, most in _HIGHEST.items():
            if not 0 < getattr(self, name) <= most:
                raise InputError(f"`{name}` must be above 0 and at most {most:g}")
        if any(low >= high for low, high in zip(self.workspace_min, self.workspace_max)):
            raise InputError("`workspace_min` must be below `workspace_max` on every axis")

    def contains(self, position: Sequence[float] | Array) -> bool:
        return all(low <= x <= high for low, x, high in zip(self.workspace_min, position, self.workspace_max))


@dataclass(frozen=True, kw_only=True)
class JointLimits:
    """One value a joint, base first.

    At a distance d from the end that it moves towards, a joint's speed is also held to √(2 deceleration d) - offset.
    """

    lower: tuple[float, ...]  # rad
    upper: tuple[float, ...]  # rad
    speed: tuple[float, ...]  # rad/s
    torque: tuple[float, ...] = (87, 87, 87, 87, 12, 12, 12)  # Nm, gravity included
    torque_rate: float = 1000.0  # Nm/s
    deceleration: tuple[float, ...] = (math.inf,) * 7  # rad/s²
    speed_offset: tuple[float, ...] = (0.0,) * 7  # rad/s


PANDA = JointLimits(
    lower=(-2.8973, -1.7628, -2.8973, -3.0718, -2.8973, -0.0175, -2.8973),
    upper=(2.8973, 1.7628, 2.8973, -0.0698, 2.8973, 3.7525, 2.8973),
    speed=(2.175, 2.175, 2.175, 2.175, 2.61, 2.61, 2.61),
)

# As in libfranka's rate_limiting.h. Newer robots allow a slightly wider range.
FR3 = JointLimits(
    lower=(-2.7501, -1.7918, -2.9065, -3.0481, -2.8101, 0.54092, -3.0196),
    upper=(2.7501, 1.7918, 2.9065, -0.1458, 2.8101, 4.5205, 3.0196),
    speed=(2.62, 2.62, 2.62, 2.62, 5.26, 4.18, 5.26),
    deceleration=(6.0, 2.585, 3.5, 4.0, 17.0, 5.5, 17.0),
    speed_offset=(0.3, 0.2, 0.2, 0.3, 0.35, 0.35, 0.35),
)
