"""The leaves that do what was planned."""

from ..tree import Input
from .base import Script
from .plan_skills import Agenda
from .skill_leaf import SkillLeaf


class ExecuteSkill(SkillLeaf):
    """Does the next skill of a plan.

    - First draws out any part that is half in its seat, and plans the remaining skills again from what is believed.
    - An empty hand that is not where the skill was taught to start goes there first.
    - RUNNING while it streams. It goes on when the hand hides its target. If a part is seen to move during the
      approach, the motion bends to it, or changes its branch.
    - It checks each motion before it starts. Where something is in the way, it grips otherwise or goes round.
    - It lets a part go in a seat only once it has felt it home.
    - SUCCESS if the scene then meets the skill's final condition.
    - FAILURE, with the reason, if there is no free way, or on an empty grasp, a dropped or jammed part, too much force,
      a tracking error or a part that is lost.
    """

    skill = Input(str, "The skill, which must be the next of the plan", kind="skill")
    plan = Input(Agenda, "From PlanSkills", default="{plan}")

    def act(self) -> Script:
        self.plan.require_next(self.skill)
        yield from self.do_next(self.plan)


class ExecutePlan(SkillLeaf):
    """Does all the skills that are left of a plan, each as ExecuteSkill does. It fails with the first that fails."""

    plan = Input(Agenda, "From PlanSkills", default="{plan}")

    def act(self) -> Script:
        agenda = self.plan
        while agenda.models:
            yield from self.do_next(agenda)

    def hands_over(self) -> bool:
        return True
