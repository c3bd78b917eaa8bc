"""Choosing how to do each skill of a sequence."""

from collections.abc import Sequence

from ..common.errors import InputError
from ..common.periods import STREAM_PERIOD
from ..geometry.region import Goal
from ..geometry.scene import Scene
from ..learning.model import SkillModel
from .cascading import cascade
from .exhaustive import plan_cascade
from .result import Barred, Plan
from .search import Search


def plan(models: Sequence[SkillModel], scene: Scene, goal: Goal | None = None, *, seconds: float | None = None) -> Plan:
    """The likeliest branch and states for each skill in turn, from `scene` to a `goal` of regions by part.

    The time is free unless `seconds` fixes it. That, or a model that is a cascade, takes the full cascade.
    """
    if not models:
        raise InputError("name at least one skill")
    if any(branch.parent >= 0 for model in models for branch in model.branches):
        return plan_cascade(cascade(models), scene, goal, None if seconds is None else round(seconds / STREAM_PERIOD))
    found = Search(models, scene, goal).run()
    if seconds is None or (found.exact and not found.feasible):
        return found
    return plan_cascade(cascade(models), scene, goal, round(seconds / STREAM_PERIOD))


def plan_around(models: Sequence[SkillModel], scene: Scene, goal: Goal | None, barred: Barred) -> Plan:
    """As `plan`, without the branches that are `barred`. For skills as they were taught, and not for a cascade."""
    return Search(models, scene, goal, barred=barred).run()
