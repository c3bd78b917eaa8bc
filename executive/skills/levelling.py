"""A part that rests on a level surface is level, and as high as ever, whatever small errors the camera makes."""

import math
from dataclasses import replace

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import Scene
from ...learning.grips import Grip
from ...learning.model import CLOSE, Branch
from .course import Course
from .depth import as_taught
from .way_in import DOWN

TAUGHT_LEVEL = math.radians(2)  # that the mean of the recordings may be off level
GRASP_LEEWAY = 0.0007  # m that a grasp may be above or below the taught ones
SEEN_LEVEL = math.radians(6)  # a greater tilt is taken to be real


def turn_to_level(axis: Array) -> Array:
    """The least rotation vector that makes the axis vertical or horizontal."""
    x, y, z = axis.tolist()
    if (flat := math.hypot(x, y)) == 0:
        return np.zeros(3)
    # About the horizontal across the axis, a positive turn raises it.
    rise = math.atan2(z, flat)
    angle = math.copysign(math.pi / 2, z) - rise if abs(z) > math.sqrt(0.5) else -rise
    return np.array((angle * y / flat, -angle * x / flat, 0.0))


def levelled(scene: Scene, branch: Branch, held: str | None) -> Scene:
    """With those parts level that nearly are, and were so in the branch's recordings."""
    parts = dict(scene.parts)
    for part, taught in zip(branch.symmetries, branch.precondition.means[1:, 0]):
        turn, taught_turn = (turn_to_level(pose.rotation[:, 2]) for pose in (parts[part], Pose.from_array(taught)))
        if part != held and np.linalg.norm(turn) < SEEN_LEVEL and np.linalg.norm(taught_turn) < TAUGHT_LEVEL:
            parts[part] = parts[part].moved(turn=turn)
    return replace(scene, parts=parts)


def grasp_at_taught_height(course: Course, uncertainty: float) -> None:
    """Lower, the fingertips would meet the rim of the part's seat before it is home. Higher, they hold it badly.

    Only a part of a declared height is gripped lower than it is seen, as another may be a taller one.
    """
    leg = course.legs[0]
    if leg.grip != CLOSE:
        return
    (axis, length), heights, height = course.way_in(leg), Grip(course.branch, 0).heights(), course.target(leg)[2]
    if axis is DOWN and as_taught(height, heights, uncertainty):
        error, most = height - heights.mean(), GRASP_LEEWAY if course.branch.arguments else math.inf
        course.shift_end(leg, DOWN * (error - np.clip(error, -GRASP_LEEWAY, most)), length)
