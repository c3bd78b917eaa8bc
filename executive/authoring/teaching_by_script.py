"""Recordings that the scripted teacher makes in a product's simulated cell."""

import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ...common.errors import CellwrightError, InputError, unknown
from ...common.periods import STREAM_PERIOD
from ...drivers.sim.teacher import Teacher, scatter_of
from ...learning.formats import write_recording
from ...learning.recording import Recording
from ..product.folder import Product, load_teacher
from ..product.world import build_world


def scripted_recordings(product: Product, skill: str, seed: int, noise: float) -> Iterator[Recording]:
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
    )
    frames, ways = settings.skills[skill].frames, script.skills[skill]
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
                hand = np.array(take.hand)
                parts = {part: np.array(rows) for part, rows in take.parts.items() if frames is None or part in frames}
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
        recordings = list(scripted_recordings(product, name, seed, noise))
        for number, recording in enumerate(recordings, 1):
            write_recording(recording, demos / name / f"demo_{number:02}.csv")
        say(f"{name}: {len(recordings)} scripted recordings in {demos / name}")
