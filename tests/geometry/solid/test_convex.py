import numpy as np
import pytest
from cellwright.geometry import Pose
from cellwright.geometry.solid.bodies import box, cylinder
from cellwright.geometry.solid.convex import gap
from scipy.optimize import nnls
from scipy.spatial import ConvexHull


def plain_gap(a, b):
    """From the origin to the hull of all differences: its nearest face from inside, and least squares from outside."""
    hull = ConvexHull((a[:, None] - b).reshape(-1, 3))
    if (nearest_face := hull.equations[:, 3].max()) < 0:
        return nearest_face
    corners = hull.points[hull.vertices].T
    weights, _ = nnls(np.vstack([corners, np.full(corners.shape[1], 1e3)]), np.array([0, 0, 0, 1e3]))
    return np.linalg.norm(corners @ weights)


def random_shape(rng):
    size, pose = rng.uniform(0.003, 0.08, 3), Pose.from_euler(rng.uniform(-0.06, 0.06, 3), rng.uniform(-3, 3, 3))
    shapes = box(size).points, cylinder(*size[:2]).points, rng.normal(0, 0.02, (9, 3))
    upright = rng.random() < 0.4  # parallel faces are the hard case
    return shapes[rng.integers(3)] @ (np.eye(3) if upright else pose.rotation.T) + pose.position


def test_gaps_and_shallow_overlaps_are_those_of_the_difference_hull_and_never_more():
    rng, apart, shallow = np.random.default_rng(1), 0, []
    for _ in range(600):
        a, b = random_shape(rng), random_shape(rng)
        found, right = gap(a, b, np.inf), plain_gap(a, b)
        assert found < right + 3e-5
        if right > 0:
            apart += 1
            assert found == pytest.approx(right, abs=5e-5)
        elif right > -0.01:
            shallow.append(right - found)
    assert min(apart, len(shallow)) > 50
    assert np.percentile(shallow, 95) < 0.001


def test_a_long_wall_at_an_angle_is_overlapped_by_just_the_depth():
    turn = Pose.from_euler((0, 0, 0), (0, 0, 0.4)).rotation
    assert gap(box((0.01, 0.01, 0.01), (0.2, 0.013, 0)).points @ turn.T, box((1, 0.005, 1)).points @ turn.T, 1) == (
        pytest.approx(-0.002, abs=1e-4)
    )


def test_a_point_and_a_segment_are_hulls_too():
    assert gap(np.array([[0.3, 0.2, 0]]), np.array([[0.0, 0, 0], [1, 0, 0]]), 1) == pytest.approx(0.2, abs=3e-5)
