"""The terms of a plan's score, shared by the search and by the full cascade so that they agree."""

import math
from functools import lru_cache

import numpy as np

from ..geometry.region import Goal
from ..geometry.scene import Scene
from ..learning.hsmm import duration_scores, log_of
from ..learning.model import Branch
from .viterbi import StateGraph, StatePath, viterbi

GOAL_EDGE = 3.0  # standard deviations that the edge of a goal's region stands for
DURATION_RANGE = 6.0  # standard deviations of a stay that are considered


def goal_score(goal: Goal | None, scene: Scene) -> float:
    excesses = [region.excess(part, scene.parts)[0] for part, region in (goal or {}).items()]
    return -math.inf if max(excesses, default=0) > 1 else -0.5 * sum((GOAL_EDGE * excess) ** 2 for excess in excesses)


def longest_stay(branch: Branch) -> int:
    return math.ceil((branch.duration_mean + DURATION_RANGE * branch.duration_deviation).max())


def edges_of(branch: Branch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sources, targets and scores of the branch's transitions, sorted by target."""
    targets, sources = np.nonzero(branch.transitions.T)
    return sources, targets, np.log(branch.transitions[sources, targets])


@lru_cache(maxsize=4096)
def best_way_through(branch: Branch) -> StatePath:
    """Nothing is observed inside a branch, so with a free horizon this is the same in every scene.

    Stays are scored against the likeliest stay. Their densities would favour branches with few states.
    """
    ends = log_of(np.eye(len(branch)))
    durations = duration_scores(branch.duration_mean, branch.duration_deviation, longest_stay(branch))
    path = viterbi(StateGraph(ends[0], ends[-1], *edges_of(branch), durations))
    assert path is not None, "every state of a branch leads on to its last"
    return path
