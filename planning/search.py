"""Best-first search through the cascade, which builds only the branches that it has to look at.

Every term of the score is at most 0, and the junctions, priors and ways through do not depend on the scene. The best
that those allow for the remaining skills is therefore an upper bound, and the first complete plan is the best.

Candidates beyond the search's width are set aside. If no plan is found without them, the width doubles and they return.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.region import Goal, shortfall
from ..geometry.scene import Scene
from ..learning.conditions import Fit, fit_start
from ..learning.model import Branch, SkillModel, subjects_of
from .junction import junction
from .result import Barred, Plan, Step
from .scoring import best_way_through, goal_score

WIDTH = 24  # partial plans followed up per skill, which keeps the cost linear in their number
EXTRA_WORK = 4000  # further partial plans before it gives up; about 0.3 s, for which the tick waits
# A dead end is still searched, last of all, to find out why it is one.
DEAD_END = -1e9


@dataclass(frozen=True, slots=True)
class _Partial:
    steps: tuple[Step, ...]
    score: float
    pending: Branch | None  # chosen and scored, but its effect is not yet predicted


_Entry = tuple[float, int, _Partial]  # minus the best score that it can reach, and the order of arrival


def _own_score(branch: Branch) -> float:
    return math.log(branch.prior) + best_way_through(branch).score


def _bounds(models: Sequence[SkillModel]) -> list[list[float]]:
    """Per skill and branch, the most that the skills after it can add."""
    bounds = [[0.0] * len(models[-1].branches)]
    for model, following in zip(models[-2::-1], models[:0:-1]):
        later = [_own_score(after) + bound for after, bound in zip(following.branches, bounds[-1])]
        joins = [[junction(branch, after) for after in following.branches] for branch in model.branches]
        bounds.append([max(rest + (j.score if j.taught else DEAD_END) for j, rest in zip(row, later)) for row in joins])
    return bounds[::-1]


def _never_after(before: Branch, after: Branch) -> str:
    return f"{after.skill} was never taught after this {before.skill} ({before.label})"


def broken_junction(models: Sequence[SkillModel]) -> str | None:
    """Why the skills chain in no scene at all, if that is so."""
    reached = list(models[0].branches) if models else []
    for model in models[1:]:
        pairs = [(before, after) for before in reached for after in model.branches]
        if not (reached := list(dict.fromkeys(after for before, after in pairs if junction(before, after).taught))):
            nearest = min(pairs, key=lambda pair: junction(*pair).z)
            return f"{_never_after(*nearest)}: {junction(*nearest)}"
    return None


class Search:
    def __init__(
        self,
        models: Sequence[SkillModel],
        scene: Scene,
        goal: Goal | None,
        width: int = WIDTH,
        extra_work: int = EXTRA_WORK,
        barred: Barred | None = None,
    ) -> None:
        self._barred = barred
        self._models, self._scene, self._goal, self._width = models, scene, goal, width
        self._own_scores = [[_own_score(branch) for branch in model.branches] for model in models]
        self._bounds = _bounds(models)
        self._heap: list[_Entry] = []
        self._set_aside: list[_Entry] = []
        self._order = itertools.count()
        self._followed = [0] * len(models)
        self._work_left = width * len(models) + extra_work
        self._failure: tuple[tuple[int, float], str] = ((-1, 0.0), "")

    def run(self) -> Plan:
        self._extend((), 0.0)
        while (best := self._next_plan(worth_more_than=-math.inf)) is None:
            if not self._set_aside:
                return Plan(reason=self._failure[1])
            if not self._work_left:
                return Plan(reason=self._why_it_gave_up(), exact=False)
            # A sorted list is a heap.
            self._width, self._heap, self._set_aside = 2 * self._width, sorted(self._set_aside), []
        return replace(best, runner_up=self._next_plan(worth_more_than=DEAD_END / 2))

    def _why_it_gave_up(self) -> str:
        return (
            f"the search gave up after {sum(self._followed)} partial plans, and there may be a plan that it did not "
            "find; plan fewer skills at a time"
        )

    def _next_plan(self, worth_more_than: float) -> Plan | None:
        while self._heap and -self._heap[0][0] > worth_more_than:
            cost, _, partial = entry = heapq.heappop(self._heap)
            steps, branch = partial.steps, partial.pending
            if branch is None:
                return Plan(steps, partial.score, exact=not self._set_aside)
            if self._followed[len(steps)] == self._width or not self._work_left:
                if -cost > DEAD_END / 2:  # a dead end leads to no plan, so the proof does not need it
                    self._set_aside.append(entry)
                continue
            self._work_left -= 1
            self._followed[len(steps)] += 1
            way, after = best_way_through(branch), branch.predict(steps[-1].after if steps else self._scene)
            steps = (*steps, Step(branch, way.states, way.durations, after))
            if len(steps) < len(self._models):
                self._extend(steps, partial.score)
            elif (score := partial.score + goal_score(self._goal, after)) > -math.inf:
                self._push(_Partial(steps, score, None), 0.0)
            elif self._failure[0][0] < len(steps):
                missed = shortfall(self._goal or {}, after.parts)
                self._failure = (len(steps), 0.0), f"{branch.skill} was never taught to reach this goal: {missed}"
        return None

    def _extend(self, steps: tuple[Step, ...], score: float) -> None:
        depth, last = len(steps), steps[-1] if steps else None
        scene, parts, subjects = last.after if last else self._scene, None, np.empty(0)
        for branch, own, bound in zip(self._models[depth].branches, self._own_scores[depth], self._bounds[depth]):
            join = junction(last.branch, branch) if last else None
            if last and join and not join.taught:
                self._fail(depth, join, _never_after(last.branch, branch))
                continue
            if (its_parts := tuple(branch.symmetries.items())) != parts:
                parts, subjects = its_parts, subjects_of(scene, branch.symmetries)
            if not (start := fit_start(branch, subjects)).taught:
                where = f"the scene that {last.skill} leaves" if last else "this scene"
                self._fail(depth, start, f"{branch.skill} was never taught in {where}")
            elif self._barred and self._barred(branch, scene):
                self._failure = max(self._failure, ((depth, 0.0), f"{branch.skill} has no free way"))
            else:
                gained = (join.score if join else 0.0) + start.score + own
                self._push(_Partial(steps, score + gained, branch), bound)

    def _push(self, partial: _Partial, bound: float) -> None:
        heapq.heappush(self._heap, (-partial.score - bound, next(self._order), partial))

    def _fail(self, depth: int, misfit: Fit, what: str) -> None:
        """The reason to give is that of the attempt that got furthest, and missed by least."""
        if (rank := (depth, -misfit.z)) > self._failure[0]:
            self._failure = rank, f"{what}: {misfit}"
