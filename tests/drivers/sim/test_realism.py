"""The simulated cameras, the FR3 and the leftovers are as the docs say."""

import itertools
from collections import Counter

import numpy as np
import pytest
from cellwright.drivers.protocol import Feed
from cellwright.drivers.servo import Servo
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.sim.settings import ARMS, deal_leftovers
from cellwright.executive.product.world import build_cell, build_world
from cellwright.geometry import Pose

CAP, PEG = Pose(0.52, -0.03, 0.22), Pose(0.45, 0.22, 0.232)


def still_life(ebike, camera, hand=(0.35, 0.35, 0.5), cap=CAP, peg=PEG):
    cell = build_cell(ebike.simulated_with(camera, None), ARMS["fr3"], 0.002)
    cell.world.clear_spares()
    cell.world.lay("cap", cap)
    cell.world.lay("peg", peg)
    cell.world.reach(Pose(*hand, *ebike.settings.home.pose().quaternion))
    return cell


def film(cell, seconds, each=lambda: None):
    """Each frame with the time at which it came."""
    frames = []
    for tick in range(1, 1000 * seconds + 1):
        each()
        if frame := cell.camera.tick(tick):
            frames.append((tick / 1000, frame))
    return frames


def parts_in(frames):
    return Counter(seen.part for _, frame in frames for seen in frame.detections)


def test_the_overhead_camera_is_late_drops_one_in_twenty_and_keeps_no_order(ebike):
    frames = film(still_life(ebike, "overhead"), 100)
    assert len(frames) == pytest.approx(1500, abs=2)
    assert {(round(came - frame.time, 6), frame.age) for came, frame in frames} == {(0.1, 0.1)}
    assert parts_in(frames).total() / (2 * len(frames)) == pytest.approx(0.95, abs=0.012)
    assert np.mean([f.detections[0].part == "cap" for _, f in frames if f.detections]) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("layout", "seen"),
    [
        ({"hand": (0.55, -0.03, 0.27)}, {"peg"}),
        ({"cap": Pose(0.495, -0.295, 0.07)}, {"peg"}),
        ({"cap": Pose(0.61, 0.2, 0.254), "peg": Pose(0.61, 0.2, 0.232)}, {"cap"}),
        ({"cap": Pose(0.85, 0, 0.02), "peg": Pose(0.5, -0.9, 0.032)}, set()),
    ],
    ids=["the arm", "a wall", "another part", "the edge of the picture"],
)
def test_what_hides_a_part_from_the_overhead_camera_hides_none_from_the_ideal_one(ebike, layout, seen):
    frames = film(still_life(ebike, "overhead", **layout), 1)
    assert (len(frames), set(parts_in(frames))) == (14, seen)
    assert parts_in(film(still_life(ebike, "ideal", **layout), 1)) == {"cap": 50, "peg": 50}


def test_the_snapshot_camera_answers_only_requests_a_second_late_and_at_most_every_two(ebike):
    assert film(still_life(ebike, "snapshot"), 5) == []
    cell = still_life(ebike, "snapshot")
    frames = film(cell, 8, lambda: setattr(cell.camera, "requested", True))
    assert [came for came, _ in frames] == pytest.approx([1.014, 3.014, 5.014, 7.014])


def test_the_wrist_camera_s_noise_grows_with_distance_and_it_sees_nothing_near(ebike):
    for height in (0.37, 0.57):
        frames = film(still_life(ebike, "wrist", hand=(0.52, -0.085, height)), 40)
        positions = np.array([seen.pose[:3] for _, frame in frames for seen in frame.detections if seen.part == "cap"])
        assert positions.mean(axis=0) == pytest.approx((0, 0, height - 0.22 + 0.0434), abs=0.005)
        assert positions.std(axis=0) == pytest.approx(0.002 / 2**0.5 * positions[0, 2] / 0.4, rel=0.12)
    assert "cap" not in parts_in(film(still_life(ebike, "wrist", hand=(0.52, -0.085, 0.25)), 1))


def test_the_feed_leaves_up_to_three_old_rejects_at_rest_in_the_container(ebike):
    dealt = [deal_leftovers(ebike.simulation(), 3, cycle, [])["cap"] for cycle in range(200)]
    assert sorted(Counter(map(len, dealt))) == [0, 1, 2, 3]
    assert all(a.distance_to(b) >= 0.06 for poses in dealt for a, b in itertools.combinations(poses, 2))
    cell, cycle = build_cell(ebike, ARMS["fr3"], 0.002), [len(poses) for poses in dealt].index(3)
    cell.feed(Feed(3, cycle))
    servo = Servo(SimulatedArm(cell.world), ebike.settings.limits)
    for _ in range(500):
        servo.tick()
    for spare, pose in zip(cell.world.spares, dealt[cycle], strict=True):
        assert cell.world.point(spare)[:3] == pytest.approx(pose.position, abs=0.001)


def test_the_fr3_sticks_under_a_small_torque_which_acts_2_ms_late_and_reports_noisy_speeds(ebike):
    def speeds(torque):
        arm, true, reported = SimulatedArm(world := build_world(ebike, ARMS["fr3"])), [], []
        for _ in range(300):
            reported.append(arm.read().dq[0])
            arm.write(np.eye(7)[0] * torque)
            true.append(world.data.joint("joint1").qvel[0])
        return np.array(true), np.array(reported)

    (stuck, noisy), (moving, _) = speeds(1.0), speeds(3.0)
    assert stuck[-1] < 0.03 * moving[-1]
    assert np.nonzero(moving > 1e-5)[0][0] == 2
    assert noisy.std() == pytest.approx(0.002, rel=0.3)


def test_the_fr3_s_hand_starts_late_and_reports_its_width_only_at_rest(ebike):
    servo = Servo(SimulatedArm(world := build_world(ebike, ARMS["fr3"])), ebike.settings.limits)
    servo.robot.move_gripper(0.04, grip=False)
    rows = []
    for _ in range(1200):
        servo.tick()
        rows.append((2 * world.data.joint("left").qpos[0], *servo.robot.gripper()))
    true, reported, moving = np.transpose(rows)
    assert np.nonzero(true < 0.0799)[0][0] == pytest.approx(300, abs=8)
    assert reported[moving == 1] == pytest.approx(0.08)
    assert (reported[-1], moving[-1]) == (pytest.approx(0.04, abs=0.001), 0)
