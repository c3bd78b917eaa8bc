"""A stopped arm takes its load off, and a free one stays where it is."""

import numpy as np
import pytest
from cellwright.control import Limits
from cellwright.control.servo import weight
from cellwright.geometry import manifold
from pressing import Press, holds_block, true_force

DOWN, FORWARD, SIDEWAYS = (0, 0, -1), (1, 0, 0), (0, 1, 0)
both_arms = pytest.mark.parametrize("arm", ["ideal", "fr3"])


def assert_lets_go(rig):
    """Within a second, for good, and with a setpoint that stands still whenever the mode says so."""
    servo, forces, held_at, torques = rig.servo, [], [], []

    def note():
        torques.append(servo.law.torque.copy())
        held_at.append(servo.setpoint.point.copy() if servo.mode == "holding" else np.full(8, np.nan))

    for _ in range(30):
        rig.wait(0.1, note)
        forces.append(true_force(rig.world))
    assert max(forces[9:]) < 5
    assert holds_block(rig.world)
    if not servo.fault:
        assert np.nanmax(np.abs(np.diff(held_at, axis=0))) < 1e-6
        assert np.abs(np.diff(torques, axis=0)).max() < 0.9  # the limit on their rate acts at 0.95 Nm a tick


@both_arms
@pytest.mark.parametrize("stiffness", [2000, 800])
@pytest.mark.parametrize("direction", [DOWN, FORWARD, SIDEWAYS])
def test_a_press_lasts_as_long_as_its_stream(arm, stiffness, direction):
    rig = Press(Limits(), arm)
    rig.press(direction, stiffness)
    rig.glide((0, 0, 0), 1, stiffness)
    assert true_force(rig.world) > 30
    assert_lets_go(rig)


@both_arms
@pytest.mark.parametrize("direction", [DOWN, SIDEWAYS])
def test_a_protective_stop_leaves_no_load(arm, direction):
    rig = Press(Limits(), arm)
    rig.glide(0.04 * np.array(direction), 3)
    assert rig.servo.fault
    assert_lets_go(rig)


@both_arms
@pytest.mark.parametrize("direction", [DOWN, SIDEWAYS])
@pytest.mark.parametrize(("mass", "payload"), [(1, 0), (1, 0.5), (0.08, -0.5)])
def test_a_weight_is_still_carried_once_the_load_is_off(arm, direction, mass, payload):
    rig = Press(Limits(), arm, mass, payload)
    rig.press(direction)
    before = rig.world.hand
    assert_lets_go(rig)
    assert -0.001 < rig.world.hand.z - before.z < 0.005


@both_arms
@pytest.mark.parametrize("depth", [0.0002, 0.0006, 0.002])
def test_the_integral_does_not_wind_a_touch_up_into_a_press(arm, depth):
    rig = Press(Limits(), arm)
    gap = rig.world.poses()["block"].z - 0.22
    rig.glide((0, 0, -(gap + depth) / 2), 2)
    rig.servo.setpoint.brake()
    rig.wait(6)
    assert true_force(rig.world) < 5


@both_arms
@pytest.mark.parametrize(
    ("firmness", "twist"),
    [
        (20_000, (0, 0, 0, 0, 0, 0.08)),
        (20_000, (0, 0, 0, 0.08, 0, 0)),
        (20_000, (0, 0, -0.016, 0, 0, 0)),
        (20_000, (0, 0, 0.016, 0, 0, 0)),
        (2000, (-0.034, 0, 0, 0, 0, 0)),
    ],
    ids=["twisting", "tilting", "pushing", "pulling", "something soft"],
)
def test_a_hand_that_is_caught_on_all_sides_is_left_with_no_force_or_moment(arm, firmness, twist):
    rig, wrench = Press(Limits(), arm), np.zeros(6)
    anchor, read = rig.world.hand.point(), rig.servo.robot.read

    def read_and_hold_back():
        state = read()
        wrench[:] = manifold.log(np.append(state.pose, 0), anchor)[:6] * np.repeat([firmness, 300], 3)
        lever = state.pose[:3] - rig.world.data.body("hand").xipos
        rig.world.apply("hand", wrench + np.append(np.zeros(3), np.cross(lever, wrench[:3])))
        return state

    rig.servo.robot.read = read_and_hold_back
    rig.glide(twist, 1)
    rig.glide((0, 0, 0), 0.3)
    assert np.linalg.norm(wrench[:3]) > 35 or np.linalg.norm(wrench[3:]) > 6
    for _ in range(3):
        rig.wait(1)
        assert np.linalg.norm(wrench[:3]) < 5
        if any(twist[3:]):
            assert np.linalg.norm(wrench[3:]) < (1.2 if arm == "fr3" else 0.2)  # its wrist's friction holds that much


