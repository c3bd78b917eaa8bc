"""Linear quadratic tracking."""

import numpy as np

from . import manifold


def _dynamics(size, dt):
    return np.kron([[1, dt], [0, 1]], np.eye(size)), np.kron([[dt * dt / 2], [dt]], np.eye(size))


def batch(start, velocity, means, precisions, effort, rest, dt):
    """The Euclidean problem as one least-squares solution. Positions (T, D) for per-step means (T, D)."""
    steps, size = means.shape
    a, b = _dynamics(size, dt)
    powers = [np.linalg.matrix_power(a, n) for n in range(steps + 1)]
    free = np.concatenate([powers[t + 1] @ np.r_[start, velocity] for t in range(steps)])
    forced = np.block([[powers[t - s] @ b if s <= t else 0 * b for s in range(steps)] for t in range(steps)])
    weights = np.zeros((steps, 2 * size, steps, 2 * size))
    for t in range(steps):
        weights[t, :size, t, :size] = precisions[t]
    weights[-1, size:, -1, size:] = np.diag(rest)
    weights = weights.reshape(len(free), -1)
    targets = np.hstack([means, 0 * means]).ravel()
    controls = np.linalg.solve(
        forced.T @ weights @ forced + np.diag(np.tile(effort, steps)), forced.T @ weights @ (targets - free)
    )
    return (free + forced @ controls).reshape(steps, -1)[:, :size]


def riemannian(start, velocity, means, precisions, states, effort, rest, dt):
    """The Riccati recursion, with the value function carried from each mean's tangent space to the one before."""
    a, b = _dynamics(7, dt)
    hessian, gradient, laws = np.diag(np.r_[np.zeros(7), rest]), np.zeros(14), []
    for state, following in zip(states[::-1], [states[-1], *states[:0:-1]]):
        if state != following:
            carry = np.kron(np.eye(2), manifold.transport(means[following], means[state]))
            hessian = carry @ hessian @ carry.T
            gradient = carry @ gradient + hessian[:, :7] @ manifold.log(means[state], means[following])
        hessian[:7, :7] += precisions[state]
        compliance = np.linalg.inv(np.diag(effort) + b.T @ hessian @ b)
        gain = compliance @ b.T @ hessian @ a
        laws.append((gain, compliance @ b.T @ gradient))
        hessian, gradient = a.T @ hessian @ (a - b @ gain), (a - b @ gain).T @ gradient
        hessian = (hessian + hessian.T) / 2
    points = [start]
    for state, (gain, bias) in zip(states, laws[::-1]):
        carry = manifold.transport(points[-1], means[state])
        control = carry.T @ (bias - gain @ np.r_[manifold.log(means[state], points[-1]), carry @ velocity])
        points.append(manifold.exp(points[-1], velocity * dt + control * dt * dt / 2))
        velocity = manifold.transport(points[-2], points[-1]) @ (velocity + control * dt)
    return np.array(points)
