"""The way that the hand came."""

import numpy as np

from ...geometry.jit import Array
from ...geometry.manifold import METRES_PER_RADIAN, POINT
from ...planning.ways.space import STEP

KEPT = 120  # points, a step or more apart
JUMP = 0.05  # m; a hand that turns up further away was moved by someone else


class Trail:
    """Where the hand returns to an earlier place, the loop is forgotten."""

    def __init__(self) -> None:
        self._points = np.empty((0, POINT))

    def _distances(self, point: Array) -> Array:
        cosines = np.minimum(np.abs(self._points[:, 3:7] @ point[3:7]), 1.0)
        shifts = np.linalg.norm(self._points[:, :3] - point[:3], axis=1)
        return np.hypot(shifts, 2 * METRES_PER_RADIAN * np.arccos(cosines))

    def _before(self, point: Array) -> Array:
        """The points that lead up to this one."""
        distances = self._distances(point)
        if distances.min(initial=np.inf) > JUMP:
            return self._points[:0]
        return self._points[: int(np.append(distances < STEP, True).argmax())]

    def add(self, point: Array) -> None:
        if not len(self._points) or self._distances(point)[-1] >= STEP:
            self._points = np.vstack([self._before(point), point])[-KEPT:]

    def back_from(self, point: Array) -> Array:
        """Points (N, 8), of which this is the first."""
        return np.vstack([point, self._before(point)[::-1]])
