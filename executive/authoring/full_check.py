"""`cellwright check`: reading the files, then asking the drawing and the planner, and last some simulated cycles."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...common.choices import USUAL_NOISE_MM, ArmName, CameraName
from ...common.errors import InputError, Problems
from ...drivers.sim.settings import ARMS
from ...learning.model import SkillModel
from ..product.folder import TREE, Product, load_teacher
from ..product.models import load_models
from ..product.world import build_cell, build_world
from ..run.checks import inspect, tree_warnings
from ..tree.loading.blueprint import Blueprint
from .foresight.cell_check import check_cell
from .foresight.findings import Findings
from .foresight.trial import run_trials
from .foresight.verdict import judge
from .rehearsal import rehearse


@dataclass(frozen=True, kw_only=True)
class CheckOptions:
    """`rounds` is how many cycles of each case are run: None for a few, and 0 for none."""

    camera: CameraName | None = None
    arm: ArmName | None = None
    tree: str = TREE
    rounds: int | None = None
    seed: int = 0


@dataclass
class Report:
    problems: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cycles: list[dict[str, Any]] = field(default_factory=list)
    suspects: list[str] = field(default_factory=list)
    leads: list[tuple[InputError, str]] = field(default_factory=list)

    def take(self, findings: Findings) -> None:
        self.problems += findings.problems
        self.warnings += [f"Warning: {doubt}" for doubt in findings.doubts]
        self.suspects += [f"Warning: {suspect}" for suspect in findings.suspects]
        self.leads += findings.leads

    def name_likely_causes(self) -> None:
        said = "\n".join(problem.cause for problem in self.problems)
        if "no plan" in said or "never taught" in said:
            self.warnings += self.suspects
        causes = {str(lead): lead for lead, explains in self.leads if re.search(explains, said)}
        self.problems[:0] = causes.values()
        self.warnings = [warning for warning in self.warnings if warning.removeprefix("Warning: ") not in causes]

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems if isinstance(error, Problems) else [error]


def check_product(name: str | Path, options: CheckOptions, say: Callable[[str], None]) -> Report:
    """`say` hears of the progress."""
    product, blueprint, problems = inspect(name, options.tree)
    report = Report(problems, tree_warnings(blueprint))
    if product is None:
        return report
    product = product.simulated_with(options.camera, options.arm)
    readable, taught = not problems, [skill for skill in product.settings.skills if product.demos(skill).is_dir()]
    settings_sound = all(problem.file != product.folder / "product.toml" for problem in problems)
    models: dict[str, SkillModel] = {}
    for skill in taught if settings_sound else ():
        with report.noting():
            models |= load_models(product, [skill], lambda t: say(t.removesuffix(" (1 of 1)")), report.warnings.append)
    if product.settings.simulation:
        _check_simulation(product, blueprint, models, report, settings_sound=settings_sound)
    if readable and blueprint and len(models) == len(taught):
        report.problems += rehearse(product, blueprint, models)
    if not product.settings.simulation:
        report.warnings.append("Warning: there is no [simulation] table, so the cell was neither looked over nor run")
    elif blueprint and not report.problems and options.rounds != 0:
        with report.noting():
            say("Nothing is wrong so far. Running each case in the simulator; --cycles 0 leaves this out.")
            for trial in run_trials(product, blueprint, models, options.rounds, options.seed, say):
                report.cycles = trial.cycles
                report.take(judge(product, trial, options.seed))
    report.name_likely_causes()
    return report


def _check_simulation(
    product: Product,
    blueprint: Blueprint | None,
    models: dict[str, SkillModel],
    report: Report,
    *,
    settings_sound: bool,
) -> None:
    dynamics, noise = ARMS[product.simulation().arm], USUAL_NOISE_MM / 1000
    with report.noting():
        if not settings_sound:
            build_world(product, dynamics)  # the feed may be what is wrong
        else:
            report.take(check_cell(product, blueprint, models, build_cell(product, dynamics, noise), noise))
    if (product.folder / "teacher.toml").exists() and not product.unreadable:
        with report.noting():
            load_teacher(product)
