import numpy as np
import pytest
from cellwright.geometry import manifold
from cellwright.geometry.gaussian import Gaussian, divergence, product, product_over_frames
from cellwright.geometry.linalg import log_determinant
from plain import manifold as plain
from scipy.stats import multivariate_normal
from synthetic import random_covariance, random_model, random_point

pytestmark = pytest.mark.parametrize("seed", range(6))
FLAT = [0, 1, 2, 7]  # the Euclidean coordinates of a point
FLAT_AXES = np.ix_([0, 1, 2, 6], [0, 1, 2, 6])


def test_with_one_orientation_the_product_is_the_euclidean_one(seed):
    rng = np.random.default_rng(seed)
    means = np.array([random_point(rng, turn=0) for _ in range(3)])
    covariances = np.tile(np.eye(7), (3, 1, 1))
    for covariance in covariances:
        covariance[FLAT_AXES] = random_covariance(rng)[FLAT_AXES]
    precisions = np.linalg.inv([covariance[FLAT_AXES] for covariance in covariances])
    expected = np.linalg.inv(precisions.sum(axis=0))
    mean, covariance = product(means, covariances)
    np.testing.assert_allclose(covariance[FLAT_AXES], expected, atol=1e-12)
    np.testing.assert_allclose(mean[FLAT], expected @ np.einsum("kij,kj->i", precisions, means[:, FLAT]))


def test_the_product_of_two_round_gaussians_lies_on_their_geodesic(seed):
    rng = np.random.default_rng(seed)
    a, b = random_point(rng), random_point(rng)
    mean, _ = product(np.array([a, b]), np.array([np.eye(7), 3 * np.eye(7)]))
    np.testing.assert_allclose(manifold.log(a, mean), manifold.log(a, b) / 4, atol=1e-7)


def test_the_product_over_frames_agrees_with_the_plain_version(seed):
    rng = np.random.default_rng(seed)
    states, frames = (
        random_model(rng, "a", 1).branches[0].states,
        np.array([random_point(rng, 0.1, 0.2) for _ in range(3)]),
    )
    states.used[0, 0] = False
    (means, covariances), (plain_means, plain_covariances) = states.place(frames), plain.place(states, frames)
    np.testing.assert_allclose(manifold.log_rows(means, plain_means), 0, atol=1e-5)
    np.testing.assert_allclose(covariances, plain_covariances, atol=1e-8)


def test_a_change_of_frame_keeps_densities(seed):
    rng = np.random.default_rng(seed)
    local, frame = Gaussian(random_point(rng), random_covariance(rng, 0.1)), random_point(rng)
    outside = Gaussian(*product_over_frames(frame[None], local.mean[None], local.covariance[None], np.ones(1, bool)))
    offset = rng.normal(0, 0.2, 7)
    point = manifold.exp(local.mean, offset)
    expected = multivariate_normal(cov=local.covariance).logpdf(offset)
    assert local.log_density(point[None])[0] == pytest.approx(expected)
    assert outside.log_density(manifold.from_frame(frame, point)[None])[0] == pytest.approx(expected)


def kl(p, q):
    return divergence(p.mean, p.covariance, q.mean, q.covariance)


def test_kl_is_the_plain_equation(seed):
    rng = np.random.default_rng(seed)
    p, q = (Gaussian(random_point(rng), random_covariance(rng) + 1e-4 * np.eye(7)) for _ in range(2))
    assert kl(p, q) == pytest.approx(plain.kl(p.mean, p.covariance, q.mean, q.covariance))
    assert log_determinant(p.covariance) == pytest.approx(np.linalg.slogdet(p.covariance)[1])


def test_kl_is_the_mean_log_ratio_of_samples(seed):
    rng = np.random.default_rng(seed)
    p = Gaussian(random_point(rng), random_covariance(rng) + 1e-4 * np.eye(7))
    q = Gaussian(manifold.exp(p.mean, rng.normal(0, 0.02, 7)), random_covariance(rng) + 3e-4 * np.eye(7))
    samples = plain.exp(p.mean, rng.multivariate_normal(np.zeros(7), p.covariance, 40_000))
    assert kl(p, q) == pytest.approx((p.log_density(samples) - q.log_density(samples)).mean(), rel=0.03)
    assert kl(p, p) == pytest.approx(0, abs=1e-9)
