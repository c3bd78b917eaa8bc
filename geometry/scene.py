"""What the cell looks like at one instant."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .pose import Pose

WORLD, START, HAND = "world", "start", "hand"
RESERVED_NAMES = (WORLD, START, HAND)


@dataclass(frozen=True)
class Scene:
    """The hand's pose, its opening width in metres (None if unknown) and the parts' poses, in the base frame."""

    hand: Pose
    gripper: float | None = None
    parts: Mapping[str, Pose] = field(default_factory=dict)
