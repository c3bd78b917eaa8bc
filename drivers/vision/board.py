"""The calibration board, and finding its corners."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...geometry.jit import Array
from .finder import search_settings
from .lens import Image
from .markers import BOARD_DICTIONARY, FIRST_BOARD_ID
from .opencv import cv2
from .patterns import codes_of

COLUMNS, ROWS = 7, 5  # of squares
CELLS = 8  # to a square, of which its marker has six
MARGIN = 2  # white cells around the board
USUAL_SQUARE = 0.025  # m
LEAST_CORNERS = 10


@dataclass(frozen=True, eq=False)
class Corners:
    """`points` (N, 3) on a board, and the `pixels` (N, 2) at which a picture has them."""

    points: Array
    pixels: Array


@dataclass(frozen=True)
class Board:
    """A chessboard with a marker in each white square (ChArUco), so that it may be partly hidden.

    Its frame is at its middle, with x to the right, y down and z into the paper.
    """

    square: float = USUAL_SQUARE

    @property
    def size(self) -> Array:
        """Of its paper, margin included."""
        return self.square * (np.array((COLUMNS, ROWS)) + 2 * MARGIN / CELLS)

    @cached_property
    def _layout(self) -> Any:
        numbers = FIRST_BOARD_ID + np.arange(COLUMNS * ROWS // 2)
        return cv2.aruco.CharucoBoard((COLUMNS, ROWS), 1.0, 6 / CELLS, codes_of(BOARD_DICTIONARY), numbers)

    def cells(self) -> Image:
        """One pixel to a cell, margin included."""
        fine = self._layout.generateImage((5 * CELLS * COLUMNS, 5 * CELLS * ROWS))
        return np.pad(fine[2::5, 2::5], MARGIN, constant_values=255)

    def find(self, image: Image) -> Corners | None:
        detector = cv2.aruco.CharucoDetector(self._layout, cv2.aruco.CharucoParameters(), search_settings())
        pixels, numbers, *_ = detector.detectBoard(image)
        if numbers is None or len(numbers) < LEAST_CORNERS:
            return None
        grid = np.asarray(self._layout.getChessboardCorners(), dtype=float).reshape(-1, 3)[numbers.ravel()]
        return Corners(self.square * (grid - (COLUMNS / 2, ROWS / 2, 0)), pixels.reshape(-1, 2).astype(float))


@dataclass(frozen=True)
class Chessboard:
    """A plain one, with so many inner corners. Either end may be taken for its first, so it serves only for a lens."""

    columns: int
    rows: int
    square: float = USUAL_SQUARE

    def find(self, image: Image) -> Corners | None:
        found, pixels = cv2.findChessboardCorners(image, (self.columns, self.rows))
        if not found:
            return None
        # The window must hold no other corner.
        reach = max(2, int(np.linalg.norm(np.diff(pixels.reshape(self.rows, -1, 2), axis=1), axis=2).min() / 3))
        until = cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 30, 0.001
        pixels = cv2.cornerSubPix(image, pixels, (reach, reach), (-1, -1), until)
        grid = np.array([(column, row, 0.0) for row in range(self.rows) for column in range(self.columns)])
        return Corners(self.square * grid, pixels.reshape(-1, 2).astype(float))
