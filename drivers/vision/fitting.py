"""The pose of a part that best explains the corners of its markers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry import quaternion
from ...geometry.jit import Array
from ...geometry.pose import Pose
from .markers import SQUARE, Marker
from .opencv import cv2

CORNER_ERROR = 0.1  # pixels, as a deviation
PRINT_ERROR = 0.002  # of a marker's size, by which paper that is not quite flat or straight moves a corner
STICKING_ERROR = 0.0004  # m between where a marker is and where the product says
ROUNDS = 4
_PINHOLE = np.eye(3)


@dataclass(frozen=True, eq=False)
class Sighted:
    """A marker, its `corners` (4, 3) on its part, and the `rays` (4, 2) to them. A pixel is `pixel` wide in rays."""

    marker: Marker
    corners: Array
    rays: Array
    pixel: float

    @property
    def span(self) -> float:
        """Its size in rays, where it is not foreshortened."""
        return float(np.linalg.norm(self.rays - np.roll(self.rays, 1, axis=0), axis=1).max())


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
    return Pose.from_array([*shift.ravel(), *quaternion.from_rotation_vector(turn.ravel().astype(float))])


def both_poses(seen: Sighted) -> list[Pose]:
    """Of the part. A flat square looks nearly the same when it is tilted the other way from the line of sight."""
    marker, flags = seen.marker, cv2.SOLVEPNP_IPPE_SQUARE
    _, turns, shifts, _ = cv2.solvePnPGeneric(marker.size * SQUARE, seen.rays, _PINHOLE, None, flags=flags)
    part = Pose().seen_from(marker.pose())
    return [pose_from(turn, shift) @ part for turn, shift in zip(turns, shifts) if np.isfinite([turn, shift]).all()]


def _weights(seen: Sighted) -> Array:
    """(8, 8). A marker is printed far more exactly than it is stuck on, so its shape counts for more than its place."""
    shape = math.hypot(CORNER_ERROR * seen.pixel, PRINT_ERROR * seen.span)
    place = math.hypot(shape, 2 * STICKING_ERROR * seen.span / seen.marker.size)
    mean = np.tile(np.eye(2), (4, 4)) / 4
    return (np.eye(8) - mean) / shape + mean / place


def refined(start: Pose, markers: Sequence[Sighted]) -> Fit:
    """By Gauss-Newton, so it stays on the side that it starts from."""
    corners, rays = np.vstack([seen.corners for seen in markers]), np.vstack([seen.rays for seen in markers])
    weights, count = np.array([_weights(seen) for seen in markers]), len(markers)
    values = np.append(cv2.Rodrigues(start.rotation)[0], start.position)
    best, least = values, np.full(count, np.inf)
    for _ in range(ROUNDS + 1):
        projected, slopes = cv2.projectPoints(corners, values[:3], values[3:], _PINHOLE, None)
        errors = weights @ (rays - projected.reshape(-1, 2)).reshape(count, 8, 1)
        gain = least.sum() - (costs := (errors**2).sum(axis=(1, 2))).sum()
        if gain > 0:
            best, least = values, costs
        if not gain > 0.01:
            break
        slopes = (weights @ slopes[:, :6].reshape(count, 8, 6)).reshape(-1, 6)
        values = values + np.linalg.solve(slopes.T @ slopes + np.eye(6), slopes.T @ errors.ravel())
    return Fit(pose_from(best[:3], best[3:]), tuple(least.tolist()))
