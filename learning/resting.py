"""Where a part lies before and after a recording, from all the rows in which it rests.

A tracker may jump, freeze, or report nonsense while the hand covers the part. So the rows that most others agree with
count, and above all those in which the hand has not yet come to the part.
"""

import math

import numpy as np

from ..geometry import manifold
from ..geometry.jit import INTEGER, MATRIX, VECTOR, Array, kernel
from ..geometry.symmetry import canonical
from .recording import Recording

AT_THE_PART = 0.04  # m further than the hand ever is at its nearest, within which it may move or hide the part
STILL, STILL_TURN = 0.003, 0.02  # m and rad that a hand may have moved while what it holds counts as resting
AGREEING, AGREEING_TURN = 0.015, 0.35  # m and rad
UNDER_THE_HAND = 0.3  # of a row's worth, from then until the fingers close
MOST_ROWS = 60


@kernel(MATRIX, VECTOR, INTEGER)
def _consensus(rows: Array, weights: Array, symmetry: int) -> Array:
    points, support = np.zeros((len(rows), manifold.POINT)), np.zeros(len(rows))
    for i in range(len(rows)):
        points[i, :7] = rows[i]
        points[i] = canonical(points[i], symmetry)
    near, alike = np.zeros((len(rows), len(rows))), np.zeros((len(rows), len(rows)))
    for i in range(len(rows)):
        for j in range(len(rows)):
            squared = cosine = 0.0
            for axis in range(3):
                squared += (points[i, axis] - points[j, axis]) ** 2
            for axis in range(3, 7):
                cosine += points[i, axis] * points[j, axis]
            near[i, j] = weights[j] * (squared < AGREEING**2)
            alike[i, j] = near[i, j] * (abs(cosine) > math.cos(AGREEING_TURN / 2))
            support[i] += near[i, j] + 0.1 * alike[i, j]
    # Of equals, the first is furthest in time from the hand's work.
    best = int(np.argmax(support))
    result = manifold.weighted_mean(points, alike[best])
    result[:3] = manifold.weighted_mean(points, near[best])[:3]
    return canonical(result, symmetry)


def _at_the_start(hand: Array, part: Array, symmetry: int) -> Array:
    """For the hand's points (N, 8) and the part's poses (N, 7)."""
    apart = np.linalg.norm(hand[:, :3] - part[:, :3], axis=1)
    turned = np.abs(hand[:, 3:7] @ hand[0, 3:7]) < math.cos(STILL_TURN / 2)
    moved = np.maximum.accumulate(turned | (np.linalg.norm(hand[:, :3] - hand[0, :3], axis=1) > STILL))
    at_work = int(np.append(moved & (apart < np.sort(apart)[len(apart) // 20] + AT_THE_PART), True).argmax())
    change = hand[:, 7] - hand[0, 7]
    fingers_move = int((np.abs(change) > max(np.ptp(change) / 4, STILL)).argmax())
    rows = part[: max(at_work, fingers_move if change[fingers_move] < 0 else 0)]
    # A frozen tracker repeats itself, which is worth less than as many fresh rows.
    fresh = np.nonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))[0]
    weights = np.sqrt(np.diff(fresh, append=len(rows))) * np.where(fresh < at_work, 1.0, UNDER_THE_HAND)
    shares = np.arange(0, len(fresh), math.ceil(len(fresh) / MOST_ROWS))
    return _consensus(rows[fresh[shares]], np.add.reduceat(weights, shares), symmetry)


def resting_points(recording: Recording, part: str, symmetry: int) -> tuple[Array, Array]:
    """The part's canonical pose (8,) at the start and at the end."""
    hand, poses = recording.points, recording.parts[part]
    return _at_the_start(hand, poses, symmetry), _at_the_start(hand[::-1], poses[::-1], symmetry)
