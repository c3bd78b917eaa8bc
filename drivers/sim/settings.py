"""What a product says about its simulation: where the feed lays parts, and what counts as done."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.region import Region, Triple
from ...geometry.robots.description import Dynamics
from ...geometry.robots.franka import IDEAL_PANDA, REALISTIC_FR3
from ..protocol import Attributes

ArmName = Literal["ideal", "fr3"]
ARMS: dict[ArmName, Dynamics] = {"ideal": IDEAL_PANDA, "fr3": REALISTIC_FR3}


@dataclass(frozen=True, kw_only=True)
class Placement:
    """`position` ± `spread`, with the z axis along `axis`, then turned about the vertical by ± `yaw_spread_deg`."""

    position: Triple
    spread: Triple = (0.0, 0.0, 0.0)
    axis: Triple = (0.0, 0.0, 1.0)
    yaw_spread_deg: float = 0.0

    def __post_init__(self) -> None:
        self.pose(np.zeros(4))

    def pose(self, draw: Array) -> Pose:
        """The pose for four numbers between -1 and 1: x, y, yaw and z."""
        across = np.cross(self.axis, (0, 0, 1) if any(self.axis[:2]) else (1, 0, 0))
        position = np.array(self.position) + draw[[0, 1, 3]] * self.spread
        return Pose.pointing(position, self.axis, across).moved(turn=(0, 0, draw[2] * np.radians(self.yaw_spread_deg)))


@dataclass(frozen=True, kw_only=True)
class FeedCase:
    """Per part, the placements to choose from and the attributes that the camera reports."""

    name: str
    place: dict[str, list[str]]
    attributes: dict[str, Attributes] = field(default_factory=dict)
    accept: str


@dataclass(frozen=True, kw_only=True)
class SimulationSettings:
    placements: dict[str, Placement]
    feed: list[FeedCase]
    acceptance: dict[str, dict[str, Region]]
    topples: list[str] = field(default_factory=list)  # the parts that a disturbance may knock over
    arm: ArmName = "ideal"


def deal(settings: SimulationSettings, seed: int, cycle: int) -> tuple[FeedCase, dict[str, Pose]]:
    """A cycle's case and its parts' poses. Each run of as many cycles as there are cases holds every case once."""
    round_, place = divmod(cycle, len(settings.feed))
    case = settings.feed[np.random.default_rng([seed, round_, 0]).permutation(len(settings.feed))[place]]
    rng = np.random.default_rng([seed, cycle, 1])
    poses = {
        part: settings.placements[rng.choice(names)].pose(rng.uniform(-1, 1, 4)) for part, names in case.place.items()
    }
    return case, poses
