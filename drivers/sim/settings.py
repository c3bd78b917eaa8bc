"""What a product says about its simulation: where the feed lays parts, and what counts as done."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...common.choices import ArmName, CameraName
from ...common.errors import InputError
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.region import Region, Triple
from ...geometry.robots.description import Dynamics
from ...geometry.robots.franka import IDEAL_PANDA, REALISTIC_FR3
from ...geometry.scene import numbered
from ..protocol import Attributes
from ..vision.lens import Lens

ARMS: dict[ArmName, Dynamics] = {"ideal": IDEAL_PANDA, "fr3": REALISTIC_FR3}
MOST_LEFTOVERS, MOST_LAID = 50, 100
DRAWS = 200  # for a leftover's place; if none is free, it is left out


@dataclass(frozen=True, kw_only=True)
class Placement:
    """`position` ± `spread`, with the z axis along `axis`, then turned about the vertical by ± `yaw_spread_deg`.

    One of several of a kind is laid at least `apart` from every other part. With `on`, all this is seen from that part.
    """

    position: Triple
    spread: Triple = (0.0, 0.0, 0.0)
    axis: Triple = (0.0, 0.0, 1.0)
    yaw_spread_deg: float = 0.0
    apart: float = 0.06
    on: str | None = None

    def __post_init__(self) -> None:
        self.pose(np.zeros(4))

    def pose(self, draw: Array) -> Pose:
        """The pose for four numbers between -1 and 1: x, y, yaw and z."""
        across = np.cross(self.axis, (0, 0, 1) if any(self.axis[:2]) else (1, 0, 0))
        upright = Pose.pointing(self._centre(draw), self.axis, across)
        return upright.moved(turn=(0, 0, draw[2] * np.radians(self.yaw_spread_deg)))

    def _centre(self, draw: Array) -> list[float]:
        x, y, _, z = draw.tolist()
        return [middle + share * spread for middle, share, spread in zip(self.position, (x, y, z), self.spread)]

    def free_pose(self, draws: Iterable[Array], taken: Iterable[Pose], apart: float) -> Pose | None:
        """For the first of the draws that is that far from all the poses that are `taken`."""
        others = [(pose.x, pose.y, pose.z) for pose in taken]
        for draw in draws:
            centre = self._centre(draw)
            if all(math.dist(centre, other) >= apart for other in others):
                return self.pose(draw)
        return None


def mounted(drawn: Mapping[str, tuple[Placement, Array]], others: Mapping[str, Pose]) -> dict[str, Pose]:
    """Each part's pose for its placement and its draw. It may be `on` one of these, or of the `others`."""
    poses = {part: placement.pose(draw) for part, (placement, draw) in drawn.items()}
    bases = {**others, **poses}
    return {part: bases[on] @ pose if (on := drawn[part][0].on) else pose for part, pose in poses.items()}


@dataclass(frozen=True, kw_only=True)
class FeedCase:
    """Per part, the placements to choose from and the attributes that the camera reports."""

    name: str
    place: dict[str, list[str]]
    attributes: dict[str, Attributes] = field(default_factory=dict)
    accept: str


@dataclass(frozen=True, kw_only=True)
class Leftovers:
    """Up to `most` more of a part, which earlier cycles left at the placements in `place`, at least `apart` metres."""

    most: int
    place: list[str]
    apart: float = 0.06
    attributes: Attributes = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (0 <= self.most <= MOST_LEFTOVERS and self.place):
            raise InputError(f"`most` must be 0 to {MOST_LEFTOVERS}, and `place` must name a placement")


@dataclass(frozen=True, kw_only=True)
class TrueCamera:
    """Where the markers camera really is and what it is like, if what the product says of it is only a guess."""

    position: Triple
    quaternion: tuple[float, float, float, float] | None = None
    lens: Lens | None = None

    def __post_init__(self) -> None:
        Pose(*self.position, *self.quaternion or ())


