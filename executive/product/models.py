"""A product's skill models: learned on first use, and cached by everything that went into them."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import platformdirs

from ... import geometry, learning
from ...common.caches import is_private, note_missing_cache
from ...common.errors import InputError
from ...common.files import write_atomically
from ...learning.advice import advice_on
from ...learning.formats.notes import describe_sources, is_own_format, sources_text
from ...learning.formats.reading import files_read
from ...learning.lesson import take_lesson
from ...learning.model import SkillModel
from ...learning.recording import Recording
from ...learning.roles import take_lesson_on_roles
from .folder import Product
from .repertoire import roles_of

NOTES_SUFFIX = ".notes"


class _Learned(NamedTuple):
    model: SkillModel
    strays: list[str]  # the names of the recordings that it leaves out
    warnings: list[str]  # of reading and of learning


def load_models(
    product: Product,
    skills: Iterable[str] | None = None,
    on_learn: Callable[[str], None] = lambda message: None,
    on_stray: Callable[[str], None] = lambda message: None,
) -> dict[str, SkillModel]:
    """The models of all skills or of those named.

    `on_learn` hears of each that has to be learned first, and of how files in other formats were read for it.
    `on_stray` hears of each recording that a model leaves out, and of what else is doubtful about the recordings.
    """
    names, models = list(product.settings.skills if skills is None else dict.fromkeys(skills)), {}
    folder = _cache_folder()
    for number, skill in enumerate(names, 1):
        name = f"{skill}-{_key(product, skill)}.skill"
        if not (learned := folder and _read_cached(folder / name)):
            on_learn(f"Learning {skill} ({number} of {len(names)})")
            learned = _learn(product, skill, on_learn)
            if not (folder and _write_cached(folder / name, learned)):
                note_missing_cache()
        models[skill] = learned.model
        for stray in learned.strays:
            on_stray(
                f"Warning: {product.demos(skill) / stray} does not fit the rest and was left out. "
                "If it shows another way, record at least three like it."
            )
        for warning in learned.warnings:
            on_stray(f"Warning: {warning}")
    return models


def _read(product: Product, skill: str, tell: Callable[[str], None]) -> list[Recording]:
    try:
        recordings = learning.read_recordings(product.demos(skill), product.settings.reading_of(skill))
    except InputError as error:
        hint = " (in product.toml, such options go under [reading], with _ for -)" if " --" in error.cause else ""
        raise InputError(error.cause + hint, error.file, error.line) from None
    if ways := [way for way in describe_sources(recordings) if not is_own_format(way)]:
        tell(sources_text(ways))
    return recordings


def _learn(product: Product, skill: str, tell: Callable[[str], None]) -> _Learned:
    settings, folder = product.settings, product.demos(skill)
    recordings, wanted = _read(product, skill, tell), settings.skills[skill]
    # Objects that the product does not know cannot be observed, so they are no frames.
    # Nor is one of several alike, unless it is the skill's argument.
    known = [part for part in settings.parts if part in wanted.part or not settings.several(part)]
    recordings = [recording.with_parts(known) for recording in recordings]
    try:
        if roles := roles_of(settings, skill):
            lesson = take_lesson_on_roles(recordings, skill, wanted.states, roles)
        else:
            lesson = take_lesson(recordings, skill, wanted.states, wanted.frames, settings.symmetries)
    except InputError as error:
        raise InputError(error.cause, folder / error.file if error.file else folder) from None
    warnings = [f"in the recordings of {skill}, {w}" for way in describe_sources(recordings) for w in way["warnings"]]
    warnings += advice_on(lesson, of_fixed_parts=False)
    return _Learned(lesson.model, sorted(recording.name for recording in lesson.strays), warnings)


def _cache_folder() -> Path | None:
    with suppress(OSError, RuntimeError):  # the second is for a user without a home
        folder = platformdirs.user_cache_path("cellwright") / "models"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        return folder if is_private(folder) else None
    return None


def _read_cached(path: Path) -> _Learned | None:
    try:
        return _Learned(learning.load_model(path), *json.loads(path.with_suffix(NOTES_SUFFIX).read_bytes()))
    except (InputError, OSError, ValueError, TypeError):
        return None


def _write_cached(path: Path, learned: _Learned) -> bool:
    try:
        write_atomically(path.with_suffix(NOTES_SUFFIX), json.dumps(learned[1:]).encode())
        path.unlink(missing_ok=True)
        learning.save_model(learned.model, path)
    except (InputError, OSError):
        return False
    return True


def _key(product: Product, skill: str) -> str:
    if not product.demos(skill).is_dir():
        raise InputError(f"{skill} has no recordings; make them with `cellwright teach`", product.demos(skill))
    settings = product.settings
    inputs = settings.skills[skill], settings.symmetries, roles_of(settings, skill), settings.reading_of(skill)
    digest = hashlib.sha256(_learner() + repr(inputs).encode())
    for path in files_read(product.demos(skill)):
        digest.update(os.fsencode(os.path.relpath(path, product.demos(skill))))  # strays are cached by name
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}", path) from None
    return digest.hexdigest()[:24]


@cache
def _learner() -> bytes:
    """A digest of the code that learns, so that an upgrade leaves no model stale."""
    sources = [path for package in (geometry, learning) for path in sorted(Path(package.__path__[0]).rglob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
