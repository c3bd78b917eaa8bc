import math

import numpy as np
import pytest
from cellwright.control import Limits
from cellwright.control.trajectory.motion import planning_bounds, straight
from cellwright.control.trajectory.turning import JointRanges
from cellwright.geometry import Pose, manifold
from cellwright.geometry.robots.franka import PANDA
from cellwright.geometry.robots.kinematics import Kinematics
from msgspec.structs import replace

REST = np.array([joint.rest for joint in PANDA.joints])
ENDLESS = replace(PANDA, joints=(*PANDA.joints[:6], replace(PANDA.joints[6], lower=-9.0, upper=9.0)))


def hand_with_wrist_at(angle):
    q = np.append(REST[:6], angle)
    return Kinematics(PANDA).frames(q)[-1], q


@pytest.mark.parametrize(
    ("arm", "wrist", "goal", "spin"),
    [
        (PANDA, 0.0, 2.0, 0.0),
        (PANDA, -2.6, 0.8, 3.4),
        (PANDA, 2.6, -2.6, -5.2),
        (PANDA, 2.85, 2.0, 0.0),
        (ENDLESS, 4.0, 0.0, -4.0),
        (ENDLESS, 2.0, 0.0, 0.0),
        (ENDLESS, 4.0, 4.0, 0.0),
    ],
)
def test_the_long_way_is_taken_only_past_an_end_or_to_unwind(arm, wrist, goal, spin):
    (start, q), (end, _) = hand_with_wrist_at(wrist), hand_with_wrist_at(goal)
    assert JointRanges(arm).choose_spin(start, end, q) == pytest.approx(spin)


def test_the_long_way_arrives_within_the_limits_and_tilts_no_further_than_the_short_one():
    start = Pose(0.5, 0, 0.4, 1, 0, 0, 0)
    end = start.moved((0, 0.1, 0), (0, 0, 2)).moved(turn=(0.5, 0, 0))
    motion = straight(start.point(), end.point(), Limits(), spin=math.tau - 2)
    np.testing.assert_allclose(manifold.log(motion.points[-1], end.point()), 0, atol=1e-9)
    steps = manifold.log_rows(motion.points[:-1], motion.points[1:]) / 0.02
    np.testing.assert_allclose(steps, (motion.velocities[:-1] + motion.velocities[1:]) / 2, atol=2e-3)
    assert np.linalg.norm(steps[:, 3:6], axis=1).max() <= planning_bounds(Limits())[1]
    assert max(math.acos(-Pose.from_array(point).rotation[2, 2]) for point in motion.points[1:]) < 0.501


def test_following_a_path_puts_the_tool_point_on_it_for_as_far_as_it_reaches():
    kinematics, (start, q) = Kinematics(PANDA), hand_with_wrist_at(0)
    points = np.array([manifold.exp(start, n * np.array([0.03, 0, 0, 0, 0, 0.1, 0])) for n in range(30)])
    angles = kinematics.follow(points, q)
    assert 5 < len(angles) < 20
    for point, found in zip(points, angles):
        np.testing.assert_allclose(manifold.log(kinematics.frames(found)[-1], point), 0, atol=1e-3)
