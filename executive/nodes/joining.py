"""Getting an empty hand ready for a skill, wherever it is."""

import math
from collections.abc import Generator
from dataclasses import replace

from ...learning.conditions import fit, nearest_start
from ...learning.roles import PART
from ..skills.course import Course
from .base import ArmLeaf, Failure

SPEED = 0.9  # of the planned speed
THERE, THERE_TURN = 0.006, math.radians(8)  # m and rad; a shorter move is left out


def join(leaf: ArmLeaf, course: Course) -> Generator[None, None, bool]:
    """Sets the fingers going. True if the hand had to go to where the skill was taught to start."""
    cell, arm, branch = leaf.context, leaf.context.arm, course.branch
    opening = min(cell.repertoire.opening(branch.arguments.get(PART)) or math.inf, arm.max_width)
    if arm.opening != arm.state.gripper or opening < arm.max_width:
        arm.move_fingers(opening, sparing=opening < arm.max_width)
    if fit(branch, branch.precondition, course.scene).taught:
        return False
    if arm.holding:
        raise Failure(f"{branch.skill} was taught to start elsewhere, and the hand holds something")
    leaf.feedback_message, start = f"going to the start of {branch.skill}", nearest_start(branch, arm.pose)
    # It first rises, as it may be down between the parts.
    height = max(arm.pose.z, min(start.z, cell.settings.home.position[2]))
    for pose in (replace(arm.pose, z=height), replace(start, z=max(height, start.z)), start):
        if pose.distance_to(arm.pose) > THERE or pose.angle_to(arm.pose) > THERE_TURN:
            yield from leaf.move_to(pose, SPEED)
    return True
