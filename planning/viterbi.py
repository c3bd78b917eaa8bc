"""The most likely states of a semi-Markov model when only its ends are observed. All scores are logarithms."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.jit import INDICES, INTEGER, MATRIX, VECTOR, Array, Indices, kernel


@dataclass(frozen=True, eq=False)
class StateGraph:
    """K states, and edges that lead to higher numbers, sorted by their target.

    `initial` and `final` (K,) include the fit of the first and the last observation. `durations` (K, D) scores a stay
    of 1 to D steps.
    """

    initial: Array
    final: Array
    sources: Indices
    targets: Indices
    scores: Array
    durations: Array


@dataclass(frozen=True)
class StatePath:
    score: float
    states: tuple[int, ...]
    durations: tuple[int, ...]


@kernel(VECTOR, INDICES, INDICES, VECTOR, VECTOR)
def _best_free(initial: Array, sources: Indices, targets: Indices, scores: Array, stay: Array) -> tuple[Array, Indices]:
    entering, came_from = initial.copy(), np.full(len(initial), -1)
    for edge in range(len(sources)):
        score = entering[sources[edge]] + stay[sources[edge]] + scores[edge]
        if score > entering[targets[edge]]:
            entering[targets[edge]], came_from[targets[edge]] = score, sources[edge]
    return entering, came_from


@kernel(VECTOR, INDICES, INDICES, VECTOR, MATRIX, INTEGER)
def _best_timed(
    initial: Array, sources: Indices, targets: Indices, scores: Array, durations: Array, horizon: int
) -> tuple[Array, Indices, Indices]:
    """leaving[k, t] = max over d and h of leaving[h, t - d] + a[h, k] + p[k, d]. The first state may have any d."""
    shape = (len(initial), horizon + 1)
    leaving, came_from, stayed = np.full(shape, -np.inf), np.full(shape, -1), np.zeros(shape, dtype=np.int64)
    edge = 0
    for k in range(len(initial)):
        entering = np.full(horizon + 1, -np.inf)
        entering[0] = initial[k]
        while edge < len(targets) and targets[edge] == k:
            for t in range(1, horizon):
                if leaving[sources[edge], t] + scores[edge] > entering[t]:
                    entering[t], came_from[k, t] = leaving[sources[edge], t] + scores[edge], sources[edge]
            edge += 1
        for t in range(horizon):
            if entering[t] > -np.inf:
                for d in range(1, min(durations.shape[1], horizon - t) + 1):
                    if entering[t] + durations[k, d - 1] > leaving[k, t + d]:
                        leaving[k, t + d], stayed[k, t + d] = entering[t] + durations[k, d - 1], d
    return leaving, came_from, stayed


def viterbi(graph: StateGraph, horizon: int | None = None) -> StatePath | None:
    """The best path of exactly `horizon` steps, or of any length. None if there is no path."""
    edges = (graph.initial, graph.sources, graph.targets, graph.scores)
    visits: list[tuple[int, int]] = []
    if horizon is None:
        # With the length free, each state simply stays for its likeliest time.
        stay = graph.durations.max(axis=1)
        entering, came_from = _best_free(*edges, stay)
        totals = entering + stay + graph.final
        state = int(totals.argmax())
        while state >= 0:
            visits.append((state, int(graph.durations[state].argmax()) + 1))
            state = int(came_from[state])
    else:
        leaving, came_from, stayed = _best_timed(*edges, graph.durations, horizon)
        totals = leaving[:, horizon] + graph.final
        state, t = int(totals.argmax()), horizon
        while state >= 0 and totals.max() > -math.inf:
            visits.append((state, int(stayed[state, t])))
            t -= visits[-1][1]
            state = int(came_from[state, t])
    if totals.max() == -math.inf:
        return None
    states, durations = zip(*reversed(visits))
    return StatePath(float(totals.max()), states, durations)
