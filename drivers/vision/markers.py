"""Which marker is where on a part. This needs no OpenCV."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...common.errors import InputError, unknown
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.region import Triple
from ..protocol import Attributes

# OpenCV's, each with its number of markers and the cells across one, its black border included.
DICTIONARIES = {
    **{f"{bits}x{bits}_{count}": (count, bits + 2) for bits in (4, 5, 6, 7) for count in (50, 100, 250, 1000)},
    "aruco_original": (1024, 7),
    "aruco_mip_36h12": (250, 8),
    "apriltag_16h5": (30, 6),
    "apriltag_25h9": (35, 7),
    "apriltag_36h10": (2320, 8),
    "apriltag_36h11": (587, 8),
}
USUAL_DICTIONARY = "4x4_50"
BOARD_DICTIONARY, FIRST_BOARD_ID = "4x4_1000", 980
SMALLEST, LARGEST = 0.003, 0.5  # m
FARTHEST = 1.0  # m from its part's origin
SQUARE = np.array([(-0.5, 0.5, 0), (0.5, 0.5, 0), (0.5, -0.5, 0), (-0.5, -0.5, 0)])  # clockwise from the top left


def dictionary_called(name: str) -> str:
    """Also as OpenCV and the AprilTag library spell it."""
    plain = name.lower().removeprefix("dict_")
    plain = f"apriltag_{plain.removeprefix('tag')}" if plain.startswith("tag") else plain
    if plain not in DICTIONARIES:
        raise InputError(unknown("dictionary", name, DICTIONARIES))
    return plain


@dataclass(frozen=True, kw_only=True)
class Marker:
    """In its part's frame: the `position` of its middle, the way that it is `facing`, and where its top is.

    `size` is the side of its black square. A part on which it is seen has its `attributes`.
    """

    id: int
    size: float
    position: Triple
    facing: Triple = (0.0, 0.0, 1.0)
    up: Triple | None = None
    attributes: Attributes = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not SMALLEST <= self.size <= LARGEST:
            raise InputError(f"`size` must be {SMALLEST:g} to {LARGEST:g}: the side of the black square, in metres")
        if max(map(abs, self.position)) > FARTHEST:
            raise InputError(f"`position` is over {FARTHEST:g} m from the part's origin; give it in metres")
        _ = self.pose

    @cached_property
    def pose(self) -> Pose:
        """With x to its right, y up and z out of its face."""
        return Pose.pointing(self.position, self.facing, self.up or ((0, 0, 1) if any(self.facing[:2]) else (0, 1, 0)))

    @cached_property
    def corners(self) -> Array:
        return self.size * SQUARE @ self.pose.rotation.T + self.position
