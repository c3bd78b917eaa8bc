"""A lens from pictures of a board, and what both kinds of calibration share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from ...geometry.pose import Pose
from .board import Corners
from .fitting import pose_from
from .lens import USUAL_FIELD_OF_VIEW, Lens, plain_lens
from .opencv import cv2

LEAST_VIEWS = 10
HELD_OUT_EVERY = 4
ALIKE_DISTANCE, ALIKE_TURN = 0.03, math.radians(5)  # m and rad, within which a second view adds nothing
LEAST_TILT = math.radians(20)  # between the two views that differ most
MOST_DOUBT = 0.01  # of the focal length, as a deviation

_View = TypeVar("_View")


@dataclass(frozen=True)
class LensFit:
    """`error` is the root mean square, in pixels, in the views that were `held_out`."""

    lens: Lens
    held_out: int
    error: float


def alike(one: Pose, other: Pose) -> bool:
    return one.distance_to(other) < ALIKE_DISTANCE and one.angle_to(other) < ALIKE_TURN


def split(views: Sequence[_View]) -> tuple[list[_View], list[_View]]:
    """Those to fit, and those to hold out."""
    if len(views) < LEAST_VIEWS:
        raise InputError(
            f"only {len(views)} of the views show the board and are not too alike, and {LEAST_VIEWS} are needed; "
            "show it all over the picture, near and far, and tilted each way"
        )
    held_out = range(HELD_OUT_EVERY // 2, len(views), HELD_OUT_EVERY)
    return [view for n, view in enumerate(views) if n not in held_out], [views[n] for n in held_out]


def board_pose(corners: Corners, lens: Lens) -> Pose:
    """In the camera's frame."""
    known = corners.points, corners.pixels, lens.matrix, lens.terms
    _, turn, shift = cv2.solvePnP(*known, flags=cv2.SOLVEPNP_SQPNP)
    return pose_from(*cv2.solvePnPRefineLM(*known, turn, shift))


def placed(points: Array, pose: Pose) -> Array:
    return points @ pose.rotation.T + pose.position


def root_mean_square(offsets: Sequence[Array]) -> float:
    return math.sqrt(np.mean(np.sum(np.vstack(offsets) ** 2, axis=1)))


def fit_lens(views: Sequence[Corners], resolution: tuple[int, int]) -> LensFit:
    (fitted, held_out), guess = split(views), plain_lens(USUAL_FIELD_OF_VIEW, resolution)
    normals = np.array([board_pose(view, guess).rotation[:, 2] for view in fitted])
    too_alike = InputError("the views are too alike to tell the focal length; tilt the board by 30° each way")
    if np.abs(normals @ normals.T).min() > math.cos(LEAST_TILT):
        raise too_alike
    points, pixels = [np.float32(view.points) for view in fitted], [np.float32(view.pixels) for view in fitted]
    try:
        _, k, terms, _, _, doubts, *_ = cv2.calibrateCameraExtended(points, pixels, resolution, None, None)
        (fx, _, cx), (_, fy, cy), _ = k.tolist()
        lens = Lens(resolution=resolution, focal_length=(fx, fy), centre=(cx, cy), distortion=terms.ravel().tolist())
    except (cv2.error, InputError):
        raise too_alike from None
    if not doubts.ravel()[0] < MOST_DOUBT * fx:
        raise too_alike
    misses = [view.pixels - lens.project(placed(view.points, board_pose(view, lens))) for view in held_out]
    return LensFit(lens, len(held_out), root_mean_square(misses))
