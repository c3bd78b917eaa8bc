import itertools

import numpy as np
import pytest
from cellwright.geometry import manifold
from cellwright.learning import alignment, em, hsmm
from cellwright.learning.branches import nearest_view
from cellwright.learning.statistics import centres
from plain import sequencing
from synthetic import random_point

pytestmark = pytest.mark.parametrize("seed", range(5))
STEPS, STATES = 6, 3


def chain(seed):
    rng = np.random.default_rng(seed)
    transitions = hsmm.log_of(rng.random((STATES, STATES)) * (1 - np.eye(STATES)))
    return rng.normal(size=(STEPS, STATES)), *rng.normal(size=(2, STATES)), transitions, rng.normal(size=(STATES, 4))


def every_labelling(emissions, initial, transitions, durations):
    for labels in itertools.product(range(STATES), repeat=len(emissions)):
        runs = [(state, len(list(run))) for state, run in itertools.groupby(labels)]
        if max(length for _, length in runs) <= durations.shape[1]:
            score = initial[labels[0]] + emissions[np.arange(len(labels)), labels].sum()
            score += sum(durations[state, length - 1] for state, length in runs)
            yield labels, np.exp(score + sum(transitions[a, b] for (a, _), (b, _) in itertools.pairwise(runs)))


def test_the_forward_variable_sums_over_every_labelling(seed):
    emissions, initial, _, transitions, durations = chain(seed)
    expected = np.zeros((STEPS, STATES))
    for t in range(STEPS):
        for labels, weight in every_labelling(emissions[: t + 1], initial, transitions, durations):
            expected[t, labels[-1]] += weight
    np.testing.assert_allclose(np.exp(hsmm.forward_variable(emissions, initial, transitions, durations)[1]), expected)
    np.testing.assert_allclose(np.exp(sequencing.forward(emissions, initial, transitions, durations)[1]), expected)


def test_the_expectations_are_those_of_every_labelling(seed):
    emissions, initial, final, transitions, durations = chain(seed)
    occupancies, moves = np.zeros((STEPS, STATES)), np.zeros((STATES, STATES))
    for labels, weight in every_labelling(emissions, initial, transitions, durations):
        occupancies[np.arange(STEPS), labels] += weight * np.exp(final[labels[-1]])
        for a, b in itertools.pairwise(labels):
            moves[a, b] += (a != b) * weight * np.exp(final[labels[-1]])
    total = occupancies[0].sum()
    found = hsmm.expectations(emissions, initial, final, transitions, durations)
    for value, expected in zip(found, (occupancies / total, moves / total, np.log(total))):
        np.testing.assert_allclose(value, expected, atol=1e-9)


def test_em_moves_a_wrong_boundary_to_where_each_recording_changes_state(seed):
    rng = np.random.default_rng(seed)
    changes = rng.integers(12, 19, 6)
    views = np.tile([0, 0, 0, 0, 0, 0, 1.0, 0], (6, 30, 1, 1))
    views[..., 0, 0] = 0.1 * (np.arange(30) >= changes[:, None]) + rng.normal(0, 0.002, (6, 30))
    fitted = em.fit_leg(views, alignment.first_guess(np.tile(np.arange(30), (6, 1)), [0, 11]), np.ones(1, bool))
    np.testing.assert_allclose(fitted.occupancies[:, :, 0].sum(axis=1), changes, atol=0.01)
    np.testing.assert_allclose(fitted.middles[:, :, 0, 0].mean(axis=0), [0, 0.1], atol=0.001)
    assert fitted.sweeps[0, 0, 0, 0] == pytest.approx(0.002**2, rel=0.5)


def test_alignment_undoes_a_warp(seed):
    progress = np.linspace(0, 1, 60)
    warped = progress ** np.random.default_rng(seed).uniform(0.6, 1.6)
    views = np.tile([0, 0, 0, 0, 0, 0, 1.0, 0], (2, 60, 1, 1))
    views[:, :, 0, 0] = warped, progress
    np.testing.assert_allclose(warped[alignment.align(views, np.array([0.9, 1]))[0]], progress, atol=0.04)


def test_the_statistics_kernels_are_their_definitions(seed):
    rng = np.random.default_rng(seed)
    views = np.array([[random_point(rng, 0.05, 0.3) for _ in range(3)] for _ in range(5)])
    distances = [
        [np.linalg.norm((manifold.log_rows(a, b) * manifold.METRIC)[:, :6], axis=1).min() for b in views] for a in views
    ]
    np.testing.assert_allclose(nearest_view(views, views), distances, atol=1e-12)
    means, variances = centres(views)
    np.testing.assert_allclose(variances[1], manifold.log_rows(means[1:2], views[:, 1]).var(axis=0, ddof=1))
