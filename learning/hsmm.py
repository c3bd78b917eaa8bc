"""Inference in a hidden semi-Markov model, in logarithms."""

import math

import numpy as np

from ..geometry.jit import MATRIX, REAL, VECTOR, Array, kernel


@kernel(REAL, REAL)
def _log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high if low == -np.inf or high - low > 37 else high + math.log1p(math.exp(low - high))


@kernel(MATRIX, VECTOR, MATRIX, MATRIX)
def forward_variable(emissions: Array, initial: Array, transitions: Array, durations: Array) -> tuple[Array, Array]:
    """The log chances (T, K) that state k begins at t, given the observations before, and that it ends at t:

        αₜ(k) = Σ_d Σ_h αₜ₋d(h) a_hk p_k(d) Π b_k(ξ) over the last d steps

    All arguments are logarithms: `emissions` (T, K), zero where nothing was observed; `initial` (K,); `transitions`
    (K, K); and `durations` (K, D), for 1 to D steps.
    """
    steps, states = emissions.shape
    entering, leaving = np.full((steps, states), -np.inf), np.full((steps, states), -np.inf)
    for t in range(steps):
        for k in range(states):
            if t == 0:
                entering[0, k] = initial[k]
            else:
                for h in range(states):
                    entering[t, k] = _log_add(entering[t, k], leaving[t - 1, h] + transitions[h, k])
            emitted = 0.0
            for d in range(min(t + 1, durations.shape[1])):
                emitted += emissions[t - d, k]
                leaving[t, k] = _log_add(leaving[t, k], entering[t - d, k] + durations[k, d] + emitted)
    return entering, leaving


def expectations(
    emissions: Array, initial: Array, final: Array, transitions: Array, durations: Array
) -> tuple[Array, Array, float]:
    """The E step: occupancies (T, K), expected transitions (K, K) and the log likelihood."""
    entering, leaving = forward_variable(emissions, initial, transitions, durations)
    # The backward variables are the forward variables of the reversed chain.
    after_leaving, from_entering = (v[::-1] for v in forward_variable(emissions[::-1], final, transitions.T, durations))
    likelihood = float(np.logaddexp.reduce(leaving[-1] + final))
    begins, ends = np.exp(entering + from_entering - likelihood), np.exp(leaving + after_leaving - likelihood)
    occupancies = np.maximum(np.cumsum(begins - ends, axis=0) + ends, 0)
    moves = np.exp(leaving[:-1, :, None] + transitions + from_entering[1:, None, :] - likelihood).sum(axis=0)
    return occupancies, moves, likelihood


def log_of(probabilities: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(probabilities)


def duration_scores(mean: Array, deviation: Array, longest: int) -> Array:
    """(K, longest): the log of each state's Gaussian at 1 to `longest` steps, without its constant."""
    return -0.5 * ((np.arange(1, longest + 1) - mean[:, None]) / deviation[:, None]) ** 2
