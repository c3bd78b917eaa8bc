"""A picture of the cell, by casting rays, so that no graphics driver is needed."""

import numpy as np
from numpy.typing import NDArray

from ...geometry.jit import Array
from .engine import mujoco
from .world import World

EYE, FOCUS, LIGHT = np.array([1.45, -0.95, 0.95]), np.array([0.3, -0.04, 0.3]), np.array([1.6, -0.4, 3.0])
FIELD_OF_VIEW = 0.68  # height of the picture at unit distance
BACKGROUND = np.array([0.96, 0.965, 0.975])
VISIBLE_GROUPS = np.array([1, 1, 1, 0, 0, 0], dtype=np.uint8)
OVERSAMPLING = 2


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _cast(world: World, origin: Array, directions: Array) -> tuple[NDArray[np.int32], Array, Array]:
    count = len(directions)
    shapes, distances, normals = np.empty(count, np.int32), np.empty(count), np.empty(3 * count)
    for begin in range(0, count, 50_000):
        end = min(begin + 50_000, count)
        rays = (directions[begin:end].ravel(), VISIBLE_GROUPS, 1, -1, shapes[begin:end], distances[begin:end])
        mujoco.mj_multiRay(world.model, world.data, origin, *rays, normals[3 * begin : 3 * end], end - begin, 100)
    return shapes, distances, normals.reshape(-1, 3)


def render(world: World, width: int = 1000, height: int = 640) -> Array:
    """RGB values (height, width, 3) between 0 and 1."""
    mujoco.mj_forward(world.model, world.data)
    forward = _unit(FOCUS - EYE)
    right = _unit(np.cross(forward, (0, 0, 1)))
    rows, columns = np.mgrid[: OVERSAMPLING * height, : OVERSAMPLING * width].reshape(2, -1, 1) / OVERSAMPLING
    across = (columns - width / 2) * right + (rows - height / 2) * np.cross(forward, right)
    rays = _unit(forward + FIELD_OF_VIEW / height * across)
    shapes, distances, normals = _cast(world, EYE, rays)
    points = EYE + distances[:, None] * rays
    from_light = _unit(points - LIGHT)
    lit = _cast(world, LIGHT, from_light)[1] > np.linalg.norm(points - LIGHT, axis=1) - 0.002
    sun = lit * np.maximum(-(normals * from_light).sum(axis=1), 0)
    brightness = 0.5 + 0.1 * normals[:, 2] - 0.12 * (normals * rays).sum(axis=1) + 0.38 * sun
    colours = world.model.geom_rgba[shapes, :3] * brightness[:, None]
    # The floor fades into the background, so that its edge does not show.
    fade = np.where(shapes < 0, 1, np.clip((np.linalg.norm(points[:, :2] - FOCUS[:2], axis=1) - 0.55) / 0.35, 0, 1))
    colours += fade[:, None] * (BACKGROUND - colours)
    return np.clip(colours.reshape(height, OVERSAMPLING, width, OVERSAMPLING, 3).mean(axis=(1, 3)), 0, 1)
