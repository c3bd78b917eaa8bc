"""The planner leaf."""

from dataclasses import dataclass, field

from ...common.errors import InputError
from ...geometry.scene import Scene
from ...planning import Plan
from ..tree import Input, Output
from .base import Failure, Script
from .drawing_out import to_draw_out
from .looking import LookingLeaf


@dataclass
class Agenda:
    """The skills still to do, and the newest plan for them with the scene and the cell time that it was made in."""

    skills: list[str]
    goal: str | None
    plan: Plan
    scene: Scene
    planned_at: float | None
    identities: dict[str, int]  # of the parts that it was made for
    draw_out: list[str] = field(default_factory=list)  # the parts that must first come out of their seats

    def require_next(self, skill: str) -> None:
        if self.skills[:1] != [skill]:
            raise InputError(
                f"{skill} is not the next skill of the plan, which has {', '.join(self.skills) or 'none'} left"
            )

    def __str__(self) -> str:
        return ", ".join(self.skills) + (f" to reach {self.goal}" if self.goal else "")


class PlanSkills(LookingLeaf):
    """Chooses how to do each skill of a sequence, from what is believed now. Moves nothing.

    - SUCCESS with the plan written to `plan`. A part that is half in its seat is planned for as if it had been drawn
      out, which the first ExecuteSkill then does.
    - FAILURE, with the reason, if a part is not seen, if the scene, a junction or the goal was never taught, or if the
      search gave up.
    """

    skills = Input(list[str], "The skills, in order", kind="skill")
    goal = Input(str, "A goal of product.toml", default=None, kind="goal")
    plan = Output(Agenda, "For ExecuteSkill", default="{plan}")

    def act(self) -> Script:
        cell, skills = self.context, self.skills
        parts = cell.parts_for(skills, self.goal)
        yield from self.look(parts, may_move=False)
        if doubt := cell.inspections.wrong_answer(parts):
            raise Failure(doubt)
        now = cell.scene()
        stuck, scene = to_draw_out(cell, parts, now)
        plan = cell.plan(skills, self.goal, scene)
        if plan.reason and stuck:
            stuck, scene, plan = [], now, cell.plan(skills, self.goal, now)
        if plan.reason:
            misfit = next(filter(None, (cell.misfit(part, now) for part in parts)), None)
            raise Failure(f"{misfit.reason}; so {plan.reason}" if misfit else plan.reason)
        self.plan = Agenda(list(skills), self.goal, plan, scene, cell.now(), cell.settle_on(parts), stuck)
        self.feedback_message = ", ".join(f"{step.skill} ({step.branch.label})" for step in plan.steps)
