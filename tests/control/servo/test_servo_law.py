import numpy as np
import pytest
from cellwright.control import Limits
from cellwright.control.servo import impedance
from cellwright.control.servo.compliance import Compliance
from cellwright.control.servo.impedance import ArmState, ImpedanceLaw
from cellwright.control.servo.setpoint import Setpoint
from cellwright.geometry import manifold
from cellwright.geometry.robots.franka import PANDA
from msgspec.structs import replace
from scipy.spatial.transform import Rotation
from synthetic import random_point

MIDDLE = np.array([(joint.lower + joint.upper) / 2 for joint in PANDA.joints])
CENTRED = replace(PANDA, joints=tuple(replace(joint, rest=rest) for joint, rest in zip(PANDA.joints, MIDDLE)))
HERE = np.array([0.5, 0, 0.4, 1, 0, 0, 0.0])


def arm_state(rng):
    root = rng.normal(0, 0.3, (7, 7))
    jacobian = np.eye(6, 7) * 0.6 + rng.normal(0, 0.1, (6, 7))
    return ArmState(
        MIDDLE + rng.normal(0, 0.1, 7),
        rng.normal(0, 0.02, 7),
        HERE.copy(),
        jacobian,
        root @ root.T + 0.2 * np.eye(7),
        rng.normal(0, 0.3, 7),
        np.zeros(7),
    )


def settled_torque(arm, setpoint, ticks=150):
    law = ImpedanceLaw(arm, CENTRED, Limits())
    return np.array([law.update(arm, setpoint).copy() for _ in range(ticks)])


