"""The planner leaf."""

from collections.abc import Generator
from dataclasses import dataclass, field, replace

from ...common.errors import InputError
from ...geometry.scene import Scene, kind_of
from ...learning.grips import parts_taken
from ...learning.model import SkillModel
from ...planning import Plan
from ..skills.foresight import Refusal, Refusals, foresee
from ..tree import Input, Output
from .base import Failure, Script
from .drawing_out import to_draw_out
from .looking import LookingLeaf
from .working import over_ticks

MOST_REFUSALS = 20  # plans that may turn out to have no free way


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
    refusals: Refusals = field(default_factory=Refusals)  # the branches that were found to have no free way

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
    - It goes through the plan's motions, and chooses another branch or another part where one has no free way.
    - FAILURE, with the reason, if a part is not seen, if the scene, a junction or the goal was never taught, if
      something is in the way, or if the search gave up.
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
        while (refusal := (yield from self._plan_for(kinds))) is not None:
            if not any(map(cell.pass_over, parts_taken(refusal.branch))):
                raise Failure(str(refusal))

    def _plan_for(self, kinds: list[str]) -> Generator[None, None, Refusal | None]:
        """What is in the way, if that is why there is no plan."""
        cell = self.context
        yield from self.look(kinds, may_move=False)
        if doubt := cell.inspections.wrong_answer(kinds):
            raise Failure(doubt)
        now, began = cell.scene_as_taught(), cell.now()
        parts = [part for kind in kinds for part in cell.parts_of(kind)]
        # Now, as planning may take a few ticks.
        identities = cell.settle_on(part for part in parts if not cell.settings.several(part))
        stuck, scene = to_draw_out(cell, parts, now)
        found, models, refusals = yield from self._plan_a_free_way(scene, at_home=bool(stuck))
        if found.reason and stuck:
            stuck, scene = [], now
            found, models, refusals = yield from self._plan_a_free_way(now, at_home=False)
        if found.reason and refusals.found:
            return refusals.found[0]
        if found.reason:
            misfit = next(filter(None, (cell.misfit(part, now) for part in parts)), None)
            raise Failure(f"{misfit.reason}; so {found.reason}" if misfit else found.reason)
        used = [part for model in models for branch in model.branches for part in branch.symmetries]
        identities = cell.settle_on(used) | identities
        self.plan = Agenda(models, self.goal, found, scene, began, identities, stuck, refusals)
        self.feedback_message = ", ".join(f"{step.skill} ({step.branch.label})" for step in found.steps)
        return None

    def _plan_a_free_way(
        self, scene: Scene, *, at_home: bool
    ) -> Generator[None, None, tuple[Plan, list[SkillModel], Refusals]]:
        """The time that is told is the planner's own, without the waits between ticks and the check of the motions."""
        cell, refusals, seconds = self.context, Refusals(self.context.refused), 0.0
        cell.refused = []
        goal, self.feedback_message = cell.goal(self.goal) if self.goal else None, "searching"
        while True:
            work = cell.repertoire.plan(scene, goal, self.skills, self.part, self.seat, barred=refusals.barred)
            (found, models), spent = yield from over_ticks(work)
            seconds += spent
            if found.reason or not (refusal := (yield from self._foresee(found, scene, at_home=at_home))):
                break
            refusals.found.append(refusal)
            if len(refusals.found) == MOST_REFUSALS:
                found = Plan(reason=str(refusal))
                break
        if found.reason and refusals.found:
            found = Plan(reason=str(refusals.found[0]), exact=False)
        cell.tell_plan(found, self.goal, seconds)
        return found, models, refusals

    def _foresee(self, plan: Plan, scene: Scene, *, at_home: bool) -> Generator[None, None, Refusal | None]:
        cell = self.context
        if not cell.surroundings.is_drawn:
            return None
        stage = cell.stage()
        stage = replace(stage, parts={**stage.parts, **scene.parts})
        hand = scene.hand if at_home or cell.arm.still_to_go is not None else cell.arm.pose
        return (yield from over_ticks(foresee(cell.passages, plan.steps, scene, hand, stage)))[0]
