import math

import numpy as np
import pytest
from cellwright.executive.cell.trail import Trail
from cellwright.executive.skills.grasping import grasps, turns_of
from cellwright.geometry import Pose, path
from cellwright.geometry.robots.collision import Collider
from cellwright.geometry.robots.franka import PANDA
from cellwright.geometry.robots.kinematics import Kinematics
from cellwright.geometry.solid.bodies import Body, Thing, box
from cellwright.geometry.symmetry import ROUND
from cellwright.planning.goal_search import finish
from cellwright.planning.ways.contact import Intent
from cellwright.planning.ways.router import Router
from cellwright.planning.ways.space import Space

PART, DOWN = Pose(0.5, 0, 0.22), Pose.pointing((0.5, 0, 0.225), (0, 0, -1), (1, 0, 0))


@pytest.mark.parametrize(
    ("symmetry", "degrees"), [(1, []), (2, []), (3, [120]), (4, [90]), (20, [36, 54, 90]), (ROUND, [30, 60, 90])]
)
def test_only_turns_that_look_alike_are_tried(symmetry, degrees):
    assert [round(math.degrees(turn.angle)) for turn in turns_of(PART, symmetry, DOWN)[::2]] == degrees
    assert turns_of(Pose.from_euler(PART.position, (math.pi / 2, 0, 0)), symmetry, DOWN) == []


@pytest.mark.parametrize("wrist", [-2.3, 2.3])
def test_of_two_turns_the_one_is_taken_that_keeps_the_wrist_in_its_range(wrist):
    q = np.array([*(joint.rest for joint in PANDA.joints[:-1]), wrist])
    high = Pose.from_array(Kinematics(PANDA).frames(q)[-1])
    low = high.moved((0, 0, -0.2))
    cube = Body([box((0.016, 0.016, 0.02))])
    things = [Thing("cube", cube, Pose(*low.position), True), Thing("post", cube, Pose(*(low @ Pose(y=0.04)).position))]
    space = Space(PANDA, Collider(PANDA, things), np.full(3, -1.0), np.ones(3))
    router = Router(space, q, Intent(arrives=True, takes="cube", closes_to=0.032))
    points, turns = path.evenly(np.array([high.point(), low.point()]), 0.005)[0], turns_of(things[0].pose, 4, low)
    best = finish(grasps(router, points, 0.032, [0.08], turns, 0.0))[0]
    assert abs(Kinematics(PANDA).trace(best.turn.on_the_way(points), q)[0][-1, -1]) < 1.6


def test_the_trail_forgets_a_loop_and_a_hand_that_was_moved_away():
    trail, corners = Trail(), [(0, 0, 0), (0.1, 0, 0), (0.1, 0, -0.04), (0.1, 0, 0), (0.1, 0.03, 0)]
    points, _ = path.evenly(np.array([Pose(*corner).point() for corner in corners]), 0.002)
    for point in points:
        trail.add(point)
    back = trail.back_from(points[-1])
    assert (back[-1, :3].tolist(), back[:, 2].min() > -0.007) == ([0, 0, 0], True)
    assert len(trail.back_from(Pose(0.3, 0, 0).point())) == 1
