"""Which detection is of which track."""

import numpy as np

from ...geometry.jit import MATRIX, REAL, VECTOR, Array, Indices, kernel

NEW, TWIN = -1, -2


@kernel(VECTOR, VECTOR)
def _distance(one: Array, other: Array) -> float:
    return ((one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2 + (one[2] - other[2]) ** 2) ** 0.5


@kernel(MATRIX, VECTOR, MATRIX, REAL)
def match(anchors: Array, gates: Array, points: Array, twin_distance: float) -> Indices:
    """For each point, the row of its anchor: the nearest pairs first, and none further apart than the anchor's gate.

    A point without one is NEW, or a TWIN if it only repeats another point. The least total distance would be no better
    a rule: when one part goes unseen as another comes into view, it shifts a whole row of them along by one.
    """
    distances, rows = np.full((len(anchors), len(points)), np.inf), np.full(len(points), NEW)
    for row in range(len(anchors)):
        for column in range(len(points)):
            distance = _distance(anchors[row], points[column])
            if distance < gates[row]:
                distances[row, column] = distance
    for _ in range(min(len(anchors), len(points))):
        row, column = divmod(distances.argmin(), len(points))
        if distances[row, column] == np.inf:
            break
        rows[column] = row
        distances[row] = np.inf
        distances[:, column] = np.inf
    for column in range(len(points)):
        for other in range(len(points)):
            counts = rows[other] >= 0 or (rows[other] == NEW and other < column)
            if rows[column] == NEW and counts and _distance(points[other], points[column]) < twin_distance:
                rows[column] = TWIN
    return rows
