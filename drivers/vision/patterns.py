"""The black and white cells of markers."""

from functools import lru_cache
from typing import Any

import numpy as np

from .lens import Image
from .markers import DICTIONARIES
from .opencv import cv2


@lru_cache
def codes_of(dictionary: str) -> Any:
    return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, f"DICT_{dictionary.upper()}"))


def cells_of(dictionary: str, number: int) -> Image:
    """One pixel to a cell, with the white margin of one cell that a marker needs around it."""
    square = codes_of(dictionary).generateImageMarker(number, DICTIONARIES[dictionary][1])
    return np.pad(square, 1, constant_values=255)
