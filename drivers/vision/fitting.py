"""The pose of a part that best explains the corners of its markers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry import quaternion
from ...geometry.jit import Array
from ...geometry.pose import Pose
from .markers import SQUARE, Marker
from .opencv import cv2

PRINT_ERROR = 0.002  # of a marker's size, by which paper that is not quite flat or straight moves a corner
STICKING_ERROR = 0.0004  # m between where a marker is and where the product says
ROUNDS, SLIGHT_GAIN = 4, 0.3  # in squared deviations
_PINHOLE, _MEAN = np.eye(3), np.tile(np.eye(2), (4, 4)) / 4


@dataclass(frozen=True, eq=False)
class Sighted:
    """A marker, and the `rays` (4, 2) to its corners. `error` is the deviation of each, in rays too."""

    marker: Marker
    rays: Array
    error: float

    @cached_property
    def span(self) -> float:
        """Its size in rays, where it is not foreshortened."""
        corners = self.rays.tolist()
        return max(math.dist(corners[n], corners[n - 1]) for n in range(4))

    @cached_property
    def weights(self) -> Array:
        """(8, 8). A marker is printed far more exactly than it is stuck on, so its shape outweighs its place."""
        shape = math.hypot(self.error, PRINT_ERROR * self.span)
        place = math.hypot(shape, 2 * STICKING_ERROR * self.span / self.marker.size)
        return (np.eye(8) - _MEAN) / shape + _MEAN / place


@dataclass(frozen=True)
class Fit:
    """The part in the camera's frame. `costs` has each marker's squared errors, in deviations."""

    pose: Pose
    costs: tuple[float, ...]

    @property
    def cost(self) -> float:
        return sum(self.costs)


def pose_from(turn: Array, shift: Array) -> Pose:
    """From OpenCV's rotation vector and translation."""
    return Pose(*shift.ravel().tolist(), *quaternion.from_rotation_vector(turn.ravel().astype(float)).tolist())


def both_poses(seen: Sighted) -> list[Pose]:
    """Of the part, the better first. A square looks nearly the same tilted the other way from the line of sight."""
    marker, flags = seen.marker, cv2.SOLVEPNP_IPPE_SQUARE
    _, turns, shifts, _ = cv2.solvePnPGeneric(marker.size * SQUARE, seen.rays, _PINHOLE, None, flags=flags)
    part = Pose().seen_from(marker.pose)
    return [pose_from(turn, shift) @ part for turn, shift in zip(turns, shifts) if np.isfinite([turn, shift]).all()]


def refined(start: Pose, markers: Sequence[Sighted], rounds: int = ROUNDS) -> Fit:
    """By Gauss-Newton, so it stays on the side that it starts from."""
    corners, rays = np.vstack([seen.marker.corners for seen in markers]), np.vstack([seen.rays for seen in markers])
    weights, count = np.array([seen.weights for seen in markers]), len(markers)
    values = np.append(cv2.Rodrigues(start.rotation)[0], start.position)
    best, least = values, np.full(count, np.inf)
    for left in range(rounds, -1, -1):
        projected, slopes = cv2.projectPoints(corners, values[:3], values[3:], _PINHOLE, None)
        errors = weights @ (rays - projected.reshape(-1, 2)).reshape(count, 8, 1)
        gain = least.sum() - (costs := (errors**2).sum(axis=(1, 2))).sum()
        if gain > 0:
            best, least = values, costs
        if not (left and gain > SLIGHT_GAIN):
            break
        slopes = (weights @ slopes[:, :6].reshape(count, 8, 6)).reshape(-1, 6)
        values = values + np.linalg.solve(slopes.T @ slopes + np.eye(6), slopes.T @ errors.ravel())
    return Fit(pose_from(best[:3], best[3:]), tuple(least.tolist()))
