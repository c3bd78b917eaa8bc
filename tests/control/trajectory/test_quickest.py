import numpy as np
import pytest
from cellwright.common.periods import STREAM_PERIOD
from cellwright.control.trajectory.quickest import quickest
from cellwright.geometry import Pose, manifold, path
from plain.timing import least_seconds
from scipy.interpolate import CubicSpline

BOUNDS, JOINT_SPEEDS, REST = np.array([0.56, 1.5, 3.2, 9.6]), np.array([1.4, 1.4]), np.zeros(7)


def winding(seed):
    """With joints that are simply two of its coordinates."""
    rng = np.random.default_rng(seed)
    spline = CubicSpline(range(4), rng.uniform(-1, 1, (4, 7)) * (0.15, 0.15, 0.1, 0.3, 0.3, 0.8 * (seed % 2), 0))
    points, _ = path.evenly(manifold.exp_rows(Pose().point()[None], spline(np.linspace(0, 3, 3000))), 0.002)
    return points, 3.5 * points[:, :2]


def largest(vectors):
    return np.linalg.norm(vectors[:, :6].reshape(-1, 2, 3), axis=2).max(axis=0)


@pytest.mark.parametrize("seed", range(8))
def test_it_keeps_every_limit_and_the_path_and_is_as_quick_as_toppra(seed):
    points, angles = winding(seed)
    timed, velocities, _ = quickest(points, angles, np.full(len(points), np.inf), REST, BOUNDS, JOINT_SPEEDS)
    steps = manifold.log_rows(np.vstack([points[0], timed[:-1]]), timed) / STREAM_PERIOD
    assert (largest(steps) < 1.01 * BOUNDS[:2]).all()
    assert (largest(np.diff(steps, axis=0, prepend=0, append=0) / STREAM_PERIOD) < 1.03 * BOUNDS[2:]).all()
    assert np.abs(3.5 * steps[:, :2]).max() < 1.02 * JOINT_SPEEDS[0]
    assert np.abs((steps[1:] + steps[:-1]) / 2 - velocities[:-1]).max() < 0.04
    assert np.linalg.norm(timed[:, None, :3] - points[:, :3], axis=2).min(axis=1).max() < 0.002
    assert (np.abs(manifold.log(timed[-1], points[-1])).max() < 1e-9, velocities[-1].any()) == (True, False)
    least = least_seconds(points, angles, BOUNDS, JOINT_SPEEDS)
    assert 0.98 * least < len(timed) * STREAM_PERIOD < 1.03 * least + 0.08


def straight(length):
    points, _ = path.evenly(np.array([Pose().point(), Pose(x=length).point()]), 0.006)
    return points, np.zeros((len(points), 2))


def test_it_is_no_quicker_than_its_caps_and_joins_a_motion_that_is_under_way():
    points, angles = straight(0.3)
    caps, moving = np.where(points[:, 0] > 0.25, 0.1, np.inf), np.array([0.4, 0, 0, 0, 0, 0, 0])
    timed, velocities, _ = quickest(points, angles, caps, moving, BOUNDS, JOINT_SPEEDS)
    assert velocities[timed[:, 0] > 0.253, 0].max() < 0.101
    assert (timed[0, 0], velocities[0, 0]) == (pytest.approx(0.0087, abs=0.0005), pytest.approx(0.46, abs=0.02))


@pytest.mark.parametrize("length", [0, 1e-7, 0.0004, 0.003])
def test_a_path_of_next_to_no_length_ends_where_it_should(length):
    points, angles = straight(length)
    timed, velocities, _ = quickest(points, angles, np.full(len(points), np.inf), REST, BOUNDS, JOINT_SPEEDS)
    assert (timed[-1, 0], np.isfinite(velocities).all(), len(timed) < 10) == (pytest.approx(length), True, True)
