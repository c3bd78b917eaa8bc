"""Finding a seat by touch, when the camera was too far off for the lead-in."""

import math
from collections.abc import Generator

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...geometry.jit import Array
from ...geometry.pose import Pose
from .base import ArmLeaf, Script

PRESS = 0.006  # m that the reference lies below the touching part: a few newtons, so that the part still slides
SINK = 0.003  # m by which the hand drops when the part finds the lead-in
PITCH, SPEED = 0.005, 0.04  # m between the spiral's turns, m/s along it
ATTEMPTS = 2


def seat(leaf: ArmLeaf, target: Array, direction: Array) -> Script:
    """If the held part stopped short of `target`, slide it in a spiral until it sinks, and press it home."""
    arm, contact = leaf.context.arm, leaf.context.settings.contact
    goal = Pose.from_array(target)
    for _ in range(ATTEMPTS):
        short = (goal.position - arm.pose.position) @ direction
        if short <= contact.jam_depth or not contact.search_radius:
            return
        leaf.feedback_message = "searching by touch"
        centre = goal.moved(-(short - PRESS) * direction)
        yield from leaf.move_to(centre, pressing=True)
        if not (yield from _spiral(leaf, centre, direction)):
            return
        beside = arm.pose.position - goal.position
        yield from leaf.move_to(goal.moved(beside - (beside @ direction) * direction), 0.4, pressing=True)
        yield from leaf.settle()


def _spiral(leaf: ArmLeaf, centre: Pose, direction: Array) -> Generator[None, None, bool]:
    arm, contact = leaf.context.arm, leaf.context.settings.contact
    across = np.linalg.svd(direction[None])[2][1:]
    depth, angle, offset = arm.pose.position @ direction, 0.0, np.zeros(3)
    while (radius := PITCH * angle / (2 * math.pi)) < contact.search_radius:
        if arm.pose.position @ direction > depth + SINK:
            return True
        previous, offset = offset, radius * np.array([math.cos(angle), math.sin(angle)]) @ across
        arm.stream(
            centre.moved(offset).point(), np.append((offset - previous) / STREAM_PERIOD, np.zeros(4)), contact.stiffness
        )
        angle += leaf.context.speed * SPEED * STREAM_PERIOD / max(radius, PITCH / 2)
        yield
    return False
