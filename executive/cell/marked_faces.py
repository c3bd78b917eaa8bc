"""What a camera that reads markers must see of a part: not most of it, but one of its markers whole."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...drivers.vision.markers import Marker
from ...geometry import quaternion
from ...geometry.jit import Array, Indices
from ...geometry.sight.rays import BEHIND_ARM, COVERED, OUT_OF_VIEW, VISIBLE
from ...geometry.sight.shapes import Solid

STEEPEST = math.radians(62)  # between a marker's face and the line of sight, up to which it is sure to be read
WITH_MARGIN = 1.25  # times its size
_BEST_FIRST = VISIBLE, BEHIND_ARM, OUT_OF_VIEW, COVERED


class MarkedFaces:
    """`solids` has a square for each marker, in its part's frame. They are numbered from `first` on."""

    def __init__(self, markers: Mapping[str, Sequence[Marker]], first: int) -> None:
        every = [(part, marker) for part, own in markers.items() for marker in own]
        self._first, self._parts = first, np.array([part for part, _ in every])
        self._middles = np.array([marker.position for _, marker in every])
        self._normals = np.array([marker.pose.rotation[:, 2] for _, marker in every])
        squares = [WITH_MARGIN * (marker.corners - marker.position) + marker.position for _, marker in every]
        self.solids: list[Solid] = [[corners[[[0, 2, 1], [0, 3, 2]]]] for corners in squares]

    def turned_to(self, camera: Array, parts: Sequence[str], poses: Array) -> tuple[Indices, Indices]:
        """For each marker that faces the camera: its part's row in the poses (N, 8), and the number of its solid."""
        eyes = np.array([(camera[:3] - pose[:3]) @ quaternion.to_matrix(pose[3:7]) for pose in poses]).reshape(-1, 1, 3)
        ways = eyes - self._middles
        facing = (ways * self._normals).sum(axis=2) > math.cos(STEEPEST) * np.linalg.norm(ways, axis=2)
        rows, faces = np.nonzero(facing & (np.array(parts)[:, None] == self._parts))
        return rows.copy(), faces + self._first


def judge_by_best(shares: Array, rows: Indices, of_faces: Array) -> None:
    """In place. A marker is as hidden as its worst spot, and a part as visible as its best marker.

    A part that turns no marker to the camera keeps its shares, so that it is never taken to be covered for that.
    """
    worst = np.max((of_faces[:, _BEST_FIRST] > 0) * np.arange(len(_BEST_FIRST)), axis=1)
    for rank in reversed(range(len(_BEST_FIRST))):
        shares[rows[worst == rank]] = np.eye(4)[_BEST_FIRST[rank]]
