"""A camera's intrinsics, in OpenCV's model. The centre of the first pixel is at (0, 0)."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...geometry.jit import Array

Image = NDArray[np.uint8]  # grey, as (rows, columns)

USUAL_RESOLUTION, USUAL_FIELD_OF_VIEW = (1280, 720), math.radians(70)
LEAST_PIXELS, MOST_PIXELS = 64, 8192  # along a side
TERMS = 8  # k1, k2, p1, p2, k3, k4, k5, k6
_ROUNDS = 25  # of undoing the distortion


def check_resolution(resolution: tuple[int, int]) -> None:
    if not all(LEAST_PIXELS <= side <= MOST_PIXELS for side in resolution):
        raise InputError(f"`resolution` must be [width, height], each {LEAST_PIXELS} to {MOST_PIXELS} pixels")


@dataclass(frozen=True, kw_only=True)
class Lens:
    """A ray is a point (x, y) on the plane one metre in front of the camera. All else is in pixels."""

    resolution: tuple[int, int]
    focal_length: tuple[float, float]
    centre: tuple[float, float]
    distortion: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        check_resolution(self.resolution)
        if not all(0.1 < length / self.resolution[0] < 100 for length in self.focal_length):
            raise InputError("the focal length does not suit the resolution; give it in pixels")
        if not all(0.2 < at / side < 0.8 for at, side in zip(self.centre, self.resolution)):
            raise InputError("the centre is far from the middle of the picture; check the resolution")
        if len(self.distortion) > TERMS:
            raise InputError(f"`distortion` has at most {TERMS} terms: k1, k2, p1, p2, k3, k4, k5, k6")

    @property
    def matrix(self) -> Array:
        (fx, fy), (cx, cy) = self.focal_length, self.centre
        return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1.0]])

    @property
    def terms(self) -> Array:
        return np.array([*self.distortion, *[0.0] * TERMS][:TERMS])

    @property
    def field_of_view(self) -> tuple[float, float]:
        """Radians across and up, as far as the picture reaches on both sides of the axis."""
        (width, height), (cx, cy) = self.resolution, self.centre
        left, right, top, bottom = np.abs(self.rays(np.array([(0, cy), (width, cy), (cx, 0), (cx, height)]) - 0.5))
        return 2 * math.atan(min(left[0], right[0])), 2 * math.atan(min(top[1], bottom[1]))

    def pixels(self, rays: Array) -> Array:
        return distorted(rays, self.terms) * self.focal_length + self.centre

    def project(self, points: Array) -> Array:
        """The pixels (N, 2) of points (N, 3) in the camera's frame."""
        return self.pixels(points[:, :2] / points[:, 2:])

    def rays(self, pixels: Array) -> Array:
        """By Newton's method, with the slope of the distortion taken along the radius."""
        bent, terms = (pixels - self.centre) / self.focal_length, self.terms
        rays = bent.copy()
        for _ in range(_ROUNDS if terms.any() else 0):
            here = distorted(rays, terms)
            if np.abs(miss := bent - here).max() < 1e-7:
                break
            outwards = (distorted(1.001 * rays, terms) - here) * rays
            slope = (1000 * outwards.sum(axis=-1) + 1e-9) / ((rays * rays).sum(axis=-1) + 1e-9)
            # Beyond where it was calibrated, a polynomial may fold back, and then no ray fits.
            rays = np.clip(rays + miss / np.maximum(slope, 0.5)[..., None], -10, 10)
        return rays


def distorted(rays: Array, terms: Array) -> Array:
    k1, k2, p1, p2, k3, k4, k5, k6 = terms.tolist()
    x, y = rays[..., 0], rays[..., 1]
    r2 = x * x + y * y
    radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
    scale = radial + 2 * (p1 * y + p2 * x)
    return np.stack([x * scale + p2 * r2, y * scale + p1 * r2], axis=-1)


def plain_lens(across: float, resolution: tuple[int, int]) -> Lens:
    """With square pixels and no distortion, and a field of view of so many radians."""
    width, height = resolution
    length = width / 2 / math.tan(across / 2)
    return Lens(resolution=resolution, focal_length=(length, length), centre=((width - 1) / 2, (height - 1) / 2))
