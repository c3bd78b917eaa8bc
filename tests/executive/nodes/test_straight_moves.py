"""Straight moves and the recovery leaves, against a driver in lock-step whose world the test can reach into."""

import math

import msgspec
import numpy as np
import pytest
from cellwright.control.trajectory.motion import straight
from cellwright.drivers import protocol
from cellwright.executive.nodes import BackOff, GoHome
from pressing import true_force

both_arms = pytest.mark.parametrize("arm", ["ideal", "fr3"])


STARTS = {
    "above": (0.45, 0, 0.68),
    "below": (0.4, 0.42, 0.14),
    "left": (0.4, 0.52, 0.3),
    "near": (0.2, -0.3, 0.4),
    "far": (0.77, 0, 0.3),
    "past a corner": (0.2, -0.5, 0.64),
    "close to a wall": (0.4, 0.446, 0.3),
}


@both_arms
@pytest.mark.parametrize("side", STARTS)
def test_recovery_brings_a_hand_back_that_stays_outside_until_then(rig_with, arm, side):
    rig = rig_with(arm, STARTS[side])
    rig.wait(0.5)
    assert math.dist(rig.states[-1].setpoint[:3], STARTS[side]) < 0.001
    assert rig.recover() is None
    rig.assert_at_home()
    outside = [state for state in rig.states if not rig.limits.contains(state.setpoint[:3])]
    assert all(math.hypot(*state.twist[:3]) < 0.11 for state in outside)


@both_arms
def test_recovery_brings_a_hand_back_that_was_shoved_out(rig_with, arm):
    rig = rig_with(arm, (0.4, 0.38, 0.36))
    for force in (20, 40, 58):
        rig.push(0, force, 0)
        rig.wait(0.3)
    for _ in range(200):
        rig.wait(0.02 * (rig.world.hand.y < 0.5))
    rig.push(0, 0, 0)
    rig.wait(2)
    assert (rig.states[-1].mode, rig.world.hand.y > 0.48) == ("fault", True)
    assert rig.recover() is None
    rig.assert_at_home()


@both_arms
def test_after_a_turn_past_half_a_circle_the_hand_goes_home_the_way_it_came(rig_with, arm):
    rig = rig_with(arm)
    for degrees in (-100, -195):
        assert rig.move(turn=(0, 0, math.radians(degrees))) is None
    assert rig.states[-1].q[6] > 2.3
    assert rig.run(GoHome(context=rig.cell)) is None
    rig.assert_at_home()
    assert rig.states[-1].q[6] == pytest.approx(rig.states[0].q[6], abs=0.3)


def test_a_turn_goes_the_long_way_round_to_keep_clear_of_a_joint_s_end(rig_with):
    rig = rig_with()
    assert rig.move(turn=(0, 0, math.radians(170))) is None
    rig.wait(0.3)
    assert rig.world.hand.angle_to(rig.home.moved(turn=(0, 0, math.radians(170)))) < 0.02


def test_a_motion_into_a_joint_s_end_is_refused_before_it_begins(rig_with):
    rig = rig_with()

    def act(leaf):
        start, _ = yield from leaf.ready()
        leaf.announce(straight(start, rig.home.moved(turn=(0, 0, math.radians(170))).point(), rig.limits))

    assert "joint 7 into its end" in rig.script(act)


@pytest.mark.parametrize(
    ("fingers", "reason"), [((0.03, False), "opened to 30 mm"), ((0.03, True), "do not come to rest")]
)
def test_backing_off_lifts_the_hand_and_reports_fingers_that_fail(rig_with, fingers, reason):
    rig = rig_with(start=(0.5, 0, 0.25))
    rig.robot.gripper = lambda: fingers
    assert reason in rig.run(BackOff(context=rig.cell))
    rig.assert_at_home()


def test_backing_off_does_not_tear_at_fingers_that_are_caught(rig_with):
    rig = rig_with(start=(0.5, 0, 0.25))
    rig.robot.gripper = lambda: (0.03, False)
    reason = rig.run(BackOff(context=rig.cell), lambda: rig.push(0, 0, -2000 * max(rig.world.hand.z - 0.25, 0)))
    assert ("opened to 30 mm" in reason, "is blocked" in reason, rig.world.hand.z < 0.27) == (True, True, True)


def test_a_move_does_not_wait_for_ever_for_an_arm_that_is_guided(rig_with):
    rig = rig_with()
    rig.client.send(protocol.Guide(True))
    assert "being guided" in rig.run(GoHome(context=rig.cell))


def test_a_move_does_not_wait_for_ever_for_a_driver_that_takes_no_commands(rig_with):
    rig = rig_with()
    receive = rig.client.next_state
    rig.client.next_state = lambda: msgspec.structs.replace(receive(), commands=0)
    assert "does not take commands" in rig.run(BackOff(context=rig.cell))


@both_arms
def test_a_pressing_move_ends_at_the_contact_force_and_the_hand_can_back_off(rig_with, arm):
    rig, forces = rig_with(arm, (0.6, 0, 0.23), workspace_min=(0.25, -0.45, 0.1)), []
    assert (
        rig.move((0.1, 0, -0.21), speed=0.15, pressing=True, each=lambda: forces.append(true_force(rig.world))) is None
    )
    assert 15 < np.mean(forces[-8:]) < 32  # a hard contact rattles
    assert rig.states[-1].setpoint[2] > 0.165
    assert rig.run(BackOff(context=rig.cell)) is None


def test_a_push_from_the_side_fails_a_move(rig_with):
    rig = rig_with()
    reason = rig.move((0, 0, 0.15), speed=0.3, each=lambda: rig.push(0, 32 * (rig.world.hand.z > 0.38), 0))
    assert "pushed aside" in reason


def test_a_sideways_contact_that_was_there_from_the_start_does_not_fail_a_move(rig_with):
    rig = rig_with()
    rig.push(0, 30, 0)
    rig.wait(1)
    assert rig.move((0, 0, 0.15), speed=0.3) is None
