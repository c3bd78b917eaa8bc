"""Recovery in a cell with fixtures in the way."""

import numpy as np
import py_trees
import pytest
from cellwright.executive.nodes import BackOff, GoHome
from cellwright.executive.nodes.successor import next_after_success
from variations import added, changed

SHELF = '<geom name="shelf" type="box" size="0.06 0.2 0.005" pos="0.75 0 0.36"/>'


def cell_with(rig_with, tmp_path, xml, *arguments):
    """And a list that gains an entry in each tick in which something touches the addition."""
    rig, touches = rig_with(*arguments, folder=changed("starter", tmp_path, added(xml))), []
    added_geom = rig.world.model.geom(xml.split('"')[1]).id
    update = rig.cell.update

    def watching():
        update()
        touches.extend(np.nonzero(rig.world.data.contact.geom == added_geom)[0])

    rig.cell.update = watching
    return rig, touches


def go(rig, *positions):
    for position in positions:
        assert rig.move(np.subtract(position, rig.home.position)) is None


@pytest.mark.parametrize("arm", ["ideal", "fr3"])
def test_from_under_a_shelf_the_hand_goes_back_the_way_it_came(rig_with, tmp_path, arm):
    rig, touches = cell_with(rig_with, tmp_path, SHELF, arm)
    go(rig, (0.52, 0.12, 0.24), (0.62, 0, 0.24))
    rig.states.clear()
    assert rig.run(BackOff(context=rig.cell)) is None
    low = np.array([state.pose[:3] for state in rig.states if state.pose[2] < 0.243])
    assert np.abs((0.62 - low[:, 0]) * 1.2 - low[:, 1]).max() < 0.008
    assert (low[-1, 0] < 0.585, rig.world.hand.z > 0.35, touches) == (True, True, [])


def test_with_no_way_remembered_one_is_planned(rig_with, tmp_path):
    rig, touches = cell_with(rig_with, tmp_path, SHELF, "fr3", (0.62, 0, 0.24))
    assert (rig.recover(), touches) == (None, [])
    rig.assert_at_home()


def test_home_is_reached_round_a_wall(rig_with, tmp_path):
    wall = '<geom name="wall" type="box" size="0.15 0.005 0.21" pos="0.6 0.15 0.21"/>'
    rig, touches = cell_with(rig_with, tmp_path, wall, "fr3", (0.5, 0.3, 0.36))
    assert (rig.run(GoHome(context=rig.cell)), touches) == (None, [])
    rig.assert_at_home()


def test_a_move_that_has_no_way_is_refused_before_it_starts(rig_with, tmp_path):
    rig, _ = cell_with(rig_with, tmp_path, SHELF)
    assert "has no free way to (0.70, 0.00, 0.30): shelf is in the way of the hand" in rig.move((0.2, 0, -0.06))
    assert {state.mode for state in rig.states} == {"holding"}


def test_the_fingers_open_only_as_far_as_they_have_room(rig_with, tmp_path):
    rail = '<geom name="rail" type="box" size="0.005 0.05 0.02" pos="0.545 0.25 0.22"/>'
    rig, touches = cell_with(rig_with, tmp_path, rail)
    assert rig.script(lambda leaf: leaf.move_fingers(0.02)) is None
    go(rig, (0.5, 0.25, 0.3), (0.5, 0.25, 0.225))
    assert (rig.recover(), touches, 0.03 < rig.states[-1].gripper < 0.056) == (None, [], True)


def test_the_next_leaf_is_known_only_where_the_tree_s_shape_settles_it():
    first, second, third, look = (py_trees.behaviours.Success(name) for name in "abcd")
    choice = py_trees.composites.Selector("either", memory=True, children=[first, look])
    inner = py_trees.composites.Sequence("inner", memory=True, children=[second])
    both = py_trees.composites.Parallel("both", py_trees.common.ParallelPolicy.SuccessOnAll(), [third])
    py_trees.composites.Sequence("all", memory=True, children=[choice, inner, both, py_trees.behaviours.Success("e")])
    assert [next_after_success(leaf) for leaf in (first, second, third)] == [second, None, None]
