"""`cellwright check`: the static checks, then those that need the models, the planner and the simulator."""

from collections.abc import Callable
from pathlib import Path

from ...geometry.errors import InputError, Problems
from ...learning.model import SkillModel
from ..simulation import build_world
from .checks import inspect
from .folder import load_teacher
from .models import load_models
from .rehearsal import rehearse


def check_product(name: str | Path, on_learn: Callable[[str], None]) -> list[InputError]:
    product, blueprint, problems = inspect(name)
    if product is None:
        return problems
    models: dict[str, SkillModel] = {}
    readable = not problems
    steps: list[Callable[[], object]] = [
        lambda skill=skill: models.update(load_models(product, [skill], on_learn))
        for skill in product.settings.skills
        if product.demos(skill).is_dir()
    ]
    if product.settings.simulation:
        steps.append(lambda: build_world(product))
        if (product.folder / "teacher.toml").exists():
            steps.append(lambda: load_teacher(product))
    for step in steps:
        try:
            step()
        except InputError as error:
            problems += error.problems if isinstance(error, Problems) else [error]
    if readable and blueprint and len(models) == len(product.settings.skills):
        problems += rehearse(product, blueprint, models)
    return problems