@dataclass(frozen=True, kw_only=True)
class SimulationSettings:
    placements: dict[str, Placement]
    feed: list[FeedCase]
    acceptance: dict[str, dict[str, Region]]
    topples: list[str] = field(default_factory=list)  # the parts that a disturbance may knock over
    untouchable: list[str] = field(default_factory=list)  # the fixtures that fail a cycle if anything touches them
    leftovers: dict[str, Leftovers] = field(default_factory=dict)
    counts: dict[str, tuple[int, int]] = field(default_factory=dict)  # the least and the most of a kind that are laid
    camera: CameraName = "ideal"
    arm: ArmName = "ideal"
    true_camera: TrueCamera | None = None

    def __post_init__(self) -> None:
        if not all(0 <= least <= most <= MOST_LAID for least, most in self.counts.values()):
            raise InputError(f"each of `counts` must be [least, most], from 0 to {MOST_LAID}")

    def fullest(self) -> "SimulationSettings":
        """With the most parts of each kind always laid."""
        return replace(self, counts={kind: (most, most) for kind, (_, most) in self.counts.items()})


def deal(settings: SimulationSettings, seed: int, cycle: int) -> tuple[FeedCase, dict[str, Pose]]:
    """A cycle's case and its parts' poses. Each run of as many cycles as there are cases holds every case once."""
    round_, place = divmod(cycle, len(settings.feed))
    case = settings.feed[np.random.default_rng([seed, round_, 0]).permutation(len(settings.feed))[place]]
    rng = np.random.default_rng([seed, cycle, 1])
    single = {part: names for part, names in case.place.items() if part not in settings.counts}
    drawn = {part: (settings.placements[rng.choice(names)], rng.uniform(-1, 1, 4)) for part, names in single.items()}
    poses = mounted(drawn, {})
    counts = {kind: int(rng.integers(least, most + 1)) for kind, (least, most) in settings.counts.items()}
    for _ in range(DRAWS):
        if (laid := _lay_apart(settings, case, counts, poses, rng)) is not None:
            return case, laid
    raise InputError(f"the parts of the case '{case.name}' do not fit in their placements; widen them or lower `apart`")


def first_deals(settings: SimulationSettings, count: int) -> Iterator[tuple[FeedCase, dict[str, Pose]]]:
    """Those of so many cycles of the first seed."""
    return (deal(settings, 0, cycle) for cycle in range(count))


def _lay_apart(
    settings: SimulationSettings,
    case: FeedCase,
    counts: Mapping[str, int],
    poses: dict[str, Pose],
    rng: np.random.Generator,
) -> dict[str, Pose] | None:
    poses = dict(poses)
    for kind, count in counts.items():
        for number in range(1, count + 1):
            placement = settings.placements[rng.choice(case.place[kind])]
            draws = (rng.uniform(-1, 1, 4) for _ in range(DRAWS))
            if (pose := placement.free_pose(draws, poses.values(), placement.apart)) is None:
                return None
            poses[numbered(kind, number)] = pose
    return poses


def deal_leftovers(settings: SimulationSettings, seed: int, cycle: int, taken: Iterable[Pose]) -> dict[str, list[Pose]]:
    """By part, the poses of a cycle's leftovers, clear of each other and of the poses that are `taken`."""
    rng, taken, dealt = np.random.default_rng([seed, cycle, 4]), list(taken), dict[str, list[Pose]]()
    for part, leftovers in settings.leftovers.items():
        dealt[part] = []
        for _ in range(rng.integers(leftovers.most + 1)):
            draws = (settings.placements[rng.choice(leftovers.place)].pose(rng.uniform(-1, 1, 4)) for _ in range(DRAWS))
            free = (pose for pose in draws if all(pose.distance_to(other) >= leftovers.apart for other in taken))
            if pose := next(free, None):
                dealt[part].append(pose)
                taken.append(pose)
    return dealt
