"""Getting an empty hand ready for a skill, wherever it is."""

from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace

from ...learning.conditions import fit, nearest_start
from ..skills.course import Course
from .base import THERE, THERE_TURN, ArmLeaf, Failure, NoWay

SPEED = 0.9  # of the planned speed


def join(leaf: ArmLeaf, course: Course) -> Generator[None, None, bool]:
    """True if the hand had to go to where the skill was taught to start. If that has no room, it stands for it."""
    cell, arm, branch = leaf.context, leaf.context.arm, course.branch
    if fit(branch, branch.precondition, course.scene).taught:
        return False
    if arm.holding:
        raise Failure(f"{branch.skill} was taught to start elsewhere, and the hand holds something")
    yield from leaf.ready()
    leaf.feedback_message, start = f"going to the start of {branch.skill}", nearest_start(branch, arm.pose)
    # It first rises, as it may be down between the parts.
    height = max(arm.pose.z, min(start.z, cell.settings.home.position[2]))
    way = replace(arm.pose, z=height), replace(start, z=max(height, start.z)), start
    with suppress(NoWay):
        yield from leaf.pass_through(way, SPEED)
    if start.distance_to(arm.pose) > 2 * THERE or start.angle_to(arm.pose) > THERE_TURN:
        arm.stands_for = start
    return True
