"""From noisy detections of one thing to its pose, and to whether it is at rest."""

import math

import numpy as np

from ...geometry import manifold, quaternion
from ...geometry.jit import INTEGER, MATRIX, OUT_MATRIX, OUT_VECTOR, REAL, VECTOR, Array, kernel
from ...geometry.linalg import norm
from ...geometry.manifold import POINT
from ...geometry.symmetry import ROUND

REST_SPAN = 0.4  # s over which a pose must hold
LEAST_INTERVAL = 0.015  # s between the detections that are kept, so that a fast camera's span fits too
ROWS = 30
LEAST_SHIFT, LEAST_TURN = 0.003, math.radians(3)  # less is no motion, however good the camera
DEVIATIONS = 4.5  # of the noise; more is motion. Lower it and parts at rest are now and then taken to move.
# A row of the history is a point, the time of its capture, and its noise as a multiple of the camera's usual one.
_TIME, _SCALE = POINT, POINT + 1

# The camera's noise from frame to frame, as deviations in metres and radians, is learned as it goes.
FIRST_NOISE, LEAST_NOISE, MOST_NOISE = (0.002, 0.015), (0.0002, 0.002), (0.006, 0.06)
_LEARNING_RATE = 0.03
_MEDIAN_BEND = 1.538 * math.sqrt(6)  # the median length of a second difference of unit noise on three axes


def new_history() -> Array:
    return np.zeros((ROWS, POINT + 2))


@kernel(VECTOR, VECTOR, INTEGER)
def _alike_nearest(point: Array, reference: Array, symmetry: int) -> Array:
    """Of the poses that look alike, the one that is turned least from the reference."""
    between = quaternion.multiply(quaternion.conjugate(point[3:7]), reference[3:7])
    spin = 2 * math.atan2(between[2], between[3])
    if symmetry != ROUND:
        spin = 2 * math.pi / symmetry * math.floor(spin * symmetry / (2 * math.pi) + 0.5)
    return manifold.from_frame(point, np.array((0.0, 0.0, 0.0, 0.0, 0.0, math.sin(spin / 2), math.cos(spin / 2), 0.0)))


@kernel(OUT_MATRIX, INTEGER, VECTOR, REAL, REAL, INTEGER, OUT_VECTOR)
def remember(history: Array, count: int, point: Array, time: float, scale: float, symmetry: int, noise: Array) -> int:
    """Put a detection first in the history, and learn from it. Returns how many the history then holds."""
    if count and time - history[0, _TIME] < LEAST_INTERVAL:
        return count
    alike = _alike_nearest(point, history[0], symmetry) if count else point.copy()
    if count >= 2:
        # A steady motion leaves no second difference, and so is not taken for noise.
        last_step, step = manifold.log(history[1], history[0]), manifold.log(history[0], alike)
        for axis in range(6):
            step[axis] -= last_step[axis]
        for kind in range(2):
            bend = norm(step[3 * kind : 3 * kind + 3]) / (scale * _MEDIAN_BEND)
            if bend < 2 * MOST_NOISE[kind]:
                noise[kind] *= 1 + _LEARNING_RATE if bend > noise[kind] else 1 - _LEARNING_RATE
                noise[kind] = min(max(noise[kind], LEAST_NOISE[kind]), MOST_NOISE[kind])
    count = min(count + 1, ROWS)
    for row in range(count - 1, 0, -1):
        for column in range(POINT + 2):
            history[row, column] = history[row - 1, column]
    for column in range(POINT):
        history[0, column] = alike[column]
    history[0, _TIME], history[0, _SCALE] = time, scale
    return count


@kernel(MATRIX)
def _median(rows: Array) -> Array:
    centre, step, ordered = rows[0, :POINT].copy(), np.zeros(7), np.empty(len(rows))
    # Twice, as the first row may be a wild one, and a poor place to measure from.
    for _ in range(2):
        offsets = manifold.log_rows(centre.reshape(1, POINT), rows)
        for axis in range(6):
            for count in range(len(rows)):  # by insertion, as there are few
                place = count
                while place and ordered[place - 1] > offsets[count, axis]:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = offsets[count, axis]
            step[axis] = (ordered[(len(rows) - 1) // 2] + ordered[len(rows) // 2]) / 2
        centre = manifold.exp(centre, step)
    return centre


@kernel(VECTOR, VECTOR, VECTOR, REAL)
def _differ(one: Array, other: Array, noise: Array, scale: float) -> bool:
    change = manifold.log(one, other)
    shifted = norm(change[:3]) > max(LEAST_SHIFT, DEVIATIONS * scale * noise[0])
    return shifted or norm(change[3:6]) > max(LEAST_TURN, DEVIATIONS * scale * noise[1])


@kernel(MATRIX, INTEGER, VECTOR)
def estimate(history: Array, count: int, noise: Array) -> tuple[Array, bool, float]:
    """The pose, whether it is at rest, and the deviation of its position.

    At rest means that the older and the newer half of the frames over `REST_SPAN` agree, and so do the newest.
    """
    used, scale = 1, history[0, _SCALE]
    while used < count and history[0, _TIME] - history[used - 1, _TIME] < REST_SPAN - 1e-6:
        scale, used = max(scale, history[used, _SCALE]), used + 1
    spanned, half = history[0, _TIME] - history[used - 1, _TIME] >= REST_SPAN - 1e-6, (used + 1) // 2
    # Three outvote a wild one. From a slow camera, the third is too old to say where a part is now.
    recent = 3 if used >= 4 else 1
    newest, whole = _median(history[:recent]), _median(history[:used])
    steady = used >= 2 and not _differ(newest, whole, noise, scale * math.sqrt(1.4 / recent))
    if steady:
        apart = scale * math.sqrt(1.4 / half + 1.4 / (used - half))
        steady = not _differ(_median(history[:half]), _median(history[half:used]), noise, apart)
    # A camera's bias cannot be seen from its frames. It is taken to be as large as their noise.
    deviation = scale * noise[0] * math.sqrt(1 + 1.4 / (used if steady else recent))
    return whole if steady else newest, steady and spanned, deviation
