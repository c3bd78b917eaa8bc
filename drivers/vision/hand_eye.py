"""A camera's pose and lens from views of a board, each with the pose of the hand.

OpenCV's closed form gives a start. Then all unknowns are fitted to the corners' pixels at once, so that the arm's
motion, which is known in metres, helps to find the focal length and shows a board that was printed to another scale.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ...common.errors import CellwrightError, InputError
from ...geometry import quaternion
from ...geometry.jit import Array
from ...geometry.pose import Pose
from .board import Corners
from .lens import Lens, plain_lens
from .lens_fit import board_pose, placed, root_mean_square
from .opencv import cv2

# Deviations. A real arm is not quite where it says, which moves all corners of a view together.
PIXEL_ERROR, HAND_ERROR = 0.15, (0.0003,) * 3 + (0.0005,) * 3  # pixels; m and rad
# What keeps a lens plausible where no view says otherwise: the logarithms of the focal length and of the pixels'
# aspect, the centre in focal lengths, and the five terms of distortion.
LENS_DOUBT = 0.5, 0.005, 0.05, 0.05, 0.3, 0.3, 0.005, 0.005, 0.1
SCALE_DOUBT = 0.05
FIELDS_OF_VIEW_DEG = 30, 50, 70, 100  # that are tried for a start
LEAST_TURN = math.radians(5)  # the deviation of the hand's turns about the second of their main axes
NO_FIT = (
    "no camera pose explains the pictures; see that the board and the camera are both held firmly, "
    "and that `camera.on_hand` is right"
)


@dataclass(frozen=True, eq=False)
class View:
    hand: Pose
    corners: Corners


@dataclass(frozen=True)
class Rig:
    """A fixed `camera` is in the base frame, and its `board` is seen from the tool point. `on_hand`, they swap.

    The board is `scale` times as large as it is said to be.
    """

    on_hand: bool
    camera: Pose
    board: Pose
    lens: Lens
    scale: float = 1.0

    def board_seen(self, hand: Pose) -> Pose:
        """In the camera's frame."""
        return self.board.seen_from(hand @ self.camera) if self.on_hand else (hand @ self.board).seen_from(self.camera)

    def hand_for(self, seen: Pose) -> Pose:
        """The one at which the camera sees the board so."""
        board = self.camera @ seen
        return self.board @ _inverse(board) if self.on_hand else board @ _inverse(self.board)

    def expected(self, view: View) -> Array:
        """Its corners (N, 3) in the camera's frame, by way of the arm."""
        return placed(self.scale * view.corners.points, self.board_seen(view.hand))

    def pixel_error(self, views: Sequence[View]) -> float:
        return root_mean_square([view.corners.pixels - self.lens.project(self.expected(view)) for view in views])

    def miss(self, view: View) -> float:
        """Metres between where the camera finds the board's corners and where the arm says that they are."""
        corners = Corners(self.scale * view.corners.points, view.corners.pixels)
        return root_mean_square([placed(corners.points, board_pose(corners, self.lens)) - self.expected(view)])


def _inverse(pose: Pose) -> Pose:
    return Pose().seen_from(pose)


def turns_enough(hands: Sequence[Pose]) -> bool:
    """Turns about one axis alone leave the camera's place along it unknown."""
    turns = np.array([quaternion.turn_between(hands[0].quaternion, hand.quaternion) for hand in hands])
    return len(hands) > 2 and np.linalg.svd(turns - turns.mean(axis=0))[1][1] > LEAST_TURN * math.sqrt(len(hands))


def fit_rig(views: Sequence[View], resolution: tuple[int, int], *, on_hand: bool, lens: Lens | None = None) -> Rig:
    """A `lens` that is given is kept."""
    lenses = [lens] if lens else [plain_lens(math.radians(angle), resolution) for angle in FIELDS_OF_VIEW_DEG]
    try:
        start = min((_closed_form(views, each, on_hand) for each in lenses), key=lambda rig: rig.pixel_error(views))
        return _refined(start, views, keep_lens=bool(lens))
    except (cv2.error, InputError, ValueError, OverflowError):  # from numbers that are no pose or no lens
        raise CellwrightError(NO_FIT) from None


def _closed_form(views: Sequence[View], lens: Lens, on_hand: bool) -> Rig:
    boards = [board_pose(view.corners, lens) for view in views]
    links = [_inverse(view.hand) if on_hand else view.hand for view in views]
    seen, moved = (([p.rotation for p in poses], [p.position[:, None] for p in poses]) for poses in (boards, links))
    found = cv2.calibrateRobotWorldHandEye(*seen, *moved)
    board, camera = (Pose.from_array([*found[n + 1].ravel(), *quaternion.from_matrix(found[n])]) for n in (0, 2))
    return Rig(on_hand, _inverse(camera), _inverse(board), lens)


def _changed(rig: Rig, by: Array) -> Rig:
    camera, board, lens = rig.camera.moved(by[:3], by[3:6]), rig.board.moved(by[6:9], by[9:12]), rig.lens
    if len(by) > 13:
        zoom, aspect, right, down, *distortion = by[13:].tolist()
        length, (x, y) = lens.focal_length[0] * math.exp(zoom), lens.centre
        centre = x + right * length, y + down * length
        lens = replace(lens, focal_length=(length, length * math.exp(aspect)), centre=centre, distortion=distortion)
    return Rig(rig.on_hand, camera, board, lens, 1 + float(by[12]))


def _whitening(rig: Rig, view: View) -> Array:
    """The matrix that makes a view's errors in pixels independent, and of unit deviation."""
    shaken = [replace(view, hand=view.hand.moved(step[:3], step[3:])) for step in np.diag(HAND_ERROR)]
    usual, *others = (rig.lens.project(rig.expected(each)).ravel() for each in (view, *shaken))
    shifts = np.array(others) - usual
    return np.linalg.inv(np.linalg.cholesky(PIXEL_ERROR**2 * np.eye(len(usual)) + shifts.T @ shifts))


def _refined(start: Rig, views: Sequence[View], *, keep_lens: bool) -> Rig:
    doubts = np.array((SCALE_DOUBT, *(() if keep_lens else LENS_DOUBT)))
    change = np.zeros(12 + len(doubts))

    def errors(by: Array, weights: Sequence[Array]) -> Array:
        rig = _changed(start, by)
        misses = [(view.corners.pixels - rig.lens.project(rig.expected(view))).ravel() for view in views]
        return np.concatenate([*map(np.matmul, weights, misses), by[12:] / doubts])

    for _ in range(2):  # the weights depend on the result
        weights = [_whitening(_changed(start, change), view) for view in views]
        change = least_squares(errors, change, args=(weights,), x_scale=np.append([0.1] * 12, doubts), max_nfev=60).x
    return _changed(start, change)
