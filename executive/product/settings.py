"""What product.toml holds. docs/products.md describes every setting."""

import math
from dataclasses import dataclass, field
from typing import Literal

from ...common.errors import InputError
from ...control.limits import LEAST_STIFFNESS, STIFFNESS, Limits
from ...drivers.protocol import OLDEST_FRAME, Attributes, CameraSetup
from ...drivers.sim.settings import SimulationSettings
from ...drivers.vision.lens import USUAL_RESOLUTION, Lens, check_resolution, plain_lens
from ...drivers.vision.markers import USUAL_DICTIONARY, Marker, dictionary_called
from ...geometry.pose import Pose
from ...geometry.region import Region, Triple
from ...geometry.scene import WORLD, kind_of, numbered
from ...geometry.seat import DeclaredSeat
from ...geometry.symmetry import ROUND
from ...learning.formats.options import ReadOptions
from .modbus import Modbus

USUAL_FIELD_OF_VIEW_DEG = 70.0, 55.0
MOST_OF_A_KIND = 100  # as many as a frame may have detections
LARGEST_PART, LEAST_PITCH = 1.0, 0.005  # m
LEAST_PRESS, DEEPEST_PRESS = 15.0, 0.05  # N, m
LEAST_TWIST, WIDEST_TWIST_DEG = 0.1, 170.0  # Nm
FARTHEST_CAMERA = 100.0  # m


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
    """The camera's pose is in the base frame, or if `on_hand`, in the tool point's."""

    position: Triple = (0.0, 0.0, 0.0)
    quaternion: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    on_hand: bool = False
    on_request: bool = False
    field_of_view_deg: tuple[float, float] | None = None
    range: tuple[float, float] | None = None
    latency: float = 0.0  # s
    timeout: float = 0.5  # s; the least for which a part is missing before it is lost, or the camera is silent
    dictionary: str = USUAL_DICTIONARY
    resolution: tuple[int, int] | None = None
    intrinsics: str | None = None  # a YAML file, from which `lens` is then filled in
    lens: Lens | None = None

    def __post_init__(self) -> None:
        if not 0.9 < math.hypot(*self.quaternion) < 1.1:
            raise InputError("`quaternion` must be x, y, z, w, of unit length")
        if math.hypot(*self.position) > FARTHEST_CAMERA:
            raise InputError(f"`position` is over {FARTHEST_CAMERA:g} m away; give it in metres")
        if self.timeout <= 0:
            raise InputError("`timeout` must be positive")
        if not 0 <= self.latency <= OLDEST_FRAME:
            raise InputError(f"`latency` must be 0 to {OLDEST_FRAME:g} s")
        if not all(0 < angle < 180 for angle in self.field_of_view_deg or ()):
            raise InputError("`field_of_view_deg` must be [across, up], each between 0 and 180")
        if self.range and not 0 <= self.range[0] < self.range[1]:
            raise InputError("`range` must be [nearest, farthest], in metres")
        if self.resolution:
            check_resolution(self.resolution)
        if self.intrinsics and self.lens:
            raise InputError("give `intrinsics` or `lens`, not both")
        object.__setattr__(self, "dictionary", dictionary_called(self.dictionary))

    @property
    def pixels(self) -> tuple[int, int]:
        """Of the pictures that the camera is asked for."""
        return self.resolution or (self.lens.resolution if self.lens else USUAL_RESOLUTION)

    def likely_lens(self) -> Lens:
        return self.lens or plain_lens(
            math.radians((self.field_of_view_deg or USUAL_FIELD_OF_VIEW_DEG)[0]), self.pixels
        )

    def pose(self) -> Pose:
        return Pose(*self.position, *self.quaternion)

    def setup(self) -> CameraSetup:
        """As the driver tells it to its clients. A pose that is left out is not known."""
        across, up = map(math.radians, self.field_of_view_deg or USUAL_FIELD_OF_VIEW_DEG)
        angles = self.lens.field_of_view if self.lens else (across, up)
        return CameraSetup(
            pose=(*self.position, *self.quaternion) if self.pose() != Pose() else None,
            on_hand=self.on_hand,
            on_request=self.on_request,
            # Looking from the hand needs one. A fixed camera is safer without: no part is then excused as out of view.
            field_of_view=angles if self.field_of_view_deg or self.on_hand else None,
            range=self.range,
            latency=self.latency,
        )


@dataclass(frozen=True, kw_only=True)
class PartState(Region):
    """A region that the part is in, and attributes that the camera reports of it."""

    attributes: Attributes = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Part:
    """A kind of part, of which the cell has `count`. `width` is what the fingers close on, and `height` is along z."""

    symmetry: Literal["round"] | int = 1
    count: Literal["any"] | int = 1
    width: float = 0.0
    height: float = 0.0
    put_down: Triple | None = None
    look_in: Region | None = None
    states: dict[str, PartState] = field(default_factory=dict)
    markers: list[Marker] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.symmetry != "round" and self.symmetry < 1:
            raise InputError('`symmetry` must be "round", or how many turns about z look alike (1 for none)')
        if self.count != "any" and not 1 <= self.count <= MOST_OF_A_KIND:
            raise InputError(f'`count` must be "any", or 1 to {MOST_OF_A_KIND}')
        if not all(0 <= length <= LARGEST_PART for length in (self.width, self.height)):
            raise InputError(f"`width` and `height` must be 0 to {LARGEST_PART:g}; give them in metres")


