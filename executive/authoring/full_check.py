"""`cellwright check`: the static checks, then those that need the models, the planner and the simulator."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...common.errors import InputError, Problems
from ...learning.model import SkillModel
from ..product.folder import load_teacher
from ..product.models import load_models
from ..product.world import build_world
from ..run.checks import inspect
from .rehearsal import rehearse


def check_product(name: str | Path, on_learn: Callable[[str], None]) -> list[InputError]:
    product, blueprint, problems = inspect(name)
    if product is None:
        return problems
    readable, taught = not problems, [skill for skill in product.settings.skills if product.demos(skill).is_dir()]
    models: dict[str, SkillModel] = {}
    for skill in taught:
        with _noting(problems):
            models |= load_models(product, [skill], lambda _, skill=skill: on_learn(f"Learning {skill}"))
    if product.settings.simulation:
        with _noting(problems):
            build_world(product)
        if (product.folder / "teacher.toml").exists():
            with _noting(problems):
                load_teacher(product)
    if readable and blueprint and len(models) == len(taught):
        problems += rehearse(product, blueprint, models)
    return problems


@contextmanager
def _noting(problems: list[InputError]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems if isinstance(error, Problems) else [error]
