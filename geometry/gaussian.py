"""Gaussians on R3 x S3 x R: a mean on the manifold and a covariance in the tangent space there."""

from dataclasses import dataclass

import numpy as np

from . import manifold
from .jit import CUBE, MASK, MATRIX, VECTOR, Array, Mask, kernel
from .linalg import congruence, inverse, log_determinant, matvec, norm
from .manifold import POINT, TANGENT


@kernel(MATRIX, CUBE)
def product(means: Array, covariances: Array) -> tuple[Array, Array]:
    """Mean and covariance of a product of Gaussians: Σ = (Σᵢ Λᵢ)⁻¹ and Σᵢ Λᵢ log_μ(μᵢ) = 0.

    Each precision Λᵢ is transported to the current estimate of μ, until that stands still.
    """
    mean, covariance = means[0].copy(), covariances[0].copy()
    if len(means) == 1:
        return mean, covariance
    precisions = [inverse(covariances[i]) for i in range(len(means))]
    for _ in range(30):
        total, pull = np.zeros((TANGENT, TANGENT)), np.zeros(TANGENT)
        for i in range(len(means)):
            precision = congruence(manifold.transport(means[i], mean), precisions[i])
            force = matvec(precision, manifold.log(mean, means[i]))
            for row in range(TANGENT):
                pull[row] += force[row]
                for column in range(TANGENT):
                    total[row, column] += precision[row, column]
        covariance = inverse(total)
        step = matvec(covariance, pull)
        mean = manifold.exp(mean, step)
        if norm(step) < 1e-7:
            break
    return mean, covariance


@kernel(MATRIX, MATRIX, CUBE, MASK)
def product_over_frames(frames: Array, means: Array, covariances: Array, used: Mask) -> tuple[Array, Array]:
    """Take one local Gaussian out of each used frame, and multiply them."""
    chosen = np.nonzero(used)[0]
    outer_means, outer_covariances = np.empty((len(chosen), POINT)), np.empty((len(chosen), TANGENT, TANGENT))
    for i, f in enumerate(chosen):
        mean = manifold.from_frame(frames[f], means[f])
        covariance = congruence(manifold.frame_rotation(frames[f]), covariances[f])
        for row in range(POINT):
            outer_means[i, row] = mean[row]
        for row in range(TANGENT):
            for column in range(TANGENT):
                outer_covariances[i, row, column] = covariance[row, column]
    return product(outer_means, outer_covariances)


@kernel(VECTOR, MATRIX, VECTOR, MATRIX)
def divergence(mean: Array, covariance: Array, other_mean: Array, other_covariance: Array) -> float:
    """KL(one ‖ other) = ½ (tr(Σₒ⁻¹ Σ) - 7 + log |Σₒ| - log |Σ| + dᵀ Σₒ⁻¹ d), with Σ and d at the other's mean."""
    precision, offset = inverse(other_covariance), manifold.log(other_mean, mean)
    moved = congruence(manifold.transport(mean, other_mean), covariance)
    total = log_determinant(other_covariance) - log_determinant(moved) - TANGENT
    for i in range(TANGENT):
        for j in range(TANGENT):
            total += precision[i, j] * (moved[j, i] + offset[i] * offset[j])
    return total / 2


@dataclass(frozen=True, eq=False)
class Gaussian:
    """`mean` is a point (8,), `covariance` (7, 7) lies in its tangent space."""

    mean: Array
    covariance: Array

    def log_density(self, points: Array) -> Array:
        """Log density at each of the points (N, 8)."""
        offsets = manifold.log_rows(self.mean[None], points)
        squared = ((offsets @ inverse(self.covariance)) * offsets).sum(axis=1)
        return -0.5 * (squared + np.linalg.slogdet(2 * np.pi * self.covariance)[1])
