"""The planner leaf."""

import time
from collections.abc import Generator
from dataclasses import dataclass, field

from ...common.errors import InputError
from ...geometry.scene import Scene, kind_of
from ...learning.model import SkillModel
from ...planning import Plan
from ..product.repertoire import Planning
from ..tree import Input, Output
from .base import Failure, Script
from .drawing_out import to_draw_out
from .looking import LookingLeaf

WORK_PER_TICK = 16.0  # of the search; about 5 ms


def work_for_a_tick(work: Planning) -> None:
    """By the work's size and not by the clock, so that a seed gives the same run. Raises StopIteration at its end."""
    done = 0.0
    while done < WORK_PER_TICK:
        done += next(work)


@dataclass
class Agenda:
    """The skills still to do, and the newest plan for them with the scene and the cell time that it was made in."""

    models: list[SkillModel]  # with their arguments bound
    goal: str | None
    plan: Plan
    scene: Scene
    planned_at: float | None
    identities: dict[str, int]  # of the parts that it was made for
    draw_out: list[str] = field(default_factory=list)  # the parts that must first come out of their seats

    @property
    def skills(self) -> list[str]:
        return [model.name for model in self.models]

    def require_next(self, skill: str) -> None:
        if self.skills[:1] != [skill]:
            raise InputError(
                f"{skill} is not the next skill of the plan, which has {', '.join(self.skills) or 'none'} left"
            )

    def __str__(self) -> str:
        return ", ".join(self.skills) + (f" to reach {self.goal}" if self.goal else "")


class PlanSkills(LookingLeaf):
    """Chooses how to do each skill of a sequence, or finds the sequence too, from what is believed now. Moves nothing.

    - Without `skills`, it searches for skills and arguments that reach the `goal`. A long search takes several ticks.
    - SUCCESS with the plan written to `plan`. A part that is half in its seat is planned for as if it had been drawn
      out, which the first skill then does.
    - FAILURE, with the reason, if a part is not seen, if the scene, a junction or the goal was never taught, or if the
      search gave up.
    """

    skills = Input(list[str], "The skills, in order; found if left out", default=None, kind="skill")
    goal = Input(str, "A goal of product.toml", default=None, kind="goal")
    part = Input(str, "For `skills` with arguments: one part, or the kind to choose from", default=None, kind="part")
    seat = Input(str, "Likewise one seat, or the group to choose from", default=None, kind="seat")
    plan = Output(Agenda, "For ExecuteSkill or ExecutePlan", default="{plan}")

    def act(self) -> Script:
        cell, goal = self.context, self.goal
        if self.skills is None and goal is None:
            raise InputError("there is nothing to plan; give it `skills`, a `goal`, or both")
        kinds = cell.parts_for(self.skills or [], goal)
        if self.part and self.part not in cell.settings.parts:
            kinds = [self.part if kind == kind_of(self.part) else kind for kind in kinds]
        yield from self.look(kinds, may_move=False)
        if doubt := cell.inspections.wrong_answer(kinds):
            raise Failure(doubt)
        now, began = cell.scene(), cell.now()
        parts = [part for kind in kinds for part in cell.parts_of(kind)]
        stuck, scene = to_draw_out(cell, parts, now)
        found, models = yield from self._plan(scene)
        if found.reason and stuck:
            stuck, scene = [], now
            found, models = yield from self._plan(now)
        if found.reason:
            misfit = next(filter(None, (cell.misfit(part, now) for part in parts)), None)
            raise Failure(f"{misfit.reason}; so {found.reason}" if misfit else found.reason)
        used = [part for model in models for branch in model.branches for part in branch.symmetries]
        identities = cell.settle_on([*(part for part in parts if not cell.settings.several(part)), *used])
        self.plan = Agenda(models, goal, found, scene, began, identities, stuck)
        self.feedback_message = ", ".join(f"{step.skill} ({step.branch.label})" for step in found.steps)

    def _plan(self, scene: Scene) -> Generator[None, None, tuple[Plan, list[SkillModel]]]:
        """The time that is told is the planner's own, without the waits between ticks."""
        goal = self.context.goal(self.goal) if self.goal else None
        seconds, work = 0.0, self.context.repertoire.plan(scene, goal, self.skills, self.part, self.seat)
        while True:
            began = time.perf_counter()
            try:
                work_for_a_tick(work)
            except StopIteration as end:
                self.context.tell_plan(end.value[0], self.goal, seconds + time.perf_counter() - began)
                return end.value
            seconds += time.perf_counter() - began
            self.feedback_message = "searching"
            yield
