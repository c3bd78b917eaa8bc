"""The errors in the poses that a simulated camera reports."""

import math
from collections.abc import Mapping

import numpy as np

from ...geometry import manifold, quaternion
from ...geometry.jit import REAL, VECTOR, Array, kernel
from ...geometry.linalg import norm
from ...geometry.pose import Pose
from ...geometry.symmetry import ROUND
from ..protocol import Attributes, Detection
from .world import World

RADIANS_PER_METRE = math.radians(0.5) / 0.001  # half a degree for each millimetre of noise
MOVED, TURNED = 0.002, math.radians(2)  # beyond these, a part has moved and gets a new bias
ORIGIN = Pose().array


@kernel(VECTOR, VECTOR)
def _has_moved(before: Array, now: Array) -> bool:
    change = manifold.log(before, now)
    return norm(change[:3]) > MOVED or norm(change[3:6]) > TURNED


@kernel(VECTOR, VECTOR, REAL, VECTOR)
def _seen(point: Array, error: Array, spin: float, mount: Array) -> Array:
    spun = quaternion.from_rotation_vector(np.array((0.0, 0.0, spin)))
    alike = manifold.from_frame(point, np.array((0.0, 0.0, 0.0, spun[0], spun[1], spun[2], spun[3], 0.0)))
    return manifold.into_frame(mount, manifold.exp(alike, error))


class Detector:
    """Half of the noise variance is new in each frame. The other half is a bias that stays until the part moves."""

    def __init__(self, world: World, symmetries: Mapping[str, int]) -> None:
        self._world, self._symmetries = world, symmetries
        self.restart(np.random.default_rng(0), 0.0, {})

    def restart(self, rng: np.random.Generator, noise: float, attributes: Mapping[str, Attributes]) -> None:
        """`attributes` are by body."""
        self.rng, self._attributes = rng, attributes
        self._deviation = manifold.per_axis(noise, noise * RADIANS_PER_METRE, 0) / math.sqrt(2)
        self._biases: dict[str, tuple[Array, Array]] = {}
        self.wild: str | None = None  # the body whose next detection is nonsense
        self.labels = True  # it reports attributes

    def detect_all(self, camera: Array = ORIGIN) -> list[Detection]:
        world = self._world
        return [self.detect(body, world.point(body), camera) for body in world.in_cell]

    def detect(self, body: str, point: Array, camera: Array, noise_share: float = 1.0) -> Detection:
        """The body at `point`, as the camera at that pose reports it."""
        rng, part = self.rng, self._world.in_cell[body]
        if body not in self._biases or _has_moved(self._biases[body][0], point):
            self._biases[body] = point, self._deviation * rng.standard_normal(7)
        error = noise_share * (self._biases[body][1] + self._deviation * rng.standard_normal(7))
        attributes, symmetry = self._attributes.get(body, {}) if self.labels else {}, self._symmetries[part]
        if body == self.wild:
            self.wild, error = None, rng.uniform(-1, 1, 7) * manifold.per_axis(0.2, 2.0, 0)
            attributes = {key: not value if isinstance(value, bool) else value for key, value in attributes.items()}
        turns = rng.random() if symmetry == ROUND else math.floor(rng.random() * symmetry) / symmetry
        return Detection(part, tuple(_seen(point, error, 2 * math.pi * turns, camera)[:7].tolist()), attributes)
