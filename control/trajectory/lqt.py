"""Linear quadratic tracking on R3 x S3 x R.

Minimises Σₜ log_μₜ(xₜ)ᵀ Λₜ log_μₜ(xₜ) + uₜᵀ R uₜ, plus a cost on the last velocity, for the double integrator
xₜ₊₁ = exp_xₜ(vₜ Δt + uₜ Δt²/2), vₜ₊₁ = vₜ + uₜ Δt. The value function of step t lives in the tangent space at μₜ; it,
the velocity and the control are parallel-transported from one tangent space to the next.
"""

import numpy as np

from ...geometry import manifold
from ...geometry.jit import CUBE, INDICES, MATRIX, REAL, VECTOR, Array, Indices, kernel
from ...geometry.linalg import congruence, inverse, matmul, matvec, shrink_factor
from ...geometry.manifold import POINT, TANGENT

STATE = 2 * TANGENT


@kernel(MATRIX, VECTOR, VECTOR, VECTOR)
def _change_chart(hessian: Array, gradient: Array, old: Array, new: Array) -> tuple[Array, Array]:
    """Express V(z) = zᵀ P z - 2 pᵀ z, known around the mean `old`, around the mean `new`."""
    carry, both, offset = manifold.transport(old, new), np.zeros((STATE, STATE)), np.zeros(STATE)
    towards_old = manifold.log(new, old)
    for i in range(TANGENT):
        offset[i] = towards_old[i]
        for j in range(TANGENT):
            both[i, j] = both[TANGENT + i, TANGENT + j] = carry[i, j]
    moved, pull = congruence(both, hessian), matvec(both, gradient)
    shift = matvec(moved, offset)
    for i in range(STATE):
        pull[i] += shift[i]
    return moved, pull


@kernel(MATRIX, CUBE, INDICES, VECTOR, VECTOR, REAL)
def _riccati(
    means: Array, precisions: Array, states: Indices, effort: Array, rest: Array, period: float
) -> tuple[Array, Array]:
    """Per step, the law u = k - K z in the tangent space at the mean of the step that it leads to."""
    gains, biases = np.empty((len(states), TANGENT, STATE)), np.empty((len(states), TANGENT))
    drift, drive = np.eye(STATE), np.zeros((TANGENT, STATE))  # Aᵀ and Bᵀ
    hessian, gradient = np.zeros((STATE, STATE)), np.zeros(STATE)
    for i in range(TANGENT):
        drift[TANGENT + i, i] = drive[i, TANGENT + i] = period
        drive[i, i] = period * period / 2
        hessian[TANGENT + i, TANGENT + i] = rest[i]
    for t in range(len(states) - 1, -1, -1):
        if t + 1 < len(states) and states[t] != states[t + 1]:
            hessian, gradient = _change_chart(hessian, gradient, means[states[t + 1]], means[states[t]])
        for i in range(TANGENT):
            for j in range(TANGENT):
                hessian[i, j] += precisions[states[t], i, j]
        driven = matmul(drive, hessian)
        curvature, coupling = matmul(drive, driven.T), matmul(drift, driven.T)
        for i in range(TANGENT):
            curvature[i, i] += effort[i]
        compliance = inverse(curvature)
        gain, bias = matmul(compliance, coupling.T), matvec(compliance, matvec(drive, gradient))
        carried, spent = congruence(drift, hessian), matmul(coupling, gain)
        gradient, used = matvec(drift, gradient), matvec(coupling, bias)
        for i in range(STATE):
            gradient[i] -= used[i]
            for j in range(STATE):
                hessian[i, j] = (carried[i, j] + carried[j, i] - spent[i, j] - spent[j, i]) / 2
        for i in range(TANGENT):
            biases[t, i] = bias[i]
            for j in range(STATE):
                gains[t, i, j] = gain[i, j]
    return gains, biases


@kernel(VECTOR, VECTOR, MATRIX, INDICES, CUBE, MATRIX, REAL, VECTOR)
def _roll_out(
    start: Array, velocity: Array, means: Array, states: Indices, gains: Array, biases: Array, dt: float, most: Array
) -> tuple[Array, Array]:
    points, velocities = np.empty((len(states) + 1, POINT)), np.empty((len(states) + 1, TANGENT))
    x, v, z, step = start.copy(), velocity.copy(), np.empty(STATE), np.empty(TANGENT)
    for t in range(len(states) + 1):
        for i in range(POINT):
            points[t, i] = x[i]
        for i in range(TANGENT):
            velocities[t, i] = v[i]
        if t == len(states):
            break
        carry = manifold.transport(x, means[states[t]])
        offset, carried = manifold.log(means[states[t]], x), matvec(carry, v)
        for i in range(TANGENT):
            z[i], z[TANGENT + i] = offset[i], carried[i]
        u = matvec(gains[t], z)
        for i in range(TANGENT):
            u[i] = biases[t, i] - u[i]
        u = matvec(carry.T, u)
        linear, angular = shrink_factor(u[:3], most[0]), shrink_factor(u[3:6], most[1])
        for i in range(TANGENT):
            push = u[i] * (linear if i < 3 else angular if i < 6 else 1.0)
            step[i] = v[i] * dt + push * dt * dt / 2
            v[i] += push * dt
        moved = manifold.exp(x, step)
        x, v = moved, matvec(manifold.transport(x, moved), v)
    return points, velocities


def track(
    start: Array,
    velocity: Array,
    means: Array,
    precisions: Array,
    states: Indices,
    effort: Array,
    rest: Array,
    period: float,
    most_acceleration: tuple[float, float] = (np.inf, np.inf),
) -> tuple[Array, Array]:
    """Points (T + 1, 8) and velocities (T + 1, 7), the first being `start` and `velocity`.

    `states` (T,) picks each later step's Gaussian from `means` (K, 8) and `precisions` (K, 7, 7). `effort` (7,) is the
    diagonal of R and `rest` (7,) that of the cost on the last velocity. The linear and angular control saturate at
    `most_acceleration`, and the feedback makes up for it afterwards.
    """
    gains, biases = _riccati(means, precisions, states, effort, rest, period)
    return _roll_out(start, velocity, means, states, gains, biases, period, np.array(most_acceleration, dtype=float))