@pytest.mark.parametrize("seed", range(5))
def test_the_law_is_its_equation(seed):
    rng = np.random.default_rng(seed)
    arm, error = arm_state(rng), rng.normal(0, 0.002, 7)
    setpoint = Setpoint(manifold.exp(np.r_[HERE, 0], error)[:7], Limits())
    setpoint.twist[:], setpoint.acceleration[:] = [0.06, 0, 0, 0, 0.02, 0], rng.normal(0, 0.1, 6)
    j, mobility = arm.jacobian, arm.jacobian @ np.linalg.inv(arm.mass)
    inertia = np.linalg.inv(mobility @ j.T + impedance.SINGULARITY_DAMPING * np.eye(6))
    stiffness = np.repeat([2000, 100], 3)
    root = np.diag((stiffness / inertia.diagonal()) ** 0.25)
    damping = 2 * impedance.DAMPING_RATIO * root @ inertia @ root
    wrench = stiffness * error[:6] + damping @ (setpoint.twist - j @ arm.dq) + inertia @ setpoint.acceleration
    posture = impedance.POSTURE_STIFFNESS * (MIDDLE - arm.q) - impedance.POSTURE_DAMPING * arm.dq
    expected = j.T @ wrench + (np.eye(7) - j.T @ inertia @ mobility) @ posture + arm.coriolis
    np.testing.assert_allclose(settled_torque(arm, setpoint)[-1], expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_a_compliance_is_its_equation_in_the_task_frame(seed):
    rng = np.random.default_rng(seed)
    arm, error, turn, centre = arm_state(rng), rng.normal(0, 0.001, 7), Rotation.random(rng=rng), rng.normal(0, 0.05, 3)
    setpoint = Setpoint(manifold.exp(np.r_[HERE, 0], error)[:7], Limits())
    setpoint.twist[:] = rng.normal(0, 0.02, 6)
    stiffness, push = np.array([1500, 0, 300, 80, 10, 0.0]), rng.normal(0, 1, 6) * [4, 4, 4, 0.3, 0.3, 0.3]
    law = ImpedanceLaw(arm, CENTRED, Limits())
    law.comply(Compliance(tuple(stiffness), tuple(push), tuple(turn.as_quat()), tuple(centre)))
    for _ in range(1500):
        torque = law.update(arm, setpoint)

    def in_task(motion):
        return np.r_[turn.inv().apply(motion[:3] + np.cross(motion[3:6], centre)), turn.inv().apply(motion[3:6])]

    force, moment = turn.apply((stiffness * in_task(error) + push).reshape(2, 3))
    speed, turning = turn.apply((in_task(setpoint.twist) * (stiffness > 0)).reshape(2, 3))
    j, mobility = arm.jacobian, arm.jacobian @ np.linalg.inv(arm.mass)
    inertia = np.linalg.inv(mobility @ j.T + impedance.SINGULARITY_DAMPING * np.eye(6))
    root = np.diag((np.repeat([2000, 100], 3) / inertia.diagonal()) ** 0.25)
    lag = np.r_[speed - np.cross(turning, centre), turning] - j @ arm.dq
    wrench = np.r_[force, moment + np.cross(centre, force)] + 2 * impedance.DAMPING_RATIO * root @ inertia @ root @ lag
    posture = impedance.POSTURE_STIFFNESS * (MIDDLE - arm.q) - impedance.POSTURE_DAMPING * arm.dq
    expected = j.T @ wrench + (np.eye(7) - j.T @ inertia @ mobility) @ posture + arm.coriolis
    np.testing.assert_allclose(torque, expected, atol=1e-6)


def test_a_wrench_is_slewed_both_ways_and_leaves_the_plain_law_behind():
    arm, setpoint = arm_state(np.random.default_rng(0)), Setpoint(HERE, Limits())
    law, forces = ImpedanceLaw(arm, CENTRED, Limits()), [0.0]
    for compliance in (Compliance(wrench=(0, 0, -40, 0, 0, 0), ease_friction=True), None):
        law.comply(compliance)
        for _ in range(600):
            torque = law.update(arm, setpoint)
            forces.append(law.spring[2])
    assert (min(forces), forces[-1], np.abs(np.diff(forces)).max()) == pytest.approx((-40, 0, 0.2))
    np.testing.assert_allclose(torque, settled_torque(arm, setpoint)[-1], atol=1e-12)


def test_torque_and_its_rate_are_bounded_whatever_the_setpoint():
    rng = np.random.default_rng(0)
    arm = arm_state(rng)
    arm.gravity[:] = [0, 40, 0, 20, 1, 2, 0]
    setpoint = Setpoint(random_point(rng)[:7], Limits())
    setpoint.twist[:] = 30
    torques = settled_torque(arm, setpoint)
    assert np.abs(np.diff(torques, axis=0, prepend=0)).max() <= PANDA.torque_rate * 0.001
    assert np.abs((torques + arm.gravity) / [joint.torque for joint in PANDA.joints]).max() == pytest.approx(1)


def test_the_sign_of_the_target_quaternion_does_not_spin_the_wrist():
    arm = arm_state(np.random.default_rng(1))
    flipped = HERE * [1, 1, 1, -1, -1, -1, -1]
    np.testing.assert_allclose(
        settled_torque(arm, Setpoint(flipped, Limits())), settled_torque(arm, Setpoint(HERE, Limits()))
    )


def test_a_joint_near_its_end_is_pushed_back():
    arm = arm_state(np.random.default_rng(2))
    arm.q[4] = PANDA.joints[4].upper - 0.13
    free = settled_torque(arm, Setpoint(HERE, Limits()))[-1]
    arm.q[4] = PANDA.joints[4].upper - 0.03
    assert settled_torque(arm, Setpoint(HERE, Limits()))[-1, 4] < free[4] - 5


def run(setpoint, ticks):
    rows = []
    for _ in range(ticks):
        setpoint.advance()
        rows.append([*setpoint.point[:3], *setpoint.twist[:3]])
    return np.array(rows)


def test_the_setpoint_passes_through_streamed_references_and_brakes_smoothly():
    setpoint, rows = Setpoint(HERE, Limits()), []
    for time in np.arange(1, 31) * 0.02:
        reference = HERE + np.eye(7)[1] * 0.1 * (1 - np.cos(3 * time))
        setpoint.follow(reference, np.eye(6)[1] * 0.3 * np.sin(3 * time))
        rows.append(run(setpoint, 20))
        assert abs(setpoint.point[1] - reference[1]) < 1e-3
    setpoint.brake()
    speeds = np.vstack([*rows, run(setpoint, 300)])[:, 4]
    assert setpoint.at_rest
    assert np.abs(np.diff(speeds)).max() <= Limits().acceleration * 0.001


def test_the_setpoint_stops_at_the_wall_of_the_workspace():
    limits = Limits()
    setpoint = Setpoint(HERE, limits)
    setpoint.follow(HERE + np.eye(7)[0], np.eye(6)[0] * 5)
    rows = run(setpoint, 1500)
    assert rows[:, 0].max() == pytest.approx(limits.workspace_max[0] - 0.01, abs=1e-4)
    assert rows[:, 3].max() <= limits.speed
