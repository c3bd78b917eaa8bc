"""A marker's corners to a few hundredths of a pixel, by laying its whole pattern over the picture.

Distance comes from a marker's size, so at 30 pixels across, a tenth of a pixel is 2 mm in 0.7 m. Blur and a camera's
gamma move the outline by more than that. They move the inner edges both ways, so a fit of all edges can tell them
from size.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...geometry.jit import Array
from .lens import Image, Lens
from .markers import DICTIONARIES
from .opencv import cv2
from .patterns import cells_of

SAMPLES = 5  # to a cell
GAMMA = 2.2  # as in sRGB. The fit takes up what a camera differs by.
USUAL_BLUR, LEAST_SMOOTHING = 0.9, 0.7  # pixels, as deviations
BLURS, BLUR_STEP = (0.15, 0.8), 1.2  # cells; and the factor between those for which a pattern is kept
ROUNDS, BLUR_ROUND = 8, 1  # in the second, the pattern lies well enough to tell how sharp the picture is
SETTLED, FURTHEST = 0.01, 1.0  # cells by which a corner may still move, and may move in all
_MOTIONS, _MORE_BLUR = slice(2, 10), slice(10, 12)
_LIGHT = np.linspace(0, 1, 256, dtype=np.float32) ** GAMMA
_erf = np.vectorize(math.erf)


@dataclass(frozen=True, eq=False)
class Aligned:
    """`rays` (4, 2) go to the corners.

    The pattern leaves `misfit` of its contrast unexplained in a usual cell, and `blemish` in the worst.
    """

    rays: Array
    misfit: float
    blemish: float


@lru_cache(maxsize=512)
def _pattern(dictionary: str, number: int, across: int, down: int) -> tuple[Array, Array, Array]:
    """From a sample's number to cells from the middle; what the samples may be made of; and that matrix's inverse."""
    cells = cells_of(dictionary, number) / 255
    half = len(cells) / 2
    # Only the inner half of the white margin is looked at, as what lies beyond it is not known.
    at = (np.arange(SAMPLES * (len(cells) - 1)) + 0.5) / SAMPLES - half + 0.5

    def spread(step: int) -> tuple[Array, Array, Array, Array]:
        """Each cell's share in each sample, with two derivatives; and the shares of what is beyond the margin."""
        blur = BLUR_STEP**step
        past = (at[:, None] - (np.arange(len(cells) + 1) - half)) / blur
        edge, bell = (1 + _erf(past / math.sqrt(2))) / 2, np.exp(-(past**2) / 2) / math.sqrt(2 * math.pi) / blur
        beyond = np.stack([1 - edge[:, 0], edge[:, -1]])
        return -np.diff(edge), -np.diff(bell), np.diff(past * bell) / blur, beyond

    (u, du, ddu, sides), (v, dv, ddv, ends) = spread(across), spread(down)
    x, y = np.meshgrid(at, at)
    shade, dx, dy = v @ cells @ u.T, v @ cells @ du.T, dv @ cells @ u.T
    outwards = dx * x + dy * y
    motions = [dx * x, dx * y, dx, dy * x, dy * y, dy, -outwards * x, -outwards * y]
    other_blur = [v @ cells @ ddu.T, ddv @ cells @ u.T, dv @ cells @ du.T]
    light = [shade * (1 - shade), shade * x, shade * y]
    around = [*(side + 0 * y for side in sides), *(end[:, None] + 0 * x for end in ends)]
    columns = np.array([np.ones_like(x), shade, *motions, *other_blur, *light, *around]).reshape(-1, x.size).T
    inverse = np.linalg.solve(columns.T @ columns + 1e-4 * np.eye(columns.shape[1]), columns.T)
    grid = np.array([[1 / SAMPLES, 0, at[0]], [0, 1 / SAMPLES, at[0]], [0, 0, 1]])
    return grid, columns.astype(np.float32), inverse.astype(np.float32)


def align(image: Image, lens: Lens, dictionary: str, number: int, corners: Array) -> Aligned | None:
    """From the `corners` (4, 2) in pixels, which may be off by half a cell. None if the pattern is not there."""
    count = DICTIONARIES[dictionary][1]
    square = count / 2 * np.array([[(-1, -1), (1, -1), (1, 1), (-1, 1)]], dtype=float)
    # Pixels to a cell, square to the edges of the columns and of the rows.
    sides = np.linalg.norm(corners - corners[[1, 2, 3, 0]], axis=1)
    widths = 2 * cv2.contourArea(corners.astype(np.float32)) / count / (sides[[1, 0]] + sides[[3, 2]])
    # A large marker is smoothed more, or its edges would fall between the samples.
    smoothing = max(sides.max() / count / (SAMPLES + 1), LEAST_SMOOTHING)
    patch, origin = _light_around(image, corners, sides.max() / count + 3 * smoothing, smoothing)
    steps, size = _steps(math.hypot(smoothing, USUAL_BLUR) / np.maximum(widths, 1.0)), (SAMPLES * (count + 1),) * 2
    rays = cv2.undistortPoints(corners[None], matrix := lens.matrix, terms := lens.terms)
    matrix[:2, 2] -= origin
    warp, moved = cv2.getPerspectiveTransform(np.float32(square), np.float32(rays)), np.zeros((1, 4, 2))
    for round_ in range(ROUNDS):
        grid, columns, inverse = _pattern(dictionary, number, *steps)
        maps = cv2.initUndistortRectifyMap(matrix, terms, None, np.linalg.inv(warp @ grid), size, cv2.CV_32FC1)
        seen = cv2.remap(patch, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).ravel()
        weights = inverse @ seen
        if (contrast := float(weights[1])) <= 0:
            return None
        change = np.eye(3)
        change.flat[:8] += weights[_MOTIONS] / contrast
        step = cv2.perspectiveTransform(square, change) - square
        if np.abs(moved := moved + step).max() > FURTHEST:
            return None
        warp, used = warp @ np.linalg.inv(change), steps
        if round_ == BLUR_ROUND:
            variances = BLUR_STEP ** (2 * np.array(steps))
            steps = _steps(
                np.sqrt(np.clip(variances + 2 * weights[_MORE_BLUR] / contrast, variances / 3, 3 * variances))
            )
        if round_ >= BLUR_ROUND and steps == used and np.abs(step).max() < SETTLED:
            local = cv2.blur(((seen - columns @ weights) / contrast).reshape(size) ** 2, (SAMPLES, SAMPLES)).ravel()
            local.sort()
            return Aligned(
                cv2.perspectiveTransform(square, warp)[0], math.sqrt(local[len(local) // 2]), math.sqrt(local[-1])
            )
    return None


def _steps(blurs: Array) -> list[int]:
    return [round(math.log(min(max(blur, BLURS[0]), BLURS[1]), BLUR_STEP)) for blur in blurs.tolist()]


def _light_around(image: Image, corners: Array, margin: float, smoothing: float) -> tuple[Array, Array]:
    """The light that fell on that part of the picture, smoothed, and where the part begins."""
    low, high = np.maximum(corners.min(axis=0) - margin, 0).astype(int), (corners.max(axis=0) + margin).astype(int)
    return cv2.GaussianBlur(_LIGHT[image[low[1] : high[1] + 1, low[0] : high[0] + 1]], (0, 0), smoothing), low
