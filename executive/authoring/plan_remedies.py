"""What most likely mends a sequence of skills that the planner refuses, where the models tell."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.region import Goal
from ...geometry.scene import Scene
from ...learning.grips import parts_taken
from ...learning.model import CLOSE, SkillModel
from ...planning.goal_search import finish
from ...planning.search import broken_junction
from ..nodes import ExecuteSkill
from ..product.repertoire import Repertoire
from ..run.checks import names_in
from ..tree.loading.blueprint import Blueprint

ALIKE, UNLIKE = math.radians(20), math.radians(45)  # between two directions of the hand


def for_missed_goal(
    repertoire: Repertoire, models: Mapping[str, SkillModel], skills: Sequence[str], goal: Goal, scene: Scene
) -> str | None:
    *before, last = skills
    for other in (name for name in models if name != last):
        if not finish(repertoire.plan(scene, goal, [*before, other]))[0].reason:
            return f"{other} would reach it, so name that skill here, or see whether their recordings are mixed up"
    grips = [{int(grip) for branch in models[skill].branches for grip in branch.grips if grip} for skill in skills]
    taken = {part for skill in skills for branch in models[skill].branches for part in parts_taken(branch)}
    if taken and next(filter(None, reversed(grips)), None) == {CLOSE}:
        return f"the fingers never let go at the end, so add a skill that opens them, or teach {last} again to do so"
    return None


def for_broken_junction(models: Sequence[SkillModel]) -> str | None:
    """Recordings with w first in their quaternions, under a header that has it last, look sound by themselves."""
    for before, after in itertools.pairwise(models):
        ends = [branch.final_condition.means[0, 0] for branch in before.branches]
        starts = [branch.precondition.means[0, 0] for branch in after.branches]
        if _least_angle(ends, starts) > UNLIKE:
            for model, own, others in ((before, ends, starts), (after, starts, ends)):
                if _least_angle([_with_w_first(point) for point in own], others) < ALIKE:
                    return (
                        f"they would if the quaternions in {model.name}'s recordings had w first, so check the header"
                    )
    return None


def for_mixed_up_skills(chain: Sequence[SkillModel], models: Mapping[str, SkillModel]) -> str | None:
    for index, (name, other) in itertools.product(reversed(range(len(chain))), models.items()):
        if not any(other is model for model in chain) and not broken_junction(
            [*chain[:index], other, *chain[index + 1 :]]
        ):
            wrong = chain[index].name
            return (
                f"they would with {name} for {wrong}, so name that here, or see whether their recordings are mixed up"
            )
    return None


def for_unrun_skill(skill: str, blueprint: Blueprint | None) -> str:
    for parent in blueprint.walk() if blueprint else ():
        for spec in (child for child in parent.children if child.leaf and issubclass(child.leaf, ExecuteSkill)):
            if skill in names_in(spec, "skill") and "Fallback" in parent.type:
                cause = f"the {parent.type} on line {parent.line} ends at its first success, before {skill} is run"
                return f"{cause}; make it a Sequence"
    return f"{skill} is planned but never run, so add an ExecuteSkill for it"


def _with_w_first(point: Array) -> Array:
    return np.concatenate((point[:3], np.roll(point[3:7], -1)))


def _least_angle(hands: Sequence[Array], others: Sequence[Array]) -> float:
    first, second = (np.array([Pose.from_array(hand).rotation[:, 2] for hand in each]) for each in (hands, others))
    return math.acos(float(np.clip((first @ second.T).max(), -1, 1)))
