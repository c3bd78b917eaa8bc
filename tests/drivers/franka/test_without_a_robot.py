"""The parts of the Franka back end that need neither pylibfranka nor a simulator of its protocol."""

import sys
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.control.limits import Limits
from cellwright.control.servo.impedance import ArmState, ImpedanceLaw
from cellwright.control.servo.joints import joint_table, speed_limit
from cellwright.control.servo.setpoint import Setpoint
from cellwright.drivers import driver
from cellwright.drivers.franka import FrankaArm
from cellwright.drivers.franka.arm import collision_thresholds, grip_notes, with_opening
from cellwright.drivers.franka.dropped_commands import DroppedCommands
from cellwright.drivers.franka.library import cause_of, load_library
from cellwright.drivers.franka.measurement import DRIVE_INERTIA, Measurement
from cellwright.drivers.protocol import CameraSetup
from cellwright.drivers.servo import Servo
from cellwright.drivers.transport import Endpoint
from cellwright.executive.monitor.summary import summary_text
from cellwright.executive.product.world import build_world
from cellwright.geometry.pose import Pose
from cellwright.geometry.robots.franka import FR3, PANDA
from scipy.spatial.transform import Rotation

from .stand_in import StandIn


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylibfranka", None)
    with pytest.raises(InputError, match=r"needs pylibfranka.*extra `franka`"):
        FrankaArm("127.0.0.1", Limits())


@pytest.mark.parametrize(("old", "new"), [("0.21.2", "0.21.3"), ("0.9.10", "0.21.10"), ("0.21", "1.0.0.dev1")])
def test_a_library_before_0_21_3_is_refused(monkeypatch, old, new):
    monkeypatch.setitem(sys.modules, "pylibfranka", SimpleNamespace(__version__=old))
    with pytest.raises(InputError, match=f"0.21.3 or later, and this one is {old}"):
        load_library()
    monkeypatch.setitem(sys.modules, "pylibfranka", SimpleNamespace(__version__=new))
    assert load_library().__version__ == new


@pytest.mark.parametrize(("reported", "told"), [(0.06, 0.06), (0.0796, 0.08), (0.0808, 0.08)])
def test_the_opening_is_the_hand_s_own_unless_it_has_its_full_stroke(reported, told):
    assert with_opening(reported).hand.max_width == told


def test_a_grip_lighter_than_the_hand_can_give_is_among_the_driver_s_notes(ebike):
    assert grip_notes(Limits(grip_force=30)) == []
    arm = StandIn(build_world(ebike))
    arm.notes = grip_notes(Limits(grip_force=12))
    with closing(Endpoint("tcp://127.0.0.1:*", None, serve=True)) as endpoint:
        notes = driver.Driver(Servo(arm, Limits()), endpoint, [], CameraSetup(), lockstep=True).notes
    assert notes == ["grip_force is 12 N, but the Franka Hand grips with at least 30 N"]


@pytest.mark.parametrize(("late", "unseen"), [(0, 0), (0.002, 0), (0.5, 0), (0, 0.05), (0.1, 0.05)])
def test_dropped_commands_are_counted_from_the_rate_and_the_period(late, unseen):
    """`late` is the share of answers that come too late, and `unseen` that of states that never reach us."""
    rng, counter, truth = np.random.default_rng(0), DroppedCommands(), 0
    for _ in range(2):
        missed = np.r_[rng.random(3000) < unseen, np.zeros(200, bool)]
        dropped = missed | np.r_[np.zeros(100, bool), rng.random(2900) < late, np.zeros(200, bool)]
        counter.restart()
        counter.update(0.0, 0.0)
        seen = np.flatnonzero(~missed) + 1
        for cycle, cycles in zip(seen, np.diff(seen, prepend=0)):
            counter.update(cycles / 1000, float(np.float32(1 - dropped[max(cycle - 100, 0) : cycle].mean())))
            assert counter.total <= truth + dropped[:cycle].sum()
        truth += dropped.sum()
    assert counter.total == pytest.approx(truth, rel=0.02 if late and unseen else 0)


def test_the_summary_tells_of_dropped_commands():
    figures = {"ticks": 2017, "late_ticks": 1, "work_us_p99": 90.0, "dropped_commands": 1008}
    assert "the robot dropped 1008" in summary_text({"product": "p", "cycles": [], "driver": figures})


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (
            'libfranka: Move command aborted: motion aborted by reflex! ["cartesian_reflex", "power_limit_violation"]\n'
            "control_command_success_rate: 1",
            "the hand hit something (cartesian_reflex), power_limit_violation",
        ),
        ("libfranka: Move command aborted: User Stop pressed!", "Move command aborted: User Stop pressed"),
    ],
)
def test_a_cause_is_the_named_reflexes_or_else_the_message(message, cause):
    assert cause_of(RuntimeError(message)) == cause


