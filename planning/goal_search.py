"""Finding the skills, their arguments and their branches from a goal alone.

A step costs its time, and more the less likely it is. With few parts to bring, a best-first search finds the cheapest
plan. With more, the orders are too many: it brings one part at a time, the lowest seat and the nearest part first.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from ..common.periods import STREAM_PERIOD
from ..geometry.demand import Demand, missing
from ..geometry.pose import Pose
from ..geometry.region import Goal, Region
from ..geometry.scene import HAND, Scene
from ..learning.conditions import Fit, fit_start
from ..learning.model import Branch, subjects_of
from .junction import junction
from .order import Size, obstruction
from .result import Barred, Plan, Step
from .scoring import best_way_through

SECONDS_PER_NAT = 0.1  # that a step may take longer to be e times as likely
TRAVEL_SPEED = 0.5  # m/s; a skill's own time says nothing of how far its arguments lie apart
FEW_PARTS, FEW_BRANCHES = 3, 60  # up to which every order is tried
MOST_WORK, MOST_WORK_FOR_ONE = 3000, 400  # scenes that are followed up
BINDING_WORK, WORK_PER_PART = 3.0, 0.4  # against following up one scene, which takes about 0.3 ms
SEATS_TRIED = 3  # for each part, the nearest first
SAME_PLACE, SAME_TURN = 0.01, 0.3  # m, and of a unit vector; scenes that differ by less are one


_Result = TypeVar("_Result")


class Repertoire(Protocol):
    @property
    def sizes(self) -> Mapping[str, Size]: ...

    def branches(self, parts: Iterable[str], seats: Iterable[str] | None) -> Iterator[Branch]:
        """Every branch without arguments, and those of the others for these parts and seats; None is every seat."""
        ...


@dataclass(frozen=True)
class Errand:
    """One part to bring to one region, which may be a seat."""

    part: str
    region: Region
    seat: str | None


def step_cost(step: Step, before: Scene, score: float) -> float:
    """`score` is the step's log fit."""
    travel = before.hand.distance_to(step.after.hand) / TRAVEL_SPEED if step.branch.arguments else 0.0
    return sum(step.durations) * STREAM_PERIOD + travel - SECONDS_PER_NAT * score


def _rounded(pose: Pose) -> tuple[float, ...]:
    axes = (pose.rotation[:, ::2] / SAME_TURN).round().ravel().tolist()
    return (round(pose.x / SAME_PLACE), round(pose.y / SAME_PLACE), round(pose.z / SAME_PLACE), *axes)


