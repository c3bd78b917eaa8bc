"""Whether a scripted take may be saved, and if not, what went wrong at which waypoint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError
from ...common.words import place
from ...drivers.sim.mishaps import LetGo
from ...drivers.sim.script import TeacherScript, Waypoint
from ...drivers.sim.teacher import PROUD, Take
from ...geometry.demand import regions_of
from ...geometry.pose import Pose
from ...geometry.region import Region
from ...geometry.scene import WORLD
from ..product.folder import Product
from ..product.toml_file import TomlFile

NEAR_A_SEAT = 0.02  # m outside an acceptance check, within which a part was meant for that seat
ASTRAY = 0.02  # m sideways from where it was let go
FALL = 0.01  # m
TOPPLED = math.radians(30)
_PRESS = "if its seat is stiff, give the skill a `press` in product.toml"
_MOVE = "change the waypoint, the seat in cell.xml, or the acceptance check in product.toml"
_MISHAPS = {
    "missed": "the fingers do not grip {part}; change where they close, or check the part's size",
    "dropped": "{part} falls out of the fingers; raise `limits.grip_force`, or check its mass and where it is gripped",
}


@dataclass(frozen=True)
class Fault:
    """One that is not `fatal` is only worth a warning."""

    waypoint: Waypoint
    cause: str
    fatal: bool = True


def faults_of(product: Product, script: TeacherScript, take: Take) -> Iterator[Fault]:
    if mishap := take.mishap:
        yield Fault(mishap.waypoint, _MISHAPS[mishap.what].format(part=mishap.part))
        return
    for let_go in take.let_go:
        if fault := _fault_of(product, script, let_go):
            yield fault


def located(product: Product, script: TeacherScript, waypoint: Waypoint, take: str, cause: str) -> InputError:
    """On the waypoint's line."""
    file = TomlFile(product.folder / "teacher.toml")
    for skill, ways in script.skills.items():
        for name, way in ways.items():
            for index in (index for index, each in enumerate(way.waypoints) if each is waypoint):
                of_way = "" if take.endswith(f" {skill}.{name}") else f" of {skill}.{name}"
                line = file.line_of(("skills", skill, name, "waypoints", index))
                return InputError(f"in {take}, at waypoint {index + 1}{of_way}, {cause}", file.path, line)
    return InputError(f"in {take}, {cause}", file.path)


def _fault_of(product: Product, script: TeacherScript, let_go: LetGo) -> Fault | None:
    part, aim, rest = let_go.part, let_go.aim, let_go.rest
    # The teacher does no twist, so the turn is not judged.
    seats = [replace(region, yaw_deg=None) for region in _accepted(product, part)]
    proud = f"{part} stays {1000 * let_go.proud:.0f} mm proud of its waypoint; {_PRESS}" if let_go.proud > PROUD else ""
    if any(seat.excess(part, rest)[0] <= 1 for seat in seats):
        return Fault(let_go.waypoint, proud, fatal=False) if proud else None
    aimed, goes_on = {**rest, part: aim}, _is_handled_again(script, let_go)
    for seat in sorted(seats, key=lambda seat: seat.excess(part, aimed)[0]):
        near = replace(seat, within=tuple(np.add(seat.within, NEAR_A_SEAT)), tilt_deg=_widened(seat.tilt_deg))
        if (seat if goes_on else near).excess(part, aimed)[0] <= 1 or (not goes_on and _is_over(seat, part, aimed)):
            if (off := seat.excess(part, aimed))[0] > 1 and not _is_over(seat, part, aimed):
                return Fault(
                    let_go.waypoint, f"{part} does not reach its seat, as it is aimed so that {off[1]}; {_MOVE}"
                )
            if proud and rest[part].z > aim.z - PROUD and not _has_toppled(aim, rest[part]):
                return Fault(let_go.waypoint, f"{proud}, or else change the waypoint or the seat in cell.xml")
            return Fault(let_go.waypoint, f"{part} does not reach its seat: {seat.excess(part, rest)[1]}; {_MOVE}")
    if math.dist(aim.position[:2], rest[part].position[:2]) > ASTRAY or _has_toppled(aim, rest[part]):
        how = "falls over" if _has_toppled(aim, rest[part]) else "slides away"
        cause = f"{part} {how} once it is let go; set it down on something"
        # Without `of`, the script does not say where the part is meant to end.
        return Fault(let_go.waypoint, cause, fatal=bool(let_go.waypoint.of) and not goes_on)
    if not (goes_on or _is_known_place(product, script, part, rest)):
        fall = float(aim.z - rest[part].z)
        cause = f"{part} falls {1000 * fall:.0f} mm, and ends" if fall > FALL else f"{part} ends"
        cause += f" at {place(rest[part].position)}, in no goal, acceptance check or placement of its own"
        fatal = fall > FALL and bool(let_go.waypoint.of)
        return Fault(let_go.waypoint, f"{cause}; change the waypoint, or add one of those", fatal)
    return Fault(let_go.waypoint, proud, fatal=False) if proud else None


def _accepted(product: Product, part: str) -> Iterator[Region]:
    for goal in product.simulation().acceptance.values():
        for name, region in goal.items():
            if region.part_of(name) == part:
                yield from (each for each in regions_of(region) if each.position)


def _is_known_place(product: Product, script: TeacherScript, part: str, poses: dict[str, Pose]) -> bool:
    """A goal wants the part there, or some way takes it from about there."""
    goals = [(name, region) for goal in product.settings.goals.values() for name, region in goal.items()]
    regions = [each for name, region in goals if region.part_of(name) == part for each in regions_of(region)]
    placements = {**product.simulation().placements, **script.placements}
    for way in (way for ways in script.skills.values() for way in ways.values() if part in way.place):
        start = placements[way.place[part]]
        within = tuple(np.add(start.spread, NEAR_A_SEAT))
        regions.append(Region(frame=start.on or WORLD, position=start.position, within=within))
    return any(region.excess(part, poses)[0] <= 1 for region in regions)


def _widened(tilt_deg: tuple[float, float] | None) -> tuple[float, float] | None:
    more = math.degrees(TOPPLED)
    return tilt_deg and (max(tilt_deg[0] - more, 0), min(tilt_deg[1] + more, 180))


def _is_over(seat: Region, part: str, aimed: dict[str, Pose]) -> bool:
    """It is let go above the seat, to fall in."""
    return replace(seat, within=(*seat.within[:2], 1.0), tilt_deg=None).excess(part, aimed)[0] <= 1


def _has_toppled(aim: Pose, rest: Pose) -> bool:
    return abs(aim.tilt - rest.tilt) > TOPPLED


def _is_handled_again(script: TeacherScript, let_go: LetGo) -> bool:
    """Some way goes on to close the fingers or to push, after this waypoint: the part may be meant to stop short."""
    ways = {f"{skill}.{name}": way for skill, named in script.skills.items() for name, way in named.items()}
    for way in ways.values():
        every = [waypoint for each in (*(ways[name] for name in way.after), way) for waypoint in each.waypoints]
        for index in (index for index, waypoint in enumerate(every) if waypoint is let_go.waypoint):
            if any(later.frame == let_go.part and not later.of for later in every[index + 1 :]):
                return True
    return False