def test_collision_thresholds_follow_the_limits_of_the_product():
    torques, wrench = collision_thresholds(Limits(force=40, moment=4))
    assert wrench == [40, 40, 40, 4, 4, 4]
    assert torques == pytest.approx([38, 38, 28, 28, 12, 12, 4])


@pytest.mark.parametrize(
    ("joints", "q", "dq", "limit"),
    [
        (FR3, 0.0, 1.0, 2.62),
        (FR3, 1.6, 1.0, np.sqrt(5.17 * (1.7918 - 1.6)) - 0.2),
        (FR3, 1.6, -1.0, 2.62),
        (FR3, -1.6, -1.0, np.sqrt(5.17 * (1.7918 - 1.6)) - 0.2),
        (FR3, 1.8, 1.0, 0.05),
        (PANDA, 1.7628, 1.0, 2.175),
    ],
)
def test_the_speed_limit_of_an_fr3_joint_falls_towards_its_end(joints, q, dq, limit):
    assert speed_limit(q, dq, joint_table(joints)[1]) == pytest.approx(limit)


def test_the_law_brakes_an_fr3_joint_where_a_panda_joint_may_run_on():
    def settled_torque(joints):
        q, pose = np.array([joint.rest for joint in joints.joints]), np.array([0.5, 0, 0.3, 0, 0, 0, 1.0])
        arm = ArmState(q, np.zeros(7), pose, np.zeros((6, 7)), np.eye(7), np.zeros(7), np.zeros(7))
        arm.q[1], arm.dq[1] = 1.6, 0.8  # outside the margin at the end, and just over the FR3's speed limit
        law, setpoint = ImpedanceLaw(arm, joints, Limits()), Setpoint(arm.pose, Limits())
        return [law.update(arm, setpoint)[1] for _ in range(200)][-1]

    assert settled_torque(FR3) - settled_torque(PANDA) == pytest.approx(-0.8 * 87)


def test_column_major_matrices_become_poses_without_a_flip_of_sign():
    jacobian, mass = np.arange(42.0).reshape(6, 7), np.full((7, 7), 2.0)
    measurement = Measurement(
        SimpleNamespace(
            zero_jacobian=lambda _: jacobian.ravel("F").tolist(),
            mass=lambda _: mass.ravel().tolist(),
            coriolis=lambda _: [4.0] * 7,
            gravity=lambda _: [5.0] * 7,
        )
    )
    for rotation in Rotation.random(200, 0):
        transform, before = np.eye(4), measurement.arm.pose[3:].copy()
        transform[:3, :3], transform[:3, 3] = rotation.as_matrix(), (0.1, 0.2, 0.3)
        state = SimpleNamespace(q=[1.0] * 7, dq=[2.0] * 7, tau_J_d=[3.0] * 7, O_T_EE=transform.ravel("F").tolist())
        arm = measurement.update(state)
        assert arm.pose[:3].tolist() == [0.1, 0.2, 0.3]
        assert abs(arm.pose[3:] @ rotation.as_quat()) == pytest.approx(1, abs=1e-12)
        assert arm.pose[3:] @ before >= 0
    assert np.array_equal(arm.jacobian, jacobian)
    assert np.array_equal(arm.mass, mass + np.diag(DRIVE_INERTIA))
    vectors = [arm.q, arm.dq, measurement.accepted_torque, arm.coriolis, arm.gravity]
    assert [set(vector) for vector in vectors] == [{1}, {2}, {3}, {4}, {5}]


def test_torque_control_starts_after_the_last_slow_preparation(ebike, monkeypatch):
    arm = StandIn(build_world(ebike))
    events = arm.events
    monkeypatch.setattr(driver, "prepare_thread", lambda: events.append("thread") or [])
    monkeypatch.setattr(driver, "stop_collecting_garbage", lambda: events.append("garbage"))
    servo = Servo(arm, ebike.settings.limits)
    with closing(Endpoint("tcp://127.0.0.1:*", None, serve=True)) as endpoint:
        driver.Driver(servo, endpoint, [], Pose.from_array([0, 0, 0, 0, 0, 0, 1])).serve(lambda: True)
    assert events == ["thread", "garbage", "start"]


def test_a_robot_that_refuses_to_start_waits_for_an_operator(ebike):
    servo = Servo(StandIn(build_world(ebike), refusal="still in a reflex"), ebike.settings.limits)
    servo.start()
    assert (servo.mode, servo.fault) == ("reflex", "still in a reflex")
    assert servo.recover() is None
    assert servo.mode == "holding"
