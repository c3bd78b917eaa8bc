"""Where a product's parts lie before a cycle and after it, as far as its settings say."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....drivers.sim.settings import deal, mounted
from ....geometry.demand import one_way
from ....geometry.pose import Pose
from ....geometry.region import Region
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
    entries: Mapping[str, str]  # under which the check lists each of those parts

    def keys(self, part: str) -> Keys:
        return "simulation", "acceptance", self.name, self.entries[part]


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
    most = replace(simulation, counts={kind: (most, most) for kind, (_, most) in simulation.counts.items()})
    for case, poses in (deal(most, 0, cycle) for cycle in range(count * len(simulation.feed))):
        goal = simulation.acceptance[case.accept]
        regions = {part: region for part, region in one_way(goal, poses).items() if region.position}
        # A part may sit on one that is itself put in place.
        for part in [*regions] * len(regions):
            poses[part] = (Pose() if (frame := regions[part].frame) == WORLD else poses[frame]) @ middle(regions[part])
        entries = {part: next(n for n, r in goal.items() if r.part_of(n) == kind_of(part)) for part in regions}
        yield Finished(case.accept, poses, regions, entries)


def middle(region: Region) -> Pose:
    """In the region's frame. A tilted part leans about x."""
    low, high = region.tilt_deg or (0, 0)
    tilt, yaw = 0 if low <= 0 else 180 if high >= 180 else (low + high) / 2, sum(region.yaw_deg or (0,)) / 2
    return Pose.from_euler(region.position or (0, 0, 0), (math.radians(tilt), 0, math.radians(yaw)))
