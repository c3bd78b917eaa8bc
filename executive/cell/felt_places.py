"""Where the hand has found seats by touch, and what that says of the next seat on the same fixture."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import WORLD

FIXED_DOUBT = 0.001  # m that a fixture may be from where it was taught
RADIANS_PER_METRE = 9.0  # a camera's error in yaw, for its error in position
CENTRING = 0.0005  # m; how well closing fingers bring a part to their middle
UNKNOWN = 1.0  # m; a deviation that says nothing
MOVED = 4.0  # deviations by which a base part's belief may change, before what was felt of it is void
ONE_FIXTURE = 0.1  # m
KEPT = 12


@dataclass(frozen=True)
class Base:
    """What a seat is on: a part, at the `pose` that it is believed to have, or the world."""

    name: str = WORLD
    pose: Pose = field(default_factory=Pose)
    uncertainty: float = FIXED_DOUBT


@dataclass(frozen=True)
class _Felt:
    base: Pose
    aim: Array  # where the hand was expected to find the seat, seen from the base
    found: Array  # in the base frame
    precision: Array


class FeltPlaces:
    """What is felt of a part holds for a cycle. A fixture stays, but tells only of the seats near the one felt."""

    def __init__(self) -> None:
        self._felt: dict[str, deque[_Felt]] = {}

    def begin_cycle(self) -> None:
        self._felt = {name: felt for name, felt in self._felt.items() if name == WORLD}

    def note(self, base: Base, aim: Pose, found: Pose, axis: Array, grasp_uncertainty: float) -> None:
        """The hand was `found` there with the part home. Along the pads, only the camera says how it holds the part."""
        pads = found.rotation[:, 0]
        spread = CENTRING**2 * np.eye(3) + grasp_uncertainty**2 * np.outer(pads, pads) + UNKNOWN * np.outer(axis, axis)
        felt = _Felt(base.pose, aim.seen_from(base.pose).position, found.position, np.linalg.inv(spread))
        self._felt.setdefault(base.name, deque(maxlen=KEPT)).append(felt)

    def correction(self, base: Base, aim: Pose, axis: Array) -> Array:
        """The likeliest shift of the `aim` across the axis, for a base whose place and yaw are a little off."""
        fixed = base.name == WORLD
        origin, leeway = aim.position if fixed else base.pose.position, MOVED * base.uncertainty

        def effect(position: Array) -> Array:
            return np.column_stack([np.eye(3), np.cross((0, 0, 1), position - origin)])

        precision = np.diag(1 / (base.uncertainty * np.array((1, 1, 1, RADIANS_PER_METRE))) ** 2)
        evidence = np.zeros(4)
        for felt in self._felt.get(base.name, ()):
            expected = (base.pose @ Pose(*felt.aim)).position
            moved = (
                felt.base.distance_to(base.pose) > leeway or felt.base.angle_to(base.pose) > RADIANS_PER_METRE * leeway
            )
            if not moved and not (fixed and math.dist(expected, origin) > ONE_FIXTURE):
                precision += effect(expected).T @ felt.precision @ effect(expected)
                evidence += effect(expected).T @ felt.precision @ (felt.found - expected)
        shift = effect(aim.position) @ np.linalg.solve(precision, evidence)
        return shift - axis * (shift @ axis)