@dataclass(frozen=True, kw_only=True)
class Press:
    """From where the part first resists, `force` must drive it `depth` ± `within` metres in, and no further."""

    force: float
    depth: float
    within: float = 0.002

    def __post_init__(self) -> None:
        if self.force < LEAST_PRESS:
            raise InputError(f"`force` must be at least {LEAST_PRESS:g} N; every seat is felt with nearly as much")
        if not 0 < self.within < self.depth <= DEEPEST_PRESS:
            raise InputError(f"`depth` must be over `within` and at most {DEEPEST_PRESS:g}; give both in metres")


@dataclass(frozen=True, kw_only=True)
class Twist:
    """The part must stop under `moment` after turning by an angle in `angle_deg`. Positive is as a screw goes in."""

    moment: float
    angle_deg: tuple[float, float]

    def __post_init__(self) -> None:
        least, most = self.angle_deg
        if self.moment < LEAST_TWIST:
            raise InputError(f"`moment` must be at least {LEAST_TWIST:g} Nm; the sign of `angle_deg` gives the way")
        if not (0 <= least < most <= WIDEST_TWIST_DEG or -WIDEST_TWIST_DEG <= least < most <= 0):
            raise InputError(f"`angle_deg` must be [least, most], on one side of 0 and within {WIDEST_TWIST_DEG:g}")


@dataclass(frozen=True, kw_only=True)
class Seats:
    """One seat, or a `grid` of them that are `pitch` apart along x and y, with the first at `position`.

    That is the middle of its floor, seen from the world or the part that it is `on`. It `takes` those kinds, or any.
    """

    position: Triple
    on: str = WORLD
    yaw_deg: float = 0.0
    grid: tuple[int, int] = (1, 1)
    pitch: tuple[float, float] = (0.0, 0.0)
    takes: list[str] | None = None
    press: Press | None = None
    twist: Twist | None = None

    def __post_init__(self) -> None:
        if min(self.grid) < 1 or math.prod(self.grid) > MOST_OF_A_KIND:
            raise InputError(f"`grid` must be [along x, along y], with 1 to {MOST_OF_A_KIND} seats in all")
        if any(count > 1 and abs(step) < LEAST_PITCH for count, step in zip(self.grid, self.pitch)):
            raise InputError("a `grid` needs a `pitch`: the metres from one seat to the next, as [along x, along y]")

    def each(self, name: str) -> list[DeclaredSeat]:
        """Numbered along x first, unless there is just one."""
        first = Pose.from_euler(self.position, (0, 0, math.radians(self.yaw_deg)))
        steps = [(column, row) for row in range(self.grid[1]) for column in range(self.grid[0])]
        floors = [first @ Pose(column * self.pitch[0], row * self.pitch[1]) for column, row in steps]
        names = [numbered(name, number) for number in range(1, len(steps) + 1)] if len(steps) > 1 else [name]
        return [DeclaredSeat(name, self.on, floor) for name, floor in zip(names, floors)]


@dataclass(frozen=True, kw_only=True)
class Skill:
    """Whatever is left out is found from the recordings. With `part`, it is used on any of those kinds, and `seat`s."""

    part: list[str] = field(default_factory=list)
    seat: list[str] = field(default_factory=list)
    press: Press | None = None
    twist: Twist | None = None
    frames: list[str] | None = None
    states: int | None = None
    reading: ReadOptions | None = None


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
    pace: Literal["taught", "quickest"] = "taught"
    home: Home
    parts: dict[str, Part]
    skills: dict[str, Skill]
    seats: dict[str, Seats] = field(default_factory=dict)
    goals: dict[str, dict[str, Region]] = field(default_factory=dict)
    rejects: list[str] | None = None
    modbus: Modbus | None = None
    limits: Limits = field(default_factory=Limits)
    camera: Camera = field(default_factory=Camera)
    contact: Contact = field(default_factory=Contact)
    leaves: list[str] = field(default_factory=list)
    keep: dict[str, bool | int | float | str] = field(default_factory=dict)
    reading: ReadOptions = field(default_factory=ReadOptions)
    simulation: SimulationSettings | None = None

    @property
    def symmetries(self) -> dict[str, int]:
        return {name: ROUND if part.symmetry == "round" else part.symmetry for name, part in self.parts.items()}

    @property
    def markers(self) -> dict[str, list[Marker]]:
        return {name: part.markers for name, part in self.parts.items()}

    @property
    def reject_goals(self) -> list[str]:
        """A cycle that ends in one of these has sorted a product out."""
        return ["rejected"] if self.rejects is None else self.rejects

    def reading_of(self, skill: str) -> ReadOptions:
        """A skill's own table replaces the product's, so an empty one suits recordings that `teach` made."""
        return self.skills[skill].reading or self.reading

    def seats_called(self, name: str) -> list[DeclaredSeat]:
        """Those of a group, or the one of that name."""
        group = self.seats[kind_of(name)].each(kind_of(name)) if kind_of(name) in self.seats else []
        return [seat for seat in group if name in (seat.name, kind_of(seat.name))]

    def finish_of(self, skill: str, seat: str | None) -> tuple[Press | None, Twist | None]:
        """What is done to a part that the skill has set down. What its seat declares comes first."""
        declared = [each for each in (self.seats.get(kind_of(seat or "")), self.skills.get(skill)) if each]
        presses, twists = [each.press for each in declared], [each.twist for each in declared]
        return next(filter(None, presses), None), next(filter(None, twists), None)

    def several(self, part: str) -> bool:
        """There may be more than one of its kind, so each has a number."""
        return self.parts[kind_of(part)].count != 1
