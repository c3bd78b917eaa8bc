"""Planning on a fully built cascade: place every branch in the scene, then run Viterbi over all states."""

import math
from itertools import groupby

import numpy as np

from ..common.errors import InputError
from ..common.periods import STREAM_PERIOD
from ..geometry.region import Goal
from ..geometry.scene import Scene
from ..learning.conditions import fit_start
from ..learning.hsmm import duration_scores
from ..learning.model import SkillModel, subjects_of
from .result import Plan, Step
from .scoring import edges_of, goal_score, longest_stay
from .viterbi import StateGraph, viterbi

MOST_CELLS = 20_000_000  # states times steps


def plan_cascade(model: SkillModel, scene: Scene, goal: Goal | None, horizon: int | None) -> Plan:
    if horizon is not None and not 0 < horizon * model.state_count <= MOST_CELLS:
        raise InputError(
            f"the horizon must be above 0 and at most {MOST_CELLS // model.state_count * STREAM_PERIOD:.0f} s here"
        )
    firsts = np.cumsum([0, *map(len, model.branches)])
    initial, final = np.full(firsts[-1], -np.inf), np.full(firsts[-1], -np.inf)
    afters: list[Scene] = []
    edges = []
    for first, branch in zip(firsts, model.branches):
        before = scene if branch.parent < 0 else afters[branch.parent]
        afters.append(branch.predict(before))
        start = fit_start(branch, subjects_of(before, branch.symmetries))
        entry = branch.junction + math.log(branch.prior) + (start.score if start.taught else -math.inf)
        if branch.parent < 0:
            initial[first] = entry
        else:
            edges.append(([firsts[branch.parent + 1] - 1], [first], [entry]))
        sources, targets, scores = edges_of(branch)
        edges.append((first + sources, first + targets, scores))
    for index in model.final_branches:
        final[firsts[index + 1] - 1] = goal_score(goal, afters[index])
    longest = max(map(longest_stay, model.branches))
    durations = np.vstack([duration_scores(b.duration_mean, b.duration_deviation, longest) for b in model.branches])
    sources, targets, scores = (np.concatenate(column) for column in zip(*edges))
    graph = StateGraph(initial, final, sources, targets, scores, durations)

    if (path := viterbi(graph, horizon)) is None:
        if horizon is not None and viterbi(graph):
            return Plan(reason=f"{model.name} was never taught to take {horizon * STREAM_PERIOD:g} s")
        return Plan(reason=f"no way through {model.name} fits both this scene and the goal")
    steps = []
    owners = np.searchsorted(firsts, path.states, side="right") - 1
    for index, visits in groupby(zip(owners, path.states, path.durations), key=lambda visit: visit[0]):
        _, states, stays = zip(*visits)
        steps.append(Step(model.branches[index], tuple(int(s - firsts[index]) for s in states), stays, afters[index]))
    return Plan(tuple(steps), path.score)
