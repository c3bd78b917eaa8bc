"""A product's skill models: learned on first use, and cached by everything that went into them."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from ... import geometry, learning
from ...common.errors import InputError
from ...learning.formats.reading import recording_paths
from ...learning.model import SkillModel
from .folder import Product


def load_models(
    product: Product, skills: Iterable[str] | None = None, on_learn: Callable[[str], None] = lambda message: None
) -> dict[str, SkillModel]:
    """The models of all skills or of those named. `on_learn` hears of each that has to be learned first."""
    names, models = list(product.settings.skills if skills is None else dict.fromkeys(skills)), {}
    for number, skill in enumerate(names, 1):
        path = platformdirs.user_cache_path("cellwright") / "models" / f"{skill}-{_key(product, skill)}.skill"
        try:
            models[skill] = learning.load_model(path)
        except InputError:
            on_learn(f"Learning {skill} ({number} of {len(names)})")
            models[skill] = learn_skill(product, skill)
            with suppress(InputError, OSError):  # a cache that cannot be written only costs time
                path.unlink(missing_ok=True)
                learning.save_model(models[skill], path)
    return models


def learn_skill(product: Product, skill: str) -> SkillModel:
    settings, folder = product.settings, product.demos(skill)
    recordings, wanted = learning.read_recordings(folder), settings.skills[skill]
    # Objects that the product does not know cannot be observed, so they are no frames.
    recordings = [recording.with_parts(settings.parts) for recording in recordings]
    try:
        return learning.learn(
            recordings, skill, states=wanted.states, frames=wanted.frames, symmetries=settings.symmetries
        )
    except InputError as error:
        raise InputError(error.cause, error.file or folder) from None


def _key(product: Product, skill: str) -> str:
    if not product.demos(skill).is_dir():
        raise InputError(f"{skill} has no recordings; make them with `cellwright teach`", product.demos(skill))
    digest = hashlib.sha256(_learner() + repr((product.settings.skills[skill], product.settings.symmetries)).encode())
    for recording in recording_paths(product.demos(skill)):
        for path in sorted(recording.rglob("*")) if recording.is_dir() else [recording]:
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
