"""Expectation-maximisation for the states of one leg.

A sample is its state's mean, plus an offset that its recording keeps throughout the state, plus motion within the
state. The two are estimated apart: offsets differ from frame to frame and show which frame matters, motion does not.
"""

from dataclasses import dataclass

import numpy as np

from ..geometry import manifold
from ..geometry.gaussian import Gaussian
from ..geometry.jit import CUBE, HYPERCUBE, Array, Mask, kernel
from ..geometry.manifold import POINT, TANGENT, per_axis
from .hsmm import duration_scores, expectations, log_of
from .statistics import centres, diagonal

ITERATIONS = 4
LEAST_GAIN = 0.01  # of log likelihood a sample
# Wide enough that tremor and camera noise do not move the boundaries between states.
EMISSION_FLOOR = np.diag(per_axis(0.003, 0.03, 1.0) ** 2)


@dataclass(frozen=True, eq=False)
class LegStates:
    """Each recording's `middles` (N, K, F, 8), `sweeps` (K, F, 7, 7), `occupancies` (N, L, K) and `moves` (K, K)."""

    middles: Array
    sweeps: Array
    occupancies: Array
    moves: Array


@kernel(HYPERCUBE, CUBE)
def _per_recording(views: Array, occupancies: Array) -> tuple[Array, Array]:
    """Each recording's centre in each state and frame, and the mean scatter about those centres."""
    count, samples, frames, _ = views.shape
    states = occupancies.shape[2]
    middles, sweeps = np.empty((count, states, frames, POINT)), np.zeros((states, frames, TANGENT, TANGENT))
    for n in range(count):
        for k in range(states):
            weights = occupancies[n, :, k].copy()
            for i in range(samples):
                weights[i] = weights[i] if weights[i] > 1e-6 else 0.0
            total = weights.sum() * count
            for f in range(frames):
                middle = manifold.weighted_mean(views[n, :, f], weights)
                for axis in range(POINT):
                    middles[n, k, f, axis] = middle[axis]
                for i in range(samples):
                    if weights[i] > 0:
                        offset = manifold.log(middle, views[n, i, f])
                        for a in range(TANGENT):
                            for b in range(TANGENT):
                                sweeps[k, f, a, b] += weights[i] / total * offset[a] * offset[b]
    return middles, sweeps


def _maximise(views: Array, occupancies: Array, moves: Array) -> LegStates:
    return LegStates(*_per_recording(views, occupancies), occupancies, moves)


def _expect(views: Array, model: LegStates, relevant: Mask) -> tuple[Array, Array, float]:
    count, samples, states = model.occupancies.shape
    means, variances = centres(model.middles)
    covariances = diagonal(variances) + model.sweeps + EMISSION_FLOOR
    emissions = np.zeros((count, samples, states))
    for f in np.nonzero(relevant)[0]:
        points = views[:, :, f].reshape(-1, POINT)
        for k in range(states):
            emissions[:, :, k] += Gaussian(means[k, f], covariances[k, f]).log_density(points).reshape(count, -1)
    stays = model.occupancies.sum(axis=1)
    durations = duration_scores(stays.mean(axis=0), stays.std(axis=0) + 1, min(samples, int(2 * stays.max()) + 2))
    ends, transitions = log_of(np.eye(states)), log_of(transition_probabilities(model.moves))
    results = [expectations(emission, ends[0], ends[-1], transitions, durations) for emission in emissions]
    occupancies, moves, likelihoods = zip(*results)
    return np.array(occupancies), np.sum(moves, axis=0), float(np.sum(likelihoods)) / (count * samples)


def transition_probabilities(moves: Array) -> Array:
    return moves / np.maximum(moves.sum(axis=1, keepdims=True), 1e-300)


def fit_leg(views: Array, occupancies: Array, relevant: Mask) -> LegStates:
    """From samples in every frame (N, L, F, 8) and a first guess of the occupancies (N, L, K)."""
    model, reached = _maximise(views, occupancies, len(views) * np.eye(occupancies.shape[2], k=1)), -np.inf
    for _ in range(ITERATIONS):
        occupancies, moves, likelihood = _expect(views, model, relevant)
        if likelihood < reached + LEAST_GAIN:
            break
        model, reached = _maximise(views, occupancies, moves), likelihood
    return model
