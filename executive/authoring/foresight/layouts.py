"""Where a product's parts lie before a cycle and after it, as far as its settings say."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ....drivers.sim.settings import first_deals, mounted
from ....geometry.demand import one_way
from ....geometry.pose import Pose
from ....geometry.region import Goal, Region
from ....geometry.scene import WORLD, kind_of, numbered
from ...product.folder import Product
from ...product.toml_file import Keys

DRAWS = [(0, 0, 0, 0), *((x, y, x * y, 0) for x in (-1, 1) for y in (-1, 1))]  # a placement's middle and corners


@dataclass(frozen=True)
class Fed:
    """A `part` in the middle of a `placement`, and then at its corners. It may stand on the part in `base`."""

    part: str
    placement: str
    poses: list[Pose]
    base: Mapping[str, Pose]

    @property
    def keys(self) -> Keys:
        return "simulation", "placements", self.placement


@dataclass(frozen=True)
class Finished:
    """The `poses` that pass the acceptance check `name`, and the `regions` of the parts that it places."""

    name: str
    poses: Mapping[str, Pose]
    regions: Mapping[str, Region]
    keys: Mapping[str, Keys]  # of the setting that says where each of those is: its seat, or else the check


def fed_places(product: Product) -> list[Fed]:
    """One of several of a kind has the name of the first."""
    simulation, found = product.simulation(), dict[tuple[str, str], Fed]()
    for case in simulation.feed:
        middles = {part: (simulation.placements[names[0]], np.zeros(4)) for part, names in case.place.items()}
        laid = mounted(middles, {})
        for kind, name in ((kind, name) for kind, names in case.place.items() for name in names):
            placement, part = simulation.placements[name], numbered(kind, 1) if kind in simulation.counts else kind
            poses = [mounted({part: (placement, np.array(draw))}, laid)[part] for draw in DRAWS]
            if simulation.counts.get(kind, (1, 1))[1]:
                base = {placement.on: laid[placement.on]} if placement.on else {}
                found.setdefault((kind, name), Fed(part, name, poses, base))
    return list(found.values())


def finished_scenes(product: Product, count: int) -> Iterator[Finished]:
    """So many for each case, from the scenes that the feed deals with the most parts."""
    simulation = product.simulation()
    for case, poses in first_deals(simulation.fullest(), count * len(simulation.feed)):
        goal = simulation.acceptance[case.accept]
        regions = {part: region for part, region in one_way(goal, poses).items() if region.position}
        keys = {part: _keys(case.accept, goal, part) for part in regions}
        # A part may sit on one that is itself put in place.
        for part, region in [*regions.items()] * len(regions):
            yaw = product.settings.seats[str(keys[part][1])].yaw_deg if keys[part][0] == "seats" else 0.0
            poses[part] = (Pose() if region.frame == WORLD else poses[region.frame]) @ _middle(region, yaw)
        yield Finished(case.accept, poses, regions, keys)


def _keys(check: str, goal: Goal, part: str) -> Keys:
    entry, given = next((name, region) for name, region in goal.items() if region.part_of(name) == kind_of(part))
    seat = entry if given.holds else given.seat
    return ("seats", kind_of(seat)) if seat else ("simulation", "acceptance", check, entry)


def _middle(region: Region, yaw_deg: float) -> Pose:
    """In the region's frame, and turned by `yaw_deg` unless the region says how. A tilted part leans about x."""
    low, high = region.tilt_deg or (0, 0)
    tilt = 0 if low <= 0 else 180 if high >= 180 else (low + high) / 2
    yaw = sum(region.yaw_deg) / 2 if region.yaw_deg else yaw_deg
    return Pose.from_euler(region.position or (0, 0, 0), (math.radians(tilt), 0, math.radians(yaw)))
