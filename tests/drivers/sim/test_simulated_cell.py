import itertools
from collections import Counter

import numpy as np
import pytest
from cellwright.drivers.protocol import Feed
from cellwright.drivers.servo import Servo
from cellwright.drivers.sim import disturbances
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.sim.detector import Detector
from cellwright.drivers.sim.engine import mujoco
from cellwright.drivers.sim.settings import ARMS, deal
from cellwright.executive import load_product
from cellwright.executive.product.world import build_cell, build_world
from cellwright.geometry import Pose


@pytest.fixture
def world(ebike):
    return build_world(ebike)


def test_the_tool_point_is_where_a_panda_has_it(world):
    world.stand_arm(np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785]))
    np.testing.assert_allclose(
        [*world.hand.position, *world.hand.rotation[:, 2]], [0.307, 0, 0.487, 0, 0, -1], atol=1e-3
    )


@pytest.mark.parametrize(
    ("product", "seated", "moved"),
    [
        ("ebike", {"peg": (0.61, 0.2, 0.2321)}, "peg"),
        ("ebike", {"peg": (0.61, 0.2, 0.2321), "cap": (0.61, 0.2, 0.2543)}, "cap"),
    ]
    + [
        ("gearbox", {"shaft": (0.62, 0, 0.2321), "gear": (0.62, 0, 0.2423), "key": (0.62, 0.11, 0.2251)}, p)
        for p in ("shaft", "gear", "key")
    ],
)
def test_no_fit_has_more_than_2_mm_of_clearance(product, seated, moved):
    world = build_world(load_product(product))

    def touches(shift):
        for part, position in seated.items():
            world.lay(part, Pose(*position).moved(shift if part == moved else (0, 0, 0)))
        mujoco.mj_forward(world.model, world.data)
        return (world.model.geom_bodyid[world.data.contact.geom] == world.model.body(moved).id).any()

    assert not touches((0, 0, 0))
    # An oblong fit's clearance is that of its sides.
    for angle in np.radians(range(0, 360, 90 if moved == "key" else 5)):
        assert touches((0.002 * np.cos(angle), 0.002 * np.sin(angle), 0))


def test_the_feed_deals_every_case_once_in_four_over_the_whole_area(ebike):
    dealt = [deal(ebike.simulation(), 5, cycle) for cycle in range(400)]
    fours = [tuple(case.name for case, _ in dealt[first : first + 4]) for first in range(0, 400, 4)]
    assert {len(set(four)) for four in fours} == {4}
    assert len(set(fours)) > 20
    for part in ("cap", "peg"):
        assert (np.ptp([poses[part].position[:2] for _, poses in dealt], axis=0) > 0.098).all()
    axes = np.array([poses["cap"].rotation[:, 2] for case, poses in dealt if "lying" in case.name])
    assert min(Counter(np.sign(axes[:, 1])).values()) > 80
    assert np.degrees(np.arcsin(np.abs(axes[:, 0]))).max() == pytest.approx(30, abs=1)


def test_half_of_the_camera_s_variance_is_a_bias_that_stays_until_the_part_moves(ebike, world):
    camera, errors = Detector(world, ebike.settings.symmetries), []
    camera.restart(np.random.default_rng(0), 0.002, {})
    for place in range(300):
        world.lay("cap", true := Pose(0.5 + 0.01 * (place % 2), 0, 0.22))
        seen = [Pose.from_array(camera.detect_all()[0].pose) for _ in range(20)]
        errors.append([[*(pose.position - true.position), *pose.rotation[:2, 2]] for pose in seen])
    variances = np.array([0.002] * 3 + [np.radians(1)] * 2) ** 2
    np.testing.assert_allclose(np.var(errors, axis=1, ddof=1).mean(axis=0), variances / 2, rtol=0.1)
    np.testing.assert_allclose(np.var(errors, axis=(0, 1)), variances, rtol=0.15)
    assert np.ptp([np.arctan2(*pose.rotation[:2, 0]) for pose in seen]) > 4


def play(ebike, world, kind, seed):
    """A disturbance strikes the cap, with the hand above it."""
    world.reach(ebike.settings.home.pose().moved((0.02, -0.03, -0.065)))
    servo, before = Servo(SimulatedArm(world), ebike.settings.limits), world.poses()["cap"]
    script = disturbances.KINDS[kind](disturbances.Stage(world, None, np.random.default_rng(seed), "cap"))
    for _ in itertools.chain(itertools.islice(script, 6000), range(1000)):
        servo.tick()
    return before, world.poses()["cap"], servo


@pytest.mark.parametrize("seed", range(3))
def test_disturbances_really_slide_topple_and_push(ebike, seed):
    before, after, _ = play(ebike, build_world(ebike), "nudge", seed)
    assert 0.015 < before.distance_to(after) < 0.05
    assert after.rotation[2, 2] > 0.99
    assert abs(play(ebike, build_world(ebike), "topple", seed)[1].rotation[2, 2]) < 0.05
    assert play(ebike, build_world(ebike), "push", seed)[2].watch.peaks["force"] * ebike.settings.limits.force > 19


@pytest.mark.parametrize(("height", "reason"), [(0.254, None), (0.22, "cap is")])
def test_the_judge_goes_by_true_poses_at_rest(ebike, height, reason):
    cell = build_cell(ebike, ARMS["ideal"], 0.002)
    world = cell.world
    good = next(cycle for cycle in range(4) if deal(ebike.simulation(), 0, cycle)[0].accept == "assembled")
    assert not cell.feed(Feed(0, good)).resumed
    assert cell.feed(Feed(0, good + 1)).resumed
    world.lay("peg", Pose(0.61, 0.2, 0.232))
    world.lay("cap", Pose(0.52 if reason else 0.61, 0.2, height + 0.01))
    servo = Servo(SimulatedArm(world), ebike.settings.limits)
    cell.ask_for_verdict(0)
    while servo.ticks % 20 or not (verdict := cell.verdict(servo.time)):
        servo.tick()
    assert servo.time > 0.06, "the cap first had to fall"
    assert (verdict.verified, verdict.reason and verdict.reason[:6]) == (reason is None, reason)
