"""Bending a path aside by as little as clears what is in its way."""

import math

import numpy as np

from ...geometry import path
from ...geometry.jit import Array, Mask
from .space import STEP, Post, Space, Work, work_for

SHIFTS = (0.005, 0.01, 0.015, *np.arange(0.02, 0.1, 0.01).tolist(), *np.arange(0.1, 0.31, 0.02).tolist())  # m
SLOPE, SHORTEST_RAMP = 0.6, 0.04  # m aside for each along the path, if there is room for that; m
ROUNDING = 0.012  # m over which corners are smoothed
PROBES = 4  # points of the blocked part that are tried before the whole path is
MOST_TRIES = 14  # of the whole path
UP = np.array((0.0, 0.0, 1.0))


def _directions(chord: Array) -> list[Array]:
    """Up first, as parts lie below. Then all round the chord."""
    side = np.cross(chord, UP)
    side = side / length if (length := np.linalg.norm(side)) > 1e-4 else np.array((1.0, 0.0, 0.0))
    over = np.cross(side, chord)
    over = over / length if (length := np.linalg.norm(over)) > 1e-4 else UP
    angles = np.radians([0, 45, -45, 90, -90, 135, -135, 180])
    around = [math.cos(angle) * over + math.sin(angle) * side for angle in angles]
    return [UP, *(direction for direction in around if direction @ UP < 0.97)]


def rounded(points: Array, radius: float = ROUNDING) -> Array:
    """Evenly spaced points with their corners smoothed, less and less towards both ends."""
    numbers = np.arange(len(points))
    return path.smoothed(points, np.minimum(np.minimum(numbers, numbers[::-1]) / 2, radius / STEP))


def bend(
    space: Space, points: Array, angles: Array, short: Mask, posts: tuple[Post, Post], furthest: float = math.inf
) -> Work[tuple[Array, Array] | None]:
    """New points between the posts and their sources, as of `path.evenly`. `short` marks those that lack room."""
    first, last = int(short.argmax()), int(np.nonzero(short)[0][-1])
    along, probes = path.distances_along(points), np.linspace(first, last, PROBES).round().astype(int)
    # Those in the middle fail soonest.
    probes = probes[np.argsort(np.abs(np.arange(PROBES) - (PROBES - 1) / 2), kind="stable")]
    begin, end = max(along[first] - 2 * STEP, STEP / 2), min(along[last] + 2 * STEP, along[-1] - STEP / 2)
    directions, tries = _directions(points[min(last + 1, len(points) - 1), :3] - points[max(first - 1, 0), :3]), 0
    # A direction whose whole path has failed is next tried further out, so that one cannot use up the tries.
    not_before = np.zeros(len(directions))
    for size in (size for size in SHIFTS if size <= furthest):
        for number in np.nonzero(not_before <= size)[0]:
            shift = np.append(size * directions[number], np.zeros(5))
            yield work_for(PROBES)
            if space.free_for(points[probes] + shift, angles[probes[0]], *posts)[0] < PROBES:
                continue
            length = max(size / SLOPE, SHORTEST_RAMP)
            rise = path.ramp(along, max(begin - length, 0.0), begin)
            fall = 1 - path.ramp(along, end, min(end + length, along[-1]))
            bent, sources = path.evenly(points + np.minimum(rise, fall)[:, None] * shift, STEP)
            for candidate in (rounded(bent), bent):
                count, _ = space.free_for(candidate, posts[0].angles, *posts)
                yield work_for(count + len(candidate) // 4)
                if count == len(candidate):
                    return candidate, sources
            not_before[number], tries = 1.2 * size, tries + 1
            if tries == MOST_TRIES:
                return None
    return None
