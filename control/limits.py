"""Every limit on the tool point, in one place. Those of the joints are part of each arm's description."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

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
RETURN_SPEED, RETURN_TURN_SPEED = 0.1, 0.25  # m/s, rad/s of a setpoint that is outside the workspace
RETURN_SLANT = 3.0  # m that it may go along a wall for each that it comes nearer
STIFFNESS = 2000.0  # N/m
LEAST_STIFFNESS = 100.0  # N/m
TURN_STIFFNESS = 100.0  # Nm/rad
PLAY, TURN_PLAY = 0.008, 0.15  # m and rad from the setpoint, within which an axis may be soft or be driven by a wrench
FURTHEST_CENTRE = 0.1  # m to a task frame; a longer lever would turn the hand more stiffly than it is damped
TRACKING_ERROR = 0.06  # m between setpoint and hand
TURN_TRACKING_ERROR = 0.35  # rad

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


def nearest_inside(limits: Limits, positions: Array, margin: float = WALL_MARGIN) -> Array:
    """For each position (..., 3), the nearest that is at least `margin` inside the workspace."""
    return np.clip(positions, np.add(limits.workspace_min, margin), np.subtract(limits.workspace_max, margin))
