"""Whether the goals can be judged through the camera: wide enough for its error, and too narrow for a miss."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from ....drivers.sim.detector import RADIANS_PER_METRE
from ....drivers.sim.settings import first_deals
from ....drivers.sim.world import World
from ....geometry.demand import regions_of
from ....geometry.pose import Pose
from ....geometry.region import Region, shortfall
from ....geometry.scene import WORLD, kind_of
from ...product.folder import Product
from ...product.toml_file import Keys
from .findings import Findings, millimetres
from .layouts import Finished
from .seats import near_misses

# In deviations of the camera's error. Half its variance is a bias, so a limit of two fails about one part in seventy.
NARROWEST, ADVISED = 2.0, 4.0
SCENES = 24


def check_narrow(product: Product, used: Collection[str], noise: float, findings: Findings) -> None:
    for name in used:
        for entry, region in product.settings.goals[name].items():
            # A frame that is a part is seen with an error of its own.
            error = noise * (1 if region.frame == WORLD else math.sqrt(2))
            for cause in _too_narrow(region, error):
                findings.add(("goals", name, entry), "narrow", cause)


def _too_narrow(region: Region, error: float) -> Iterator[str]:
    said = "narrower than the camera's error of {} allows, so good parts fail; widen it to about {}"
    if region.position and min(region.within) < NARROWEST * error:
        yield f"`within` is {said.format(millimetres(error), f'{ADVISED * error:.3f}')}"
    angle = math.degrees(error * RADIANS_PER_METRE)
    for key, span in (("tilt_deg", region.tilt_deg), ("yaw_deg", region.yaw_deg)):
        cone = key == "tilt_deg" and span and (span[0] <= 0 or span[1] >= 180)
        if span and (span[1] - span[0]) / (1 if cone else 2) < NARROWEST * angle:
            yield f"`{key}` is {said.format(f'{angle:.1g}°', f'{ADVISED * angle * (1 if cone else 2):.0f}°')}"


def check_met_as_fed(product: Product, deciding: Collection[str], findings: Findings) -> None:
    simulation, goals = product.simulation(), product.settings.goals
    for case, poses in first_deals(simulation, SCENES):
        # One of several may be the goal of an earlier step, or of another case.
        met = deciding and not any(shortfall(goals[name], poses) for name in deciding)
        if met and (missed := shortfall(simulation.acceptance[case.accept], poses)):
            cause = f"this is so wide that the parts meet it as they are fed, although {missed}; narrow it"
            findings.add(("goals", min(deciding)), "wide", cause)


def check_agreement(product: Product, used: Collection[str], scene: Finished, findings: Findings) -> None:
    """Some goal should have each part where the acceptance check has it."""
    cases = "|".join(re.escape(f"'{case.name}'") for case in product.simulation().feed if case.accept == scene.name)
    explains = f"({cases}).*(to reach this goal|no plan|is not reached)"
    for part in scene.regions:
        misses = [
            (replace(region, tilt_deg=None, yaw_deg=None).excess(part, scene.poses), name)
            for name in used
            if (region := product.settings.goals[name].get(part)) and region.position and not region.demand
        ]
        if misses and min(misses)[0][0] > 1:
            (_, words), name = min(misses)
            cause = f"where the acceptance check '{scene.name}' has it, {words}; `position` is the part's centre"
            findings.lead(("goals", name, part), f"{cause}, so correct one of them", explains, doubt=False)


def check_near_misses(
    product: Product, deciding: Collection[str], scene: Finished, part: str, world: World, noise: float, found: Findings
) -> None:
    """A part that is not in its seat must be outside one of the goals that it meets there."""
    judges = dict(_judges(product, deciding, part, scene.poses))
    if not (boxes := {keys: region for keys, region in judges.items() if region.position}):
        return
    keys, narrowest = min(boxes.items(), key=lambda item: item[1].within[::-1])
    seated, accepted, passing = scene.poses[part], scene.regions[part], list[Pose]()
    # Touch judges most seats far more finely, so a goal that is nearly as narrow as the camera allows is only doubted.
    lavish = narrowest.within[2] > 2 * ADVISED * noise
    for rest in near_misses(scene, part, narrowest, world, steady=not lavish):
        poses = {**scene.poses, part: rest}
        off_level = abs(rest.z - seated.z) > accepted.within[2] + 0.001
        if off_level and all(region.excess(part, poses)[0] < 0.95 for region in judges.values()):
            passing.append(rest)
    if not passing:
        return
    least, kind = 2 * NARROWEST * noise, kind_of(part)
    worst = max(passing, key=lambda rest: (rest.z - seated.z >= least, rest.z < seated.z, round(rest.z, 3)))
    rise, aside = worst.z - seated.z, math.hypot(worst.x - seated.x, worst.y - seated.y)
    cause = f"this is so wide that an unseated {kind} meets it: one that stands {millimetres(aside)} aside and "
    cause += f"{millimetres(abs(rise))} too {'high' if rise > 0 else 'low'}"
    if rise >= least:
        found.add(
            keys,
            "wide",
            f"{cause}; narrow `within` in z to about {min(0.6 * rise, 1.5 * ADVISED * noise):.3f}",
            certain=lavish,
        )
    elif rise < 0 and aside >= least:
        found.add(keys, "wide", f"{cause}; narrow `within` in x and y to about {max(0.5 * aside, least / 2):.3f}")
    else:
        found.add(keys, "wide", f"{cause}; the camera cannot tell so little, so only touch guards it", certain=False)


def _judges(
    product: Product, goals: Collection[str], part: str, poses: Mapping[str, Pose]
) -> Iterator[tuple[Keys, Region]]:
    for name in goals:
        for entry, given in product.settings.goals[name].items():
            if given.part_of(entry) == kind_of(part):
                yield from ((("goals", name, entry), r) for r in regions_of(given) if r.excess(part, poses)[0] <= 1)
