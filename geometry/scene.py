"""What the cell looks like at one instant."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .pose import Pose

WORLD, START, HAND = "world", "start", "hand"
RESERVED_NAMES = (WORLD, START, HAND)
NUMBER = "#"  # between a kind of part, or a group of seats, and the number of one of them


def numbered(kind: str, number: int) -> str:
    return f"{kind}{NUMBER}{number}"


def kind_of(name: str) -> str:
    """`cube` for `cube#2`, and for `cube` itself."""
    return name.partition(NUMBER)[0]


@dataclass(frozen=True)
class Scene:
    """The hand's pose, its opening width in metres (None if unknown) and the parts' poses, in the base frame."""

    hand: Pose
    gripper: float | None = None
    parts: Mapping[str, Pose] = field(default_factory=dict)
