"""What product.toml holds. docs/products.md describes every setting."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ...common.errors import InputError
from ...control.limits import LEAST_STIFFNESS, STIFFNESS, Limits
from ...drivers.protocol import Attributes
from ...drivers.sim.settings import SimulationSettings
from ...geometry.pose import Pose
from ...geometry.region import Region, Triple
from ...geometry.symmetry import ROUND


@dataclass(frozen=True, kw_only=True)
class Home:
    """Where the hand waits, clear of everything. It points along `approach`, and the fingers close along `fingers`."""

    position: Triple
    approach: Triple = (0.0, 0.0, -1.0)
    fingers: Triple = (1.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        self.pose()

    def pose(self) -> Pose:
        return Pose.pointing(self.position, self.approach, self.fingers)


@dataclass(frozen=True, kw_only=True)
class Camera:
    """The camera's pose in the base frame, and the age in seconds at which an observation is stale."""

    position: Triple = (0.0, 0.0, 0.0)
    quaternion: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    timeout: float = 0.5

    def __post_init__(self) -> None:
        self.pose()
        if self.timeout <= 0:
            raise InputError("`timeout` must be positive")

    def pose(self) -> Pose:
        return Pose(*self.position, *self.quaternion)


@dataclass(frozen=True, kw_only=True)
class PartState(Region):
    """A region that the part is in, and attributes that the camera reports of it."""

    attributes: Attributes = field(default_factory=dict)

    def mismatch(self, part: str, poses: Mapping[str, Pose], attributes: Attributes) -> str | None:
        excess, words = self.excess(part, poses)
        if excess > 1:
            return words
        wrong = [key for key, value in self.attributes.items() if attributes.get(key) != value]
        return f"{part} has {wrong[0]} = {attributes.get(wrong[0])}" if wrong else None


@dataclass(frozen=True, kw_only=True)
class Part:
    symmetry: Literal["round"] | int = 1
    put_down: Triple | None = None
    states: dict[str, PartState] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.symmetry != "round" and self.symmetry < 1:
            raise InputError('`symmetry` must be "round", or how many turns about z look alike (1 for none)')


@dataclass(frozen=True, kw_only=True)
class Skill:
    """Whatever is left out is found from the recordings."""

    frames: list[str] | None = None
    states: int | None = None


@dataclass(frozen=True, kw_only=True)
class Contact:
    """How skills treat contact."""

    force: float = 25.0  # N at which a skill gives up, away from where it takes or sets down a part
    stiffness: float = 800.0  # N/m while a part is set down
    jam_depth: float = 0.014  # m short of its seat, at which a part counts as jammed
    search_radius: float = 0.014  # m that a jammed part is slid about; 0 for no search

    def __post_init__(self) -> None:
        if min(self.force, self.jam_depth) <= 0 or not 0 <= self.search_radius <= 0.03:
            raise InputError("`force` and `jam_depth` must be positive, and `search_radius` 0 to 0.03")
        if not LEAST_STIFFNESS <= self.stiffness <= STIFFNESS:
            raise InputError(f"`stiffness` must be {LEAST_STIFFNESS:g} to {STIFFNESS:g}")


@dataclass(frozen=True, kw_only=True)
class Settings:
    format: Literal[1]
    name: str
    home: Home
    parts: dict[str, Part]
    skills: dict[str, Skill]
    goals: dict[str, dict[str, Region]] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)
    camera: Camera = field(default_factory=Camera)
    contact: Contact = field(default_factory=Contact)
    leaves: list[str] = field(default_factory=list)
    simulation: SimulationSettings | None = None

    @property
    def symmetries(self) -> dict[str, int]:
        return {name: ROUND if part.symmetry == "round" else part.symmetry for name, part in self.parts.items()}
