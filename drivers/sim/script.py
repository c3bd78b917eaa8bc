"""What a product's teacher.toml holds: how the scripted teacher shows each skill."""

from dataclasses import dataclass, field
from typing import Literal

from ...geometry.region import Triple
from ...geometry.scene import WORLD
from .settings import Placement


@dataclass(frozen=True, kw_only=True)
class Waypoint:
    """One movement of the hand, then perhaps of the fingers. What is left out stays as it was.

    `position`, `approach` (where the hand points) and `fingers` (the line they close along) are given in `frame`. With
    `of`, the position is that of the held part. `shift` (base frame) and `back` (along the hand) add to it.
    """

    frame: str = WORLD
    position: Triple | None = None
    of: str | None = None
    approach: Triple | None = None
    fingers: Triple = (1.0, 0.0, 0.0)
    shift: Triple = (0.0, 0.0, 0.0)
    back: float = 0.0
    scatter: float = 0.0005  # m, standard deviation from one recording to the next
    speed: float = 0.3  # m/s, on average
    gripper: Literal["open", "close"] | None = None


@dataclass(frozen=True, kw_only=True)
class Way:
    """One way to do a skill. The ways in `after`, named `skill.way`, set the stage and are not recorded."""

    recordings: int
    place: dict[str, str]
    after: list[str] = field(default_factory=list)
    waypoints: list[Waypoint]


@dataclass(frozen=True, kw_only=True)
class TeacherScript:
    """Each recording starts within `start_spread` (m) and `start_turn_deg` of the product's home."""

    format: Literal[1]
    start_spread: Triple
    start_turn_deg: float
    placements: dict[str, Placement] = field(default_factory=dict)
    skills: dict[str, dict[str, Way]]
