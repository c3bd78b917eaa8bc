"""The straight end of a motion, on which the hand comes to a grip or a seat."""

import math

import numpy as np

from ...geometry.jit import Array

AXIS_LENGTH = 0.01  # m over which the last direction of the hand is taken
PLUMB = math.radians(20)  # a way in that is this near to straight down is taken to be so
STRAIGHT = 0.008  # m beside the axis, within which the hand is on its way in
SHORTEST_WAY, LONGEST_WAY = 0.02, 0.06  # m
DOWN = np.array([0.0, 0.0, -1.0])


def way_in(path: Array) -> tuple[Array, float]:
    """The unit direction in which a path of positions (N, 3) arrives, and how far it runs straight that way."""
    offsets = path[-1] - path
    lengths = np.linalg.norm(offsets, axis=1)
    far = np.nonzero(lengths >= min(AXIS_LENGTH, lengths.max()))[0][-1]
    axis = offsets[far] / lengths[far] if lengths[far] > 1e-3 else DOWN
    axis = DOWN if axis @ DOWN >= math.cos(PLUMB) else axis
    along = offsets @ axis
    beside = np.linalg.norm(offsets - along[:, None] * axis, axis=1)
    last = np.nonzero(beside > STRAIGHT)[0].max(initial=-1)
    length = along[last + 1 :].max()
    if last >= 0:  # it comes onto the axis between two points
        length = max(length, np.interp(STRAIGHT, beside[[last + 1, last]], along[[last + 1, last]]))
    return axis, float(np.clip(length, SHORTEST_WAY, LONGEST_WAY))
