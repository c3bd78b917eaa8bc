"""Gaussians on R3 x S3 x R: a mean on the manifold and a covariance in the tangent space there."""

from dataclasses import dataclass

import numpy as np

from . import manifold
from .jit import CUBE, MASK, MATRIX, Array, Mask, kernel
from .linalg import congruence, inverse, matvec, norm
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


@dataclass(frozen=True, eq=False)
class Gaussian:
    """`mean` is a point (8,), `covariance` (7, 7) lies in its tangent space."""

    mean: Array
    covariance: Array

    def covariance_at(self, point: Array) -> Array:
        """The covariance, parallel-transported to the tangent space at `point`."""
        return congruence(manifold.transport(self.mean, point), self.covariance)

    def log_density(self, points: Array) -> Array:
        """Log density at each of the points (N, 8)."""
        offsets = manifold.log_rows(self.mean[None], points)
        squared = ((offsets @ inverse(self.covariance)) * offsets).sum(axis=1)
        return -0.5 * (squared + np.linalg.slogdet(2 * np.pi * self.covariance)[1])

    def kl(self, other: "Gaussian") -> float:
        """KL(self ‖ other), in the tangent space at the other's mean."""
        precision, offset = inverse(other.covariance), manifold.log(other.mean, self.mean)
        ratio = precision @ self.covariance_at(other.mean)
        return float(0.5 * (np.trace(ratio) - TANGENT - np.linalg.slogdet(ratio)[1] + offset @ precision @ offset))
