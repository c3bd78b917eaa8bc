"""One demonstration in memory."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..geometry.jit import Array
from ..geometry.pose import Pose
from ..geometry.scene import Scene


@dataclass(frozen=True)
class Sources:
    """The columns, topics or frames that a recording was read from, in words. `left_out` has the reason for each."""

    time: str
    hand: str
    gripper: str | None
    parts: Mapping[str, str]
    left_out: Mapping[str, str]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Recording:
    """N rows in the base frame, every value finite. Poses are x, y, z, qx, qy, qz, qw with unit quaternions.

    `times` (N,) are seconds and strictly increase, `hand` is (N, 7), `gripper` (N,) the opening width in metres if it
    was recorded, and each of `parts` (N, 7). One that was read from a file has `sources`.
    """

    times: Array
    hand: Array
    gripper: Array | None = None
    parts: Mapping[str, Array] = field(default_factory=dict)
    name: str = ""
    sources: Sources | None = None

    @property
    def points(self) -> Array:
        """The hand's path on R3 x S3 x R, (N, 8)."""
        return np.column_stack([self.hand, np.zeros(len(self.times)) if self.gripper is None else self.gripper])

    def scene(self, row: int = 0) -> Scene:
        parts = {name: Pose.from_array(poses[row]) for name, poses in self.parts.items()}
        return Scene(Pose.from_array(self.hand[row]), None if self.gripper is None else float(self.gripper[row]), parts)

    def with_parts(self, names: Collection[str]) -> "Recording":
        """Without any other object."""
        return replace(self, parts={name: poses for name, poses in self.parts.items() if name in names})
