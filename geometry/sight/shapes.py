"""Simple shapes as triangles (T, 3, 3), each wound anticlockwise as seen from outside."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..jit import Array
from ..pose import Numbers, Pose
from ..robots.description import Arm

SIDES = 12
_LATITUDES = np.radians([-90, -55, -25, 0])

Solid = Sequence[Array]  # the shapes of one rigid body, in its frame
UNDRAWN_PART_RADIUS = 0.015  # m


def _lathe(profile: Sequence[tuple[float, float]]) -> Array:
    """Points of (radius, z), from the bottom up, turned about z."""
    angles = np.linspace(0, 2 * np.pi, SIDES + 1)
    rings = [np.column_stack([r * np.cos(angles), r * np.sin(angles), np.full_like(angles, z)]) for r, z in profile]
    triangles = []
    for low, high in itertools.pairwise(rings):
        triangles += [np.stack([low[:-1], low[1:], high[1:]], 1), np.stack([low[:-1], high[1:], high[:-1]], 1)]
    every = np.concatenate(triangles)
    return every[np.linalg.norm(normals_of(every), axis=1) > 1e-12]


def normals_of(triangles: Array) -> Array:
    """Each as long as twice its triangle's area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def box(half: Numbers) -> Array:
    triangles = []
    for axis, side in itertools.product(range(3), (1, -1)):
        a, b, c, d = (np.roll((side, side * u, v), axis) for u, v in ((-1, -1), (1, -1), (1, 1), (-1, 1)))
        triangles += [(a, b, c), (a, c, d)]
    return np.array(triangles) * np.asarray(half, dtype=float)


def cylinder(radius: float, half: float) -> Array:
    return _lathe([(0, -half), (radius, -half), (radius, half), (0, half)])


def capsule(radius: float, half: float = 0.0) -> Array:
    lower = [(radius * np.cos(angle), radius * np.sin(angle) - half) for angle in _LATITUDES]
    return _lathe([*lower, *((r, -z) for r, z in reversed(lower))])


def placed(triangles: Array, pose: Pose) -> Array:
    return triangles @ pose.rotation.T + pose.position


def arm_solids(arm: Arm) -> list[Solid]:
    """Each link in its own frame; then the palm in the tool point's, and a finger at its height there."""
    solids: list[Solid] = []
    for joint in arm.joints:
        shapes = []
        for shape in joint.shapes:
            along, middle = np.subtract(shape.end, shape.start), np.add(shape.end, shape.start) / 2
            length = float(np.linalg.norm(along))
            pose = Pose.pointing(middle, along / length, np.eye(3)[np.abs(along).argmin()]) if length else Pose(*middle)
            shapes.append(placed(capsule(shape.radius, length / 2), pose))
        solids.append(shapes)
    hand = arm.hand
    palm = placed(box(hand.palm), Pose(z=hand.palm[2] - hand.tool_point))
    return [*solids, [palm], [placed(box(hand.finger), Pose(z=hand.finger_root + hand.finger[2] - hand.tool_point))]]
