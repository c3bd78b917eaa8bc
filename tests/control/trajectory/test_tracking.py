import numpy as np
import pytest
from cellwright.control import Limits
from cellwright.control.trajectory.lqt import track
from cellwright.control.trajectory.motion import effort_for, planning_bounds, straight, through_states
from cellwright.control.trajectory.retiming import retime
from cellwright.geometry import manifold
from plain import tracking
from synthetic import random_covariance, random_point

pytestmark = pytest.mark.parametrize("seed", range(6))
DT = 0.02


def problem(seed, turn):
    rng = np.random.default_rng(seed)
    means = np.array([random_point(rng, 0.15, turn) for _ in range(5)])
    precisions = np.linalg.inv([random_covariance(rng) for _ in range(4)])
    return rng, means[0], means[1:], precisions, np.repeat(np.arange(4), rng.integers(3, 12, 4))


def test_lqt_is_the_batch_solution_in_the_euclidean_case(seed):
    rng, start, means, full, states = problem(seed, turn=0)
    # Turns about one fixed axis commute, so that axis is Euclidean too.
    axes, origin = [0, 1, 2, 5, 6], start.copy()
    means = np.array([manifold.exp(mean, np.eye(7)[5] * rng.normal(0, 0.5)) for mean in means])
    precisions, velocity = np.zeros((4, 7, 7)), np.zeros(7)
    precisions[np.ix_(range(4), axes, axes)], velocity[axes] = full[:, :5, :5], rng.normal(0, 0.1, 5)
    effort, rest = rng.uniform(0.5, 2, 7), rng.uniform(10, 100, 7)
    points, _ = track(start, velocity, means, precisions, states, effort, rest, DT)
    targets = manifold.log_rows(origin[None], means)[states][:, axes]
    expected = tracking.batch(np.zeros(5), velocity[axes], targets, full[states, :5, :5], effort[axes], rest[axes], DT)
    np.testing.assert_allclose(manifold.log_rows(origin[None], points[1:])[:, axes], expected, atol=1e-8)


def test_lqt_agrees_with_the_plain_recursion_on_the_manifold(seed):
    rng, start, means, precisions, states = problem(seed, turn=0.5)
    arguments = (start, rng.normal(0, 0.1, 7), means, precisions, states, np.ones(7), np.full(7, 100.0), DT)
    np.testing.assert_allclose(manifold.log_rows(track(*arguments)[0], tracking.riemannian(*arguments)), 0, atol=1e-7)


def assert_within_limits(start, points, bounds):
    velocities = manifold.log_rows(np.vstack([start, points[:-1]]), points) / DT
    accelerations = np.diff(velocities, axis=0, prepend=0, append=0) / DT
    peaks = [
        np.linalg.norm(rates[:, axes], axis=1).max()
        for rates in (velocities, accelerations)
        for axes in (slice(3), slice(3, 6))
    ]
    assert (peaks <= bounds * [1.02, 1.02, 1.1, 1.1]).all(), peaks / bounds


@pytest.mark.parametrize("speed", [1, 0.25])
def test_a_motion_keeps_to_the_limits_and_comes_to_rest_on_the_last_mean(seed, speed):
    _, start, means, precisions, states = problem(seed, turn=0.5)
    durations = np.bincount(states)
    motion = through_states(
        start, np.zeros(7), means, precisions, durations, effort_for(means, durations), Limits(), speed
    )
    assert_within_limits(start, motion.points, planning_bounds(Limits()) * [speed, speed, 1, 1])
    assert np.abs(manifold.log(motion.points[-1], means[-1]) * manifold.METRIC)[:6].max() < 5e-4
    assert list(np.unique(motion.states)) == [0, 1, 2, 3]


def test_a_motion_joins_a_moving_reference_without_a_step(seed):
    _, start, means, precisions, states = problem(seed, turn=0.3)
    velocity, durations = np.array([0.3, -0.2, 0.1, 0.5, 0, 0, 0]), 3 * np.bincount(states)
    motion = through_states(start, velocity, means, precisions, durations, effort_for(means, durations), Limits())
    assert np.linalg.norm(motion.velocities[0, :3] - velocity[:3]) <= Limits().acceleration * DT
    assert np.linalg.norm(motion.points[-1, :3] - means[-1, :3]) < 1e-3


def test_retiming_leaves_a_slow_motion_alone_and_keeps_the_path_of_a_fast_one(seed):
    _, start, means, precisions, states = problem(seed, turn=0.3)
    points, velocities = track(start, np.zeros(7), means, precisions, states, np.ones(7), np.full(7, 1e6), DT)
    np.testing.assert_allclose(retime(points, velocities, DT, np.full(4, 1e6))[0], points, atol=1e-9)
    slowed, _, origin = retime(points, velocities, DT, planning_bounds(Limits()))
    assert len(slowed) > len(points)
    np.testing.assert_allclose(
        slowed[:, :3], manifold.interpolate(np.arange(len(points)), points, origin)[:, :3], atol=3e-3
    )


def test_a_straight_move_keeps_to_the_limits(seed):
    _, start, means, _, _ = problem(seed, turn=0.5)
    motion = straight(start, means[0], Limits())
    assert_within_limits(start, motion.points, planning_bounds(Limits()))
    np.testing.assert_allclose(manifold.log(motion.points[-1], means[0]), 0, atol=1e-9)