@both_arms
@pytest.mark.parametrize(("mass", "payload"), [(0.08, 0), (1, 0), (1, 0.5), (0.08, -0.5)])
def test_a_free_hand_keeps_its_setpoint(arm, mass, payload):
    rig = Press(Limits(), arm, mass, payload)
    for velocity in ((0, 0, 0.2), (0.1, 0, 0), (-0.05, 0.08, 0), (0, 0, -0.1)):
        rig.glide(velocity, 0.5)
        rig.servo.setpoint.brake()
        while not rig.servo.setpoint.at_rest:
            rig.wait(0.001)
        stopped_at = rig.setpoint
        rig.wait(2)
        assert rig.setpoint.distance_to(stopped_at) < 1e-4
        # Beyond the integral's 12 N, the spring carries the weight.
        assert rig.world.hand.distance_to(stopped_at) < (0.003 if mass + payload > 1.2 else 0.001)


@pytest.mark.parametrize("seed", range(20))
def test_weighing_is_its_equation(seed):
    rng = np.random.default_rng(seed)
    before, torque, dq, twist = rng.uniform(-12, 20), rng.normal(0, 2, 7), rng.normal(0, 0.2, 7), rng.normal(0, 0.1, 6)
    friction = rng.uniform(0, 0.5, 7)
    reading = -(torque + friction * np.sign(dq)) @ dq / twist[2]
    reading = np.clip(reading, weight.LIGHTEST if twist[2] > 0 else min(before, 0), weight.HEAVIEST)
    speed = np.linalg.norm([*twist[:3], *0.12 * twist[3:], weight.LEAST_SPEED])
    surprise = np.clip(reading - before, -weight.MOST_SURPRISE, weight.MOST_SURPRISE)
    surprise *= weight.DRIVEN_SHARE if surprise * twist[2] < 0 and abs(reading) > abs(before) else 1
    expected = before + surprise * abs(twist[2]) ** 3 / speed**2 * 0.001 / weight.WEIGHING_TRAVEL
    assert weight.reweigh(before, torque, dq, friction, twist) == pytest.approx(expected)


@both_arms
@pytest.mark.parametrize("force", [(20, 0, 0), (0, 20, 0), (0, 0, 20), (0, 0, -20), (0, 45, 0), (-30, 0, 30)])
def test_a_brief_push_on_a_waiting_hand_is_no_press(arm, force):
    rig = Press(Limits(), arm)
    rig.glide((0, 0, 0.1), 1)
    rig.glide((0, 0, 0), 0.3)
    rig.wait(0.2)
    before = rig.setpoint
    for share in np.sin(np.linspace(0, np.pi, 400)):
        rig.world.apply("hand", share * np.array([*force, 0, 0, 0]))
        rig.wait(0.001)
    rig.wait(2)
    assert rig.setpoint.distance_to(before) < 1e-4


@both_arms
@pytest.mark.parametrize("rise", [-0.04, 0.04])
def test_a_push_at_the_end_of_a_move_is_not_taken_for_a_weight(arm, rise):
    rig = Press(Limits(), arm)
    rig.glide((0, 0, 0.1), 1)
    for share in np.sin(np.linspace(0, np.pi, 20)):
        rig.world.apply("hand", share * np.array([0, 0, np.sign(rise) * 30, 0, 0, 0]))
        rig.glide((0, 0, rise), 0.02)
    rig.glide((0, 0, 0), 0.1)
    before = rig.setpoint
    rig.wait(2)
    assert rig.world.hand.distance_to(before) < 0.001
