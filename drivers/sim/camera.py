"""A camera that reports noisy poses."""

import math
from collections.abc import Mapping

import numpy as np

from ...geometry import manifold, quaternion
from ...geometry.jit import REAL, VECTOR, Array, kernel
from ...geometry.linalg import norm
from ...geometry.pose import Pose
from ...geometry.symmetry import ROUND
from ..protocol import Attributes, Observation
from .world import World

RADIANS_PER_METRE = math.radians(0.5) / 0.001  # half a degree for each millimetre of noise
MOVED, TURNED = 0.002, math.radians(2)  # beyond these, a part has moved and gets a new bias


@kernel(VECTOR, VECTOR)
def _has_moved(before: Array, now: Array) -> bool:
    change = manifold.log(before, now)
    return norm(change[:3]) > MOVED or norm(change[3:6]) > TURNED


@kernel(VECTOR, VECTOR, REAL, VECTOR)
def _seen(point: Array, error: Array, spin: float, mount: Array) -> Array:
    spun = quaternion.from_rotation_vector(np.array((0.0, 0.0, spin)))
    alike = manifold.from_frame(point, np.array((0.0, 0.0, 0.0, spun[0], spun[1], spun[2], spun[3], 0.0)))
    return manifold.into_frame(mount, manifold.exp(alike, error))


class SimulatedCamera:
    """Half of the noise variance is new in each frame. The other half is a bias that stays until the part moves."""

    def __init__(self, world: World, symmetries: Mapping[str, int], mount: Pose) -> None:
        self._world, self._symmetries, self._mount = world, symmetries, mount.array
        self.restart(np.random.default_rng(0), 0.0, {})

    def restart(self, rng: np.random.Generator, noise: float, attributes: Mapping[str, Attributes]) -> None:
        self._rng, self._attributes = rng, attributes
        self._deviation = manifold.per_axis(noise, noise * RADIANS_PER_METRE, 0) / math.sqrt(2)
        self._biases: dict[str, tuple[Array, Array]] = {}
        self.blind = False
        self.wild: str | None = None  # the part whose next observation is nonsense

    def look(self, time: float) -> list[Observation]:
        """Every part, in the camera's frame."""
        return [] if self.blind else [self._observe(part, time) for part in self._world.parts]

    def _observe(self, part: str, time: float) -> Observation:
        rng, point, symmetry = self._rng, self._world.point(part), self._symmetries[part]
        if part not in self._biases or _has_moved(self._biases[part][0], point):
            self._biases[part] = point, self._deviation * rng.standard_normal(7)
        error = self._biases[part][1] + self._deviation * rng.standard_normal(7)
        attributes = self._attributes.get(part, {})
        if part == self.wild:
            self.wild, error = None, rng.uniform(-1, 1, 7) * manifold.per_axis(0.2, 2.0, 0)
            attributes = {key: not value if isinstance(value, bool) else value for key, value in attributes.items()}
        turns = rng.random() if symmetry == ROUND else math.floor(rng.random() * symmetry) / symmetry
        pose = _seen(point, error, 2 * math.pi * turns, self._mount)
        return Observation(part, tuple(pose[:7].tolist()), time, attributes)
