"""Finding the markers in a picture."""

from dataclasses import dataclass
from typing import Any

from ...geometry.jit import Array
from .lens import Image
from .opencv import cv2
from .patterns import codes_of


@dataclass(frozen=True, eq=False)
class Outline:
    """A marker's corners (4, 2) to about a pixel, clockwise from its top left."""

    id: int
    corners: Array


def search_settings() -> Any:
    """For markers of 20 pixels and up that are seen at a slant."""
    settings = cv2.aruco.DetectorParameters()
    settings.adaptiveThreshWinSizeMin, settings.adaptiveThreshWinSizeStep = 7, 8
    settings.polygonalApproxAccuracyRate = 0.05
    settings.minGroupDistance = 0.05  # or the outline of a small part is taken for that of its marker
    settings.perspectiveRemovePixelPerCell, settings.perspectiveRemoveIgnoredMarginPerCell = 8, 0.25
    return settings


class Finder:
    def __init__(self, dictionary: str) -> None:
        self._detector = cv2.aruco.ArucoDetector(codes_of(dictionary), search_settings())

    def find(self, image: Image) -> list[Outline]:
        corners, numbers, _ = self._detector.detectMarkers(image)
        found = zip(() if numbers is None else numbers.ravel().tolist(), corners)
        return [Outline(number, points.reshape(4, 2).astype(float)) for number, points in found]
