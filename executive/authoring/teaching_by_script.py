"""Recordings that the scripted teacher makes in a product's simulated cell."""

import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ...common.errors import CellwrightError, InputError, unknown
from ...common.periods import STREAM_PERIOD
from ...drivers.sim.script import TeacherScript, Way, Waypoint
from ...drivers.sim.teacher import Shortfall, Teacher, scatter_of
from ...geometry.demand import Demand
from ...learning.formats import write_recording
from ...learning.recording import Recording
from ...learning.roles import Roles
from ..product.folder import Product, load_teacher
from ..product.repertoire import roles_of
from ..product.settings import Settings
from ..product.world import build_world


def _pressing_force(settings: Settings, script: TeacherScript, waypoint: Waypoint) -> float:
    """For the last waypoint at which a way lets go of a part."""
    for skill, ways in script.skills.items():
        for way in ways.values():
            if waypoint is next((each for each in reversed(way.waypoints) if each.gripper == "open"), None):
                press, _ = settings.finish_of(skill, waypoint.frame)
                return press.force if press else 0.0
    return 0.0


def _fails_acceptance(product: Product, shortfall: Shortfall) -> bool:
    """The simulator would accept the part where it was aimed, and not where it was left."""
    part, poses = shortfall.part, shortfall.poses
    for goal in product.simulation().acceptance.values():
        for name, region in goal.items():
            places = region.demand.regions if isinstance(region.demand, Demand) else [region]
            for place in places if region.part_of(name) == part else ():
                if place.excess(part, {**poses, part: shortfall.aim})[0] <= 1 < place.excess(part, poses)[0]:
                    return True
    return False


def _is_shown(part: str, way: Way, roles: Roles) -> bool:
    """Of the kinds that a skill's argument may be, a take is about one that was laid out for it, if any was."""
    kinds = {kind.name for kind in roles.kinds}
    return part in way.place or part not in kinds or not kinds & way.place.keys()


def scripted_recordings(
    product: Product, skill: str, seed: int, noise: float, say: Callable[[str], None] = lambda text: None
) -> Iterator[Recording]:
    """What the scripted teacher shows of a skill. The ways take turns, and nothing marks which is which."""
    script, settings = load_teacher(product), product.settings
    if skill not in script.skills:
        raise InputError(unknown("skill", skill, script.skills), product.folder / "teacher.toml")
    placements = product.simulation().placements
    heights, home = {name: part.height for name, part in settings.parts.items()}, settings.home.pose()
    teacher = Teacher(
        build_world(product),
        script,
        placements,
        settings.symmetries,
        settings.limits,
        home,
        settings.seats_called,
        heights,
        partial(_pressing_force, settings, script),
    )
    frames, ways = settings.skills[skill].frames, script.skills[skill]
    if roles := roles_of(settings, skill):
        frames = [*(kind.name for kind in roles.kinds), *(seat.on for seat in roles.seats)]
    for number in range(1, max((way.recordings for way in ways.values()), default=0) + 1):
        for name, way in ways.items():
            if number <= way.recordings:
                key = [seed, zlib.crc32(f"{skill}.{name}".encode())]
                rng, scatter = np.random.default_rng([*key, number]), scatter_of(way, np.random.default_rng(key))
                try:
                    take = teacher.show(way, number, rng, noise, scatter[number - 1])
                except CellwrightError as error:
                    cause = f"in take {number} of {skill}.{name}, {error}; change its waypoints"
                    raise InputError(cause, product.folder / "teacher.toml") from None
                if short := take.shortfall:
                    cause = f"in take {number} of {skill}.{name}, {short.part} stays {1000 * short.proud:.0f} mm proud"
                    cause += " of its waypoint; if its seat is stiff, give the skill a `press` in product.toml"
                    if _fails_acceptance(product, short):
                        raise InputError(f"{cause}, or else change the waypoint", product.folder / "teacher.toml")
                    say(f"warning: {cause}")
                hand = np.array(take.hand)
                shown = [part for part in take.parts if not roles or _is_shown(part, way, roles)]
                parts = {part: np.array(take.parts[part]) for part in shown if frames is None or part in frames}
                yield Recording(np.arange(len(hand)) * STREAM_PERIOD, hand[:, :7], hand[:, 7], parts)


def record_scripted(
    product: Product, skill: str | None, demos: Path, seed: int, noise: float, say: Callable[[str], None]
) -> None:
    """Write the recordings of one skill, or of every scripted skill that has none yet, under `demos`."""
    skills = [skill] if skill else list(load_teacher(product).skills)
    if not (missing := [name for name in skills if not any((demos / name).glob("*.csv"))]):
        raise InputError(
            "the recordings exist, and are never overwritten; move them away or pass --out", demos / (skill or "")
        )
    for name in missing:
        recordings = list(scripted_recordings(product, name, seed, noise, say))
        for number, recording in enumerate(recordings, 1):
            write_recording(recording, demos / name / f"demo_{number:02}.csv")
        say(f"{name}: {len(recordings)} scripted recordings in {demos / name}")
