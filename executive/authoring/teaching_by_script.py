"""Recordings that the scripted teacher makes in a product's simulated cell."""

import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ...common.errors import InputError, unknown
from ...common.periods import STREAM_PERIOD
from ...drivers.sim.hollows import hollows
from ...drivers.sim.script import TeacherScript, Way, Waypoint
from ...drivers.sim.teacher import Stopped, Teacher
from ...drivers.sim.variation import scatter_of
from ...drivers.sim.world import World
from ...learning.formats import write_recording
from ...learning.recording import Recording
from ...learning.roles import Roles
from ..product.folder import Product, load_teacher
from ..product.repertoire import roles_of
from ..product.settings import Settings
from ..product.world import build_world
from .take_faults import faults_of, located

_WHY_STOPPED = ". Check that waypoint, what the hand meets there in cell.xml, and the `mass` of what it holds"


def _pressing_force(settings: Settings, script: TeacherScript, waypoint: Waypoint) -> float:
    """For the last waypoint at which a way lets go of a part."""
    for skill, ways in script.skills.items():
        for way in ways.values():
            if waypoint is next((each for each in reversed(way.waypoints) if each.gripper == "open"), None):
                press, _ = settings.finish_of(skill, waypoint.frame)
                return press.force if press else 0.0
    return 0.0


def _solid_meshes(world: World) -> str:
    names = sorted({hollow.mesh for hollow in hollows(world.model).values()})
    return "".join(f". The mesh '{name}' is concave, but collides as a solid; see `cellwright check`" for name in names)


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
        world := build_world(product),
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
                which = f"take {number} of {skill}.{name}"
                try:
                    take = teacher.show(way, number, rng, noise, scatter[number - 1])
                except Stopped as error:
                    raise located(product, script, error.waypoint, which, f"{error}{_WHY_STOPPED}") from None
                for fault in faults_of(product, script, take):
                    problem = located(product, script, fault.waypoint, which, fault.cause + _solid_meshes(world))
                    if fault.fatal:
                        raise problem
                    say(f"warning: {problem}")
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
