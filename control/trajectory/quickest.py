"""The quickest timing of a path within limits on the hand's speed and acceleration and on the joints' speeds.

The square of the speed along the path is linear in the acceleration along it. One pass from the end and one from the
start therefore give the highest speed at each point. A short moving mean then bounds the jerk, and breaks no limit.
"""

import math

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...geometry import manifold, path
from ...geometry.jit import INTEGER, MATRIX, REAL, VECTOR, Array, kernel

STEP = 0.002  # m along the path
ROUNDING = 0.004  # m over which corners are smoothed, as none can be taken at speed
CORNERING_SHARE = 0.85  # of the acceleration, that a bend may use; the rest is left for changing speed
TICKS_PER_PERIOD = 4
JERK_TICKS = 11  # over which the acceleration changes; 55 ms


@kernel(MATRIX, MATRIX, INTEGER, REAL, VECTOR, REAL)
def _most_change(tangents: Array, bends: Array, i: int, squared: float, bounds: Array, sign: float) -> float:
    """The greatest acceleration along the path, or with a `sign` of -1 the hardest braking."""
    most = math.inf
    for block in range(2):
        along, mixed, across = 1e-12, 0.0, 0.0
        for axis in range(3 * block, 3 * block + 3):
            along += tangents[i, axis] ** 2
            mixed += sign * tangents[i, axis] * bends[i, axis] * squared
            across += (bends[i, axis] * squared) ** 2
        most = min(most, (math.sqrt(max(mixed**2 + along * (bounds[2 + block] ** 2 - across), 0.0)) - mixed) / along)
    return max(most, 0.0)


@kernel(MATRIX, MATRIX, VECTOR, VECTOR, REAL, REAL)
def _speeds(tangents: Array, bends: Array, highest: Array, bounds: Array, first: float, step: float) -> Array:
    squared = highest**2
    squared[-1] = 0.0
    for i in range(len(squared) - 2, -1, -1):
        # The limit must hold at both ends of a step.
        known = squared[i + 1]
        squared[i] = min(squared[i], known + 2 * step * _most_change(tangents, bends, i + 1, known, bounds, -1.0))
        squared[i] = min(squared[i], known + 2 * step * _most_change(tangents, bends, i, squared[i], bounds, -1.0))
    too_quick, squared[0] = first**2 > squared[0], first**2
    for i in range(1, len(squared) - 1):
        known = squared[i - 1]
        gained = min(squared[i], known + 2 * step * _most_change(tangents, bends, i - 1, known, bounds, 1.0))
        gained = min(gained, known + 2 * step * _most_change(tangents, bends, i, gained, bounds, 1.0))
        # A start that is too quick for what lies ahead is braked as hard as on a straight path.
        slowed = known - 2 * step * _most_change(tangents, bends, i - 1, 0.0, bounds, -1.0)
        too_quick &= slowed > gained
        squared[i] = slowed if too_quick else gained
    return np.sqrt(squared)


def quickest(
    points: Array, angles: Array, ceilings: Array, velocity: Array, bounds: Array, joint_speeds: Array
) -> tuple[Array, Array, Array]:
    """Points and velocities a stream period apart, after the first of the path; and each one's broken index in it.

    `angles` are the joints' at each point, `joint_speeds` their limits, and `ceilings` the most path speed there.
    It starts at `velocity` and ends at rest. `bounds` holds speed, turn speed, acceleration and turn acceleration.
    """
    length = path.distances_along(points)[-1]
    fine, sources = path.evenly(points, min(STEP, max(length, 1e-6) / 4))
    if len(fine) < 4:
        return points[-1:], np.zeros((1, manifold.TANGENT)), np.array([len(points) - 1.0])
    step, widths = length / (len(fine) - 1), np.full(len(fine), ROUNDING / STEP)
    fine, first = path.smoothed(fine, widths), float(np.linalg.norm((velocity * manifold.METRIC)[:6]))
    ways = manifold.log_rows(fine[:-1], fine[1:])[:, :6] / step
    ways = np.vstack([ways[0], ways, ways[-1]])
    tangents, bends = (ways[1:] + ways[:-1]) / 2, (ways[1:] - ways[:-1]) / step
    turns = np.abs(np.gradient(angles, axis=0)) / joint_speeds
    loads = path.at_sources(turns.max(axis=1) / np.maximum(np.gradient(path.distances_along(points)), 1e-9), sources)
    sizes = np.maximum(np.linalg.norm(np.hstack([tangents, bends]).reshape(-1, 4, 3), axis=2), 1e-9)
    highest = np.minimum(bounds[:2] / sizes[:, :2], np.sqrt(CORNERING_SHARE * bounds[2:] / sizes[:, 2:])).min(axis=1)
    ceilings = np.minimum(ceilings[sources.astype(int)], ceilings[np.ceil(sources).astype(int)])
    highest = np.minimum(np.minimum(highest, ceilings), 1 / np.maximum(loads, 1e-9))
    numbers = _positions(_speeds(tangents, bends, highest, bounds, first, step), step)
    timed = manifold.interpolate(np.arange(len(fine), dtype=float), fine, numbers)
    timed, velocities = _sampled(timed, velocity)
    ticks = np.arange(1, len(timed) + 1) * TICKS_PER_PERIOD - (0 if velocity.any() else JERK_TICKS // 2)
    return timed, velocities, path.at_sources(sources, numbers[ticks.clip(0, len(numbers) - 1)])


def _positions(speeds: Array, step: float) -> Array:
    """The broken index at each tick, with a constant acceleration from one point to the next."""
    spans, tick = 2 * step / (speeds[:-1] + speeds[1:]), STREAM_PERIOD / TICKS_PER_PERIOD
    starts = np.append(0.0, np.cumsum(spans))
    times = np.minimum(np.arange(math.ceil(starts[-1] / tick) + 1) * tick, starts[-1])
    before = np.minimum(np.searchsorted(starts, times, side="right") - 1, len(spans) - 1)
    since = times - starts[before]
    return before + since * (speeds[before] + np.diff(speeds)[before] * since / spans[before] / 2) / step


def _sampled(points: Array, velocity: Array) -> tuple[Array, Array]:
    """The moving mean of points a tick apart, which came at that velocity, at each stream period after the first."""
    tick, half = STREAM_PERIOD / TICKS_PER_PERIOD, JERK_TICKS // 2
    # From rest, the mean must start where the hand is.
    earlier = np.arange(-half if velocity.any() else -2 * half, 0)
    padded = [manifold.exp_rows(points[:1], earlier[:, None] * tick * velocity), points]
    padded = manifold.without_flips(np.vstack([*padded, np.tile(points[-1], (2 * half + TICKS_PER_PERIOD, 1))]))
    sums = np.cumsum(np.vstack([np.zeros(manifold.POINT), padded - padded[-1]]), axis=0)
    means = (sums[JERK_TICKS:] - sums[:-JERK_TICKS]) / JERK_TICKS + padded[-1]
    means[:, 3:7] /= np.linalg.norm(means[:, 3:7], axis=1, keepdims=True)
    picked = np.arange(TICKS_PER_PERIOD, len(means) - 1, TICKS_PER_PERIOD)
    velocities = manifold.log_rows(means[picked - 1], means[picked + 1]) / (2 * tick)
    velocities[-1] = 0.0
    return means[picked], velocities
