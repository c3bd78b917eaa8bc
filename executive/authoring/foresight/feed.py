"""Whether the parts lie still, and clear of everything, where the feed lays them."""

import math
from collections import Counter

from ....common.words import place
from ....drivers.sim.settings import first_deals
from ....drivers.sim.trying import deepest_overlap, lay_only, settle
from ....drivers.sim.world import World
from ....geometry.scene import kind_of
from ...product.folder import Product
from .findings import Findings, millimetres
from .layouts import Fed, fed_places
from .meshes import Meshes

OVERLAP = 0.002  # m; from less, a part just rises to the surface
SCENES = 200
_SIZES = ", or check their sizes in cell.xml, which are half lengths"
NOTHING_UNDER = 0.08  # m of fall
FALLING_TIME = 0.4  # s
SLIGHT_FALL, FALL, TOPPLED = 0.004, 0.015, math.radians(20)  # m, m and rad


def check_feed(product: Product, world: World, meshes: Meshes, findings: Findings) -> None:
    alone = [_lies_still(fed, world, meshes, findings) for fed in fed_places(product)]
    if all(alone):
        _check_together(product, world, meshes, findings)


def _lies_still(fed: Fed, world: World, meshes: Meshes, findings: Findings) -> bool:
    for pose in fed.poses:
        what = f"at {place(pose.position)}, {kind_of(fed.part)}"
        remedy = "correct `position`, which is that of its centre" if pose is fed.poses[0] else "lower `spread`"
        lay_only(world, {**fed.base, fed.part: pose})
        if (met := deepest_overlap(world, [fed.part])) and met.depth > OVERLAP:
            if not meshes.blame(met):
                findings.add(
                    fed.keys, "place", f"{what} overlaps {met.other} by {millimetres(met.depth)}; {remedy}{_SIZES}"
                )
            return False
        settle(world, FALLING_TIME)
        rest = world.poses()[fed.part]
        if abs(pose.tilt - rest.tilt) > TOPPLED:
            how = "falls over" if pose.z - rest.z < 0.1 else "falls off what it should stand on"
            findings.add(fed.keys, "place", f"{what} {how}; {remedy}, or lay it as it can stand with `axis`")
            return False
        if (fall := pose.z - rest.z) > SLIGHT_FALL:
            if fall > NOTHING_UNDER:
                remedy = f"nothing is under it there, so extend what it stands on in cell.xml, or {remedy}"
            cause = f"{what} falls {millimetres(fall)}{'' if world.at_rest(fed.part) else ' and more'}; {remedy}"
            findings.add(fed.keys, "place", cause, certain=fall > FALL)
            return fall <= FALL
    return True


def _check_together(product: Product, world: World, meshes: Meshes, findings: Findings) -> None:
    simulation, overlaps = product.simulation(), Counter[tuple[str, str, str]]()
    for case, poses in first_deals(simulation, SCENES):
        lay_only(world, poses)
        if (met := deepest_overlap(world, poses)) and met.depth > OVERLAP and not meshes.blame(met):
            kinds = sorted(map(kind_of, (met.part, met.other)), key=lambda kind: (kind not in case.place, kind))
            overlaps[kinds[0], kinds[1], case.place[kinds[0]][0]] += 1
    for (part, other, placement), count in overlaps.most_common():
        remedy = "raise `apart`" if {part, other} & simulation.counts.keys() else "move it, or lower `spread`"
        cause = f"{part} overlaps {'another ' * (part == other)}{other} in {count} of {SCENES} scenes; {remedy}"
        findings.add(("simulation", "placements", placement), "place", cause)
