import itertools

import numpy as np
import pytest
from cellwright.planning.viterbi import StateGraph, viterbi

STATES, LONGEST = 5, 3


def random_graph(rng):
    def sparse(*shape):
        return np.where(rng.random(shape) < 0.6, rng.normal(size=shape), -np.inf)

    transitions = np.where(np.tri(STATES, dtype=bool), -np.inf, sparse(STATES, STATES))
    targets, sources = np.nonzero(np.isfinite(transitions.T))
    edges = sources, targets, transitions[sources, targets]
    return StateGraph(sparse(STATES), sparse(STATES), *edges, rng.normal(size=(STATES, LONGEST))), transitions


def brute_force(graph, transitions, horizon):
    best = (-np.inf, (), ())
    for length in range(1, STATES + 1):
        for states in itertools.combinations(range(STATES), length):
            way = graph.initial[states[0]] + transitions[states[:-1], states[1:]].sum() + graph.final[states[-1]]
            for stays in itertools.product(range(1, LONGEST + 1), repeat=length):
                if horizon in (None, sum(stays)):
                    best = max(best, (way + graph.durations[states, np.array(stays) - 1].sum(), states, stays))
    return best


@pytest.mark.parametrize("horizon", [None, 1, 3, 7, 12, 16])
def test_viterbi_finds_what_brute_force_finds(horizon):
    rng = np.random.default_rng(horizon or 0)
    for _ in range(25):
        graph, transitions = random_graph(rng)
        score, states, stays = brute_force(graph, transitions, horizon)
        path = viterbi(graph, horizon)
        if score == -np.inf:
            assert path is None
        else:
            assert (path.score, path.states, path.durations) == (pytest.approx(score), states, stays)