class GoalSearch:
    """Iterate over `run` to its end. After each piece of work it yields its size, so that a tick can do a few."""

    def __init__(self, repertoire: Repertoire, scene: Scene, goal: Goal, barred: Barred | None = None) -> None:
        self._repertoire, self._scene, self._goal, self._barred = repertoire, scene, goal, barred
        self._moved: set[str] = set()  # parts that some step could move
        self._misfits: dict[str, tuple[float, str]] = {}  # by part, the nearest miss of a skill that would move it
        self._obstructions: dict[str, str] = {}

    def run(self) -> Generator[float, None, Plan]:
        scene, branches = self._scene, list[Branch]()
        if self._missing(scene) <= FEW_PARTS:
            for branch in itertools.islice(self._repertoire.branches(scene.parts, None), FEW_BRANCHES + 1):
                branches.append(branch)
                if branch.arguments:
                    yield BINDING_WORK
        if 0 < len(branches) <= FEW_BRANCHES:
            plan, nearest, proved = yield from self._cheapest(branches, None, scene, self._missing, MOST_WORK)
            if plan or proved:
                return plan or Plan(reason=self._why_not(nearest))
        return (yield from self._one_at_a_time())

    def _missing(self, scene: Scene) -> int:
        return sum(missing(name, region, scene.parts) for name, region in self._goal.items())

    def _one_at_a_time(self) -> Generator[float, None, Plan]:
        steps, score, scene = list[Step](), 0.0, self._scene
        left = self._missing(scene)
        while left:
            self._moved.clear()
            for errand in self._errands(scene):
                yield 2 * BINDING_WORK + WORK_PER_PART * len(scene.parts)
                branches = list(self._repertoire.branches([errand.part], [errand.seat] if errand.seat else None))
                last, undone = steps[-1].branch if steps else None, partial(_undone, errand)
                plan, _, _ = yield from self._cheapest(branches, last, scene, undone, MOST_WORK_FOR_ONE)
                if plan and plan.steps and (still := self._missing(plan.steps[-1].after)) < left:
                    steps, score, scene, left = [*steps, *plan.steps], score + plan.score, plan.steps[-1].after, still
                    break
            else:
                return Plan(reason=self._why_not(scene), exact=False)
        return Plan(tuple(steps), score, exact=not steps)

    def _errands(self, scene: Scene) -> Iterator[Errand]:
        """What is lower goes in first, as it may be under what comes later."""
        found, poses = list[tuple[int, float, str, list[Errand]]](), scene.parts
        placed = {name: r.demand.placed(poses) for name, r in self._goal.items() if isinstance(r.demand, Demand)}
        for name, region in self._goal.items():
            if not isinstance(demand := region.demand, Demand):
                if name in poses and region.excess(name, poses)[0] > 1:
                    height = (poses.get(region.frame, Pose()) @ Pose(*region.position or ())).z
                    errand = Errand(name, region, region.seat)
                    found.append(
                        (_level(height, region, self._goal), scene.hand.distance_to(poses[name]), name, [errand])
                    )
                continue
            if len(placed[name]) >= demand.needed(poses):
                continue
            centres, taken = demand.centres(poses), set(placed[name].values()) if demand.seats else ()
            free = np.array([number for number in range(len(centres)) if number not in taken], dtype=int)
            for part in demand.parts(poses) if len(free) else ():
                if not any(part in parts for parts in placed.values()):
                    nearest = free[np.argsort(((centres[free] - poses[part].position) ** 2).sum(axis=1))[:SEATS_TRIED]]
                    errands = [
                        Errand(part, demand.regions[n], demand.seats[n] if demand.seats else None) for n in nearest
                    ]
                    level = _level(centres[nearest[0], 2], region, self._goal)
                    found.append((level, scene.hand.distance_to(poses[part]), part, errands))
        return (errand for *_, errands in sorted(found, key=lambda entry: entry[:3]) for errand in errands)

    def _cheapest(
        self, branches: list[Branch], last: Branch | None, scene: Scene, left: Callable[[Scene], int], work: int
    ) -> Generator[float, None, tuple[Plan | None, Scene, bool]]:
        """The plan after which nothing is `left`; the scene with least left; and whether every way was tried."""
        order, seen, nearest = itertools.count(), set[object](), (math.inf, scene)
        heap: list[tuple[float, int, float, tuple[Step, ...], dict[str, object]]] = [(0.0, next(order), 0.0, (), {})]
        while heap and len(seen) < work:
            cost, _, score, steps, moved = heapq.heappop(heap)
            before, now = (steps[-1].branch, steps[-1].after) if steps else (last, scene)
            if steps:
                moved = moved | {part: _rounded(now.parts[part]) for part in steps[-1].branch.symmetries}
            if (key := (before, frozenset(moved.items()))) in seen:
                continue
            seen.add(key)
            if not (count := left(now)):
                return Plan(steps, score), now, True
            nearest = (count, now) if count < nearest[0] else nearest
            for step, fit in self.steps_from(branches, before, now):
                entry = cost + step_cost(step, now, fit), next(order), score + fit, (*steps, step), moved
                heapq.heappush(heap, entry)
            yield 1.0
        return None, nearest[1], not heap

    def steps_from(self, branches: Iterable[Branch], last: Branch | None, scene: Scene) -> Iterator[tuple[Step, float]]:
        """Each that can be done next, with its log fit."""
        parts, subjects = None, np.empty(0)
        for branch in branches:
            if not branch.symmetries.keys() <= scene.parts.keys() or (last and not junction(last, branch).taught):
                continue
            if branch.symmetries != parts or list(branch.symmetries) != list(parts or ()):
                parts, subjects = branch.symmetries, subjects_of(scene, branch.symmetries)
            if not (start := fit_start(branch, subjects)).taught:
                self._note(branch, start)
                continue
            if self._barred and self._barred(branch, scene):
                continue
            after = branch.predict(scene)
            if reason := obstruction(branch, scene, after, self._repertoire.sizes):
                self._obstructions |= dict.fromkeys(branch.symmetries, reason)
                continue
            self._moved.update(branch.symmetries)
            way = best_way_through(branch)
            yield Step(branch, way.states, way.durations, after), math.log(branch.prior) + start.score + way.score

    def _note(self, branch: Branch, misfit: Fit) -> None:
        if (
            branch.starts_free
            and misfit.subject != HAND
            and misfit.z < self._misfits.get(misfit.subject, (math.inf,))[0]
        ):
            self._misfits[misfit.subject] = misfit.z, f"{branch.skill} was never taught with it there: {misfit}"

    def _why_not(self, scene: Scene) -> str:
        poses = scene.parts
        unmet = [(name, region) for name, region in self._goal.items() if missing(name, region, poses)]
        # A part that cannot even be taken explains more than those that wait for it.
        name, region = min(unmet, key=lambda entry: entry[0] in self._moved)
        what, part = f"no plan reaches the goal for {name} ({region.excess(name, poses)[1]})", name
        if isinstance(demand := region.demand, Demand):
            placed = demand.placed(poses)
            if not (loose := [part for part in demand.parts(poses) if part not in placed]):
                return f"{what}; feed more {demand.kind}"
            if demand.seats and len(placed) == len(demand.seats):
                return f"{what}: every seat is taken"
            part = loose[0]
        if part in self._obstructions:
            return f"{what}: {self._obstructions[part]}; clear that"
        if part not in self._moved and part in self._misfits:
            return f"{what}: {self._misfits[part][1]}; teach a skill that takes {part} as it lies"
        return f"{what}: no sequence of the skills brings {part} there; teach one that does"


def _undone(errand: Errand, scene: Scene) -> int:
    return int(errand.region.excess(errand.part, scene.parts)[0] > 1)


def _level(height: float, region: Region, goal: Goal) -> int:
    """In centimetres. A seat on a part that the goal moves too comes after all the others."""
    return round(100 * height) + 1000 * (region.frame in goal)


def finish(work: Generator[float, None, _Result]) -> _Result:
    """All at once."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
