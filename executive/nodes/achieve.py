"""The leaf that needs only a goal."""

from collections.abc import Generator
from typing import ClassVar

from ...geometry.demand import missing
from ..tree import Input, Leaf, Status
from ..tree.core.ports import Slot
from .base import Failure, Script, ScriptedLeaf
from .execute_skill import ExecutePlan
from .plan_skills import PlanSkills
from .recovery import BackOff, ClearStop, GoHome, PutDown
from .sensing import HandIsReady, Observe, VerifyGoal


class Achieve(ScriptedLeaf):
    """Looks, finds the skills that reach a goal, does them and verifies it. After a failure it plans again.

    - Without a `goal`, it only gets the hand ready and looks.
    - SUCCESS once VerifyGoal would succeed.
    - FAILURE, with the reason, after so many `attempts` in a row that brought no part nearer to the goal.
    """

    moves_arm: ClassVar[bool] = True
    goal = Input(str, "A goal of product.toml", default=None, kind="goal")
    attempts = Input(int, "Attempts in a row that may bring no part home", default=4, minimum=1)

    def initialise(self) -> None:
        self._running: Leaf | None = None
        super().initialise()

    def terminate(self, new_status: Status) -> None:
        if self._running:
            self._running.stop(Status.INVALID)

    def act(self) -> Script:
        fewest, wasted = None, 0
        while trouble := (yield from self._attempt()):
            left = self._missing()
            wasted, fewest = (1, left) if fewest is None or left < fewest else (wasted + 1, fewest)
            yield from self._recover()
            if wasted >= self.attempts:
                raise Failure(trouble)
            self.context.emit("retry", {"node": self.spec.path if self.spec else self.name})
            yield

    def _attempt(self) -> Generator[None, None, str | None]:
        """What went wrong, if anything did."""
        cell, plan = self.context, Slot({}, "plan")
        if (yield from self._do(HandIsReady(context=cell))) and (trouble := (yield from self._recover())):
            return trouble
        steps: list[Leaf] = [Observe(context=cell)]
        if self.goal:
            steps += [PlanSkills(context=cell, goal=self.goal, plan=plan), ExecutePlan(context=cell, plan=plan)]
            steps += [VerifyGoal(context=cell, goal=self.goal)]
        return (yield from self._do(*steps))

    def _recover(self) -> Generator[None, None, str | None]:
        return self._do(*(leaf(context=self.context) for leaf in (ClearStop, BackOff, PutDown, GoHome)))

    def _do(self, *leaves: Leaf) -> Generator[None, None, str | None]:
        """One after the other. Returns the message of the first that fails."""
        for self._running in leaves:
            leaf = self._running
            leaf.spec = self.spec
            leaf.tick_once()
            while leaf.status is Status.RUNNING:
                self.feedback_message = leaf.feedback_message or leaf.name
                yield
                leaf.tick_once()
            if leaf.status is Status.FAILURE:
                return leaf.feedback_message or f"{leaf.name} failed"
        return None

    def _missing(self) -> int:
        poses, goal = self.context.scene().parts, self.context.goal(self.goal) if self.goal else {}
        return sum(missing(name, region, poses) for name, region in goal.items())
