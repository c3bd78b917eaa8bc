"""A part that rests on a level surface is level, whatever small tilt the camera gives it."""

import math
from dataclasses import replace

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import Scene
from ...learning.model import Branch

TAUGHT_LEVEL = math.radians(2)  # that the mean of the recordings may be off level
SEEN_LEVEL = math.radians(6)  # a greater tilt is taken to be real


def turn_to_level(axis: Array) -> Array:
    """The least rotation vector that makes the axis vertical or horizontal."""
    level = np.array([0, 0, np.sign(axis[2])]) if abs(axis[2]) > math.sqrt(0.5) else axis * (1, 1, 0)
    normal = np.cross(axis, level / np.linalg.norm(level))
    return normal / np.sinc(math.asin(np.linalg.norm(normal)) / math.pi)


def levelled(scene: Scene, branch: Branch, held: str | None) -> Scene:
    """With those parts level that nearly are, and were so in the branch's recordings."""
    parts = dict(scene.parts)
    for part, taught in zip(branch.symmetries, branch.precondition.means[1:, 0]):
        turn, taught_turn = (turn_to_level(pose.rotation[:, 2]) for pose in (parts[part], Pose.from_array(taught)))
        if part != held and np.linalg.norm(turn) < SEEN_LEVEL and np.linalg.norm(taught_turn) < TAUGHT_LEVEL:
            parts[part] = parts[part].moved(turn=turn)
    return replace(scene, parts=parts)
