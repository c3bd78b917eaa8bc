"""What the planner answers."""

from collections.abc import Callable
from dataclasses import dataclass

from ..geometry.scene import Scene
from ..learning.model import Branch

Barred = Callable[[Branch, Scene], bool]  # whether something is known to be in the branch's way


@dataclass(frozen=True)
class Step:
    """How to do one skill: the branch, its states with their durations in 20 ms steps, and the scene expected after."""

    branch: Branch
    states: tuple[int, ...]
    durations: tuple[int, ...]
    after: Scene

    @property
    def skill(self) -> str:
        return self.branch.skill


@dataclass(frozen=True)
class Plan:
    """An infeasible plan has a `reason` and no steps. `score` is a log fit, at most 0.

    `exact` is false if the search had to leave out a candidate that might have been better. With a `reason`, that
    means that it gave up; otherwise it is proved that there is no plan.
    """

    steps: tuple[Step, ...] = ()
    score: float = float("-inf")
    reason: str | None = None
    exact: bool = True
    runner_up: "Plan | None" = None

    @property
    def feasible(self) -> bool:
        return self.reason is None
