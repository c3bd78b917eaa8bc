import numpy as np
import pytest
from cellwright.geometry import InputError, Pose, Region, linalg, manifold
from cellwright.geometry.region import shortfall
from cellwright.geometry.symmetry import ROUND, canonical
from scipy.spatial.transform import Rotation
from synthetic import random_point

pytestmark = pytest.mark.parametrize("seed", range(8))


@pytest.fixture
def points(seed):
    rng = np.random.default_rng(seed)
    return [random_point(rng) for _ in range(3)]


def assert_same_point(a, b):
    assert np.abs(manifold.log(a, b)).max() < 1e-9


def test_exp_undoes_log(points):
    a, b, _ = points
    assert_same_point(manifold.exp(a, manifold.log(a, b)), b)


def test_log_is_the_rotation_vector_that_scipy_finds(points):
    a, b, _ = points
    expected = (Rotation.from_quat(b[3:7]) * Rotation.from_quat(a[3:7]).inv()).as_rotvec()
    np.testing.assert_allclose(manifold.log(a, b), np.r_[(b - a)[:3], expected, b[7] - a[7]], atol=1e-12)


def test_the_sign_of_a_quaternion_does_not_matter(points):
    a, b, _ = points
    flipped = b * [1, 1, 1, -1, -1, -1, -1, 1]
    np.testing.assert_allclose(manifold.log(a, flipped), manifold.log(a, b), atol=1e-12)
    np.testing.assert_allclose(manifold.transport(a, flipped), manifold.transport(a, b), atol=1e-12)


def test_transport_is_that_of_the_sphere_in_four_dimensions(points):
    from plain.manifold import conjugate, multiply

    a, b, c = points
    p, q = a[3:7], b[3:7] * np.sign(a[3:7] @ b[3:7])
    on_sphere = multiply(np.r_[c[:3], 0], p)
    carried = on_sphere - (q @ on_sphere) / (1 + p @ q) * (p + q)
    np.testing.assert_allclose(
        manifold.transport(a, b)[3:6, 3:6] @ c[:3], multiply(carried, conjugate(q))[:3], atol=1e-9
    )


def test_transport_keeps_lengths_and_carries_a_geodesic_along_itself(points):
    a, b, _ = points
    carry = manifold.transport(a, b)
    np.testing.assert_allclose(carry @ manifold.transport(b, a), np.eye(7), atol=1e-12)
    np.testing.assert_allclose(carry.T @ carry, np.eye(7), atol=1e-12)
    np.testing.assert_allclose(carry @ manifold.log(a, b), -manifold.log(b, a), atol=1e-12)


def test_a_change_of_frame_is_undone_and_turns_tangent_vectors_with_it(points):
    frame, a, b = points
    assert_same_point(manifold.into_frame(frame, manifold.from_frame(frame, a)), a)
    outside = manifold.log(manifold.from_frame(frame, a), manifold.from_frame(frame, b))
    np.testing.assert_allclose(outside, manifold.frame_rotation(frame) @ manifold.log(a, b), atol=1e-9)


def test_the_weighted_logs_cancel_at_the_mean(seed):
    rng = np.random.default_rng(seed)
    cloud, weights = np.array([random_point(rng, turn=0.4) for _ in range(9)]), rng.random(9)
    np.testing.assert_allclose(
        weights @ manifold.log_rows(manifold.weighted_mean(cloud, weights)[None], cloud), 0, atol=1e-8
    )


def test_poses_compose_as_matrices_do(points):
    a, b, _ = map(Pose.from_array, points)
    np.testing.assert_allclose(
        (a @ b).rotation, (Rotation.from_quat(a.quaternion) * Rotation.from_quat(b.quaternion)).as_matrix()
    )
    np.testing.assert_allclose((a @ b).position, a.position + a.rotation @ b.position)
    assert Pose.pointing(a.position, 2 * a.rotation[:, 2], a.rotation[:, 1] + a.rotation[:, 2]).angle_to(a) < 1e-7
    with pytest.raises(InputError, match="unit quaternion"):
        Pose.from_array(2 * a.array)


@pytest.mark.parametrize("symmetry", [ROUND, 2, 4])
def test_poses_that_look_alike_have_one_canonical_frame(points, symmetry):
    pose = Pose.from_array(points[0])
    alike = pose @ Pose.from_euler((0, 0, 0), (0, 0, 2 * np.pi / symmetry if symmetry else 1.234))
    assert_same_point(canonical(alike.point(), symmetry), canonical(pose.point(), symmetry))
    np.testing.assert_allclose(Pose.from_array(canonical(pose.point(), symmetry)).rotation[:, 2], pose.rotation[:, 2])


def test_small_matrix_kernels_agree_with_numpy(seed):
    a, b = np.random.default_rng(seed).normal(size=(2, 7, 7))
    positive = a @ a.T + np.eye(7)
    np.testing.assert_allclose(linalg.inverse(positive), np.linalg.inv(positive), atol=1e-12)
    np.testing.assert_allclose(linalg.congruence(b, positive), b @ positive @ b.T, atol=1e-10)
    np.testing.assert_allclose(linalg.matvec(a, b[0]), a @ b[0], atol=1e-12)


def test_a_region_is_judged_in_its_frame_and_says_how_it_is_missed(points):
    base = Pose.from_array(points[0])
    goal = {"lid": Region(frame="base", position=(0, 0, 0.02), within=(0.002, 0.002, 0.002), tilt_deg=(0, 5))}
    assert shortfall(goal, {"base": base, "lid": base @ Pose(0.001, 0, 0.02)}) is None
    assert shortfall(goal, {"base": base, "lid": base @ Pose(0, 0, 0.03)}) == "lid is 10 mm off in z (2 mm allowed)"
    assert "tilted by 11°" in shortfall(goal, {"base": base, "lid": base @ Pose.from_euler((0, 0, 0.02), (0.2, 0, 0))})
    assert shortfall(goal, {"lid": base}) == "base is not seen"
