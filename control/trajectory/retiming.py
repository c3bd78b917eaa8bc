"""Slow a sampled motion down wherever it would break a speed or acceleration limit. The path stays."""

import math

import numpy as np

from ...geometry import manifold
from ...geometry.jit import FLAG, MATRIX, REAL, VECTOR, Array, kernel
from ...geometry.linalg import norm

# The acceleration limit is shared between the motion's own acceleration and the change of pace.
OWN_SHARE = 0.7


@kernel(MATRIX, REAL, VECTOR, REAL, FLAG)
def _pace(velocities: Array, period: float, bounds: Array, fastest: float, moving: bool) -> Array:
    """Per sample, the rate of original time to new time. Its square is linear in the acceleration."""
    count = len(velocities)
    squared, change, own = np.full(count, fastest**2), np.full(count, 0.2), np.empty(3)
    for i in range(count):
        before, after = max(i - 1, 0), min(i + 1, count - 1)
        for block in range(2):
            speed = 1e-9  # the highest nearby, as the limit must hold between the samples too
            for near in range(before, after + 1):
                speed = max(speed, norm(velocities[near, 3 * block : 3 * block + 3]))
            squared[i] = min(squared[i], (bounds[block] / speed) ** 2)
            change[i] = min(change[i], 2 * period * (1 - OWN_SHARE) * bounds[2 + block] / speed)
            for neighbour in (before, after):
                for axis in range(3):
                    own[axis] = (velocities[neighbour, 3 * block + axis] - velocities[i, 3 * block + axis]) / period
                squared[i] = min(squared[i], OWN_SHARE * bounds[2 + block] / max(norm(own), 1e-9))
    for i in range(count - 2, -1, -1):
        squared[i] = min(squared[i], squared[i + 1] + min(change[i], change[i + 1]))
    if moving:
        squared[0] = fastest**2
    for i in range(1, count):
        most = min(change[i - 1], change[i])
        squared[i] = min(max(squared[i], squared[i - 1] - most), squared[i - 1] + most)
    for i in range(count):
        squared[i] = math.sqrt(squared[i])
    return squared


@kernel(MATRIX, MATRIX, VECTOR, REAL)
def _resample(points: Array, velocities: Array, pace: Array, period: float) -> tuple[Array, Array, Array]:
    times = np.zeros(len(points))
    for i in range(1, len(points)):
        times[i] = times[i - 1] + 2 * period / (pace[i - 1] + pace[i])
    count = math.ceil(times[-1] / period - 1e-6) + 1
    new_points, new_velocities, origin = np.empty((count, 8)), np.empty((count, 7)), np.empty(count)
    i = 0
    for n in range(count):
        time = min(n * period, times[-1])
        while i < len(points) - 2 and times[i + 1] <= time:
            i += 1
        rate = pace[i] + (pace[i + 1] - pace[i]) * (time - times[i]) / (times[i + 1] - times[i])
        share = (time - times[i]) * (pace[i] + rate) / (2 * period)
        step = manifold.log(points[i], points[i + 1])
        for axis in range(manifold.TANGENT):
            gain = velocities[i + 1, axis] - velocities[i, axis]
            step[axis] = share * (step[axis] - (1 - share) * gain * period / 2)
            new_velocities[n, axis] = rate * (velocities[i, axis] + share * gain)
        point = manifold.exp(points[i], step)
        for axis in range(manifold.POINT):
            new_points[n, axis] = point[axis]
        origin[n] = i + share
    return new_points, new_velocities, origin


def retime(
    points: Array, velocities: Array, period: float, bounds: Array, fastest: float = 1.0
) -> tuple[Array, Array, Array]:
    """New points and velocities at the same period, and the original sample that each stands for.

    `bounds` holds speed, turn speed, acceleration and turn acceleration. Time runs at `fastest` at the most. A motion
    that starts with a velocity starts at that pace, so that it joins the one before it without a step.
    """
    pace = _pace(velocities, period, bounds, fastest, norm(velocities[0]) > 1e-3)
    return _resample(points, velocities, pace, period)
