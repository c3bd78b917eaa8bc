"""`cellwright check`: the static checks, then those that need the models, the planner and the simulator."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...common.choices import ArmName, CameraName
from ...common.errors import InputError, Problems
from ...drivers.sim.settings import ARMS
from ...learning.model import SkillModel
from ..product.folder import TREE, load_teacher
from ..product.models import load_models
from ..product.world import build_cell, build_world
from ..run.checks import inspect, tree_warnings
from .rehearsal import rehearse
from .view_check import placements_out_of_sight


def check_product(
    name: str | Path,
    on_learn: Callable[[str], None],
    camera: CameraName | None = None,
    arm: ArmName | None = None,
    on_stray: Callable[[str], None] = lambda message: None,
    tree: str = TREE,
) -> list[InputError]:
    product, blueprint, problems = inspect(name, tree)
    for warning in tree_warnings(blueprint):
        on_stray(warning)
    if product is None:
        return problems
    product = product.simulated_with(camera, arm)
    readable, taught = not problems, [skill for skill in product.settings.skills if product.demos(skill).is_dir()]
    models: dict[str, SkillModel] = {}
    for skill in taught:
        with _noting(problems):
            models |= load_models(product, [skill], lambda text: on_learn(text.removesuffix(" (1 of 1)")), on_stray)
    if product.settings.simulation:
        with _noting(problems):
            arm_dynamics = ARMS[product.simulation().arm]
            if readable:
                problems += placements_out_of_sight(product, build_cell(product, arm_dynamics, noise=0.0))
            else:
                build_world(product, arm_dynamics)  # the feed may be what is wrong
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
