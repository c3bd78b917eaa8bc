"""Paths over a table whose top is at z = 0.2. The fingertips are 9 mm below the tool point."""

import numpy as np
import pytest
from cellwright.geometry import Pose, path
from cellwright.geometry.robots.collision import Collider, Member
from cellwright.geometry.robots.franka import PANDA
from cellwright.geometry.robots.kinematics import Kinematics
from cellwright.geometry.solid.bodies import Body, Thing, box
from cellwright.planning.goal_search import finish
from cellwright.planning.ways.contact import Intent
from cellwright.planning.ways.router import Blocked, Router
from cellwright.planning.ways.space import Space

OPEN, KINEMATICS = (0.08, 0.08), Kinematics(PANDA)


def thing(name, half, centre, **traits):
    return Thing(name, Body([box(half)]), Pose(*centre), **traits)


TABLE, BLOCK = thing("table", (0.2, 0.4, 0.1), (0.5, 0, 0.1)), thing("block", (0.016, 0.016, 0.02), (0, 0, 0.005))


def through(*positions):
    return path.evenly(np.array([Pose.pointing(p, (0, 0, -1), (1, 0, 0)).point() for p in positions]), 0.003)[0]


def routed(points, *things, held=None, widths=OPEN, short=False, **intent):
    """The route, and its least gap to each thing at every millimetre."""
    collider = Collider(PANDA, [TABLE, *things], held)
    q = KINEMATICS.trace(points[:1], np.array([joint.rest for joint in PANDA.joints]))[0][0]
    space = Space(PANDA, collider, np.array((0.25, -0.45, 0.2)), np.array((0.75, 0.45, 0.6)))
    route = finish(Router(space, q, Intent(**intent)).route(points, widths, may_stop_short=short))
    frames = KINEMATICS.trace(path.evenly(route.points, 0.001)[0], q)[1]
    gaps = collider.gaps(frames, np.full((len(frames), len(Member)), 0.05)).min(axis=(0, 1))
    assert np.allclose(route.points[0], points[0])
    assert short or np.allclose(route.points[-1], points[-1])
    return route, dict(zip(collider.names, gaps))


ACROSS = through((0.5, -0.2, 0.26), (0.5, 0.2, 0.26))


def test_a_free_path_stays_as_it_is():
    route, _ = routed(ACROSS, thing("wall", (0.1, 0.005, 0.01), (0.5, 0, 0.21)))
    assert (route.detours, np.ptp(route.points[:, 2])) == (False, 0)


@pytest.mark.parametrize("top", [0.255, 0.28, 0.34])
def test_a_wall_is_crossed_by_as_little_as_clears_it(top):
    route, gaps = routed(ACROSS, thing("wall", (0.3, 0.005, top / 2), (0.6, 0, top / 2)))
    assert 0.009 < gaps["wall"] < 0.021
    assert (len(route.each_detour()), np.ptp(route.points[:, 0]) < 1e-6) == (1, True)


def test_a_tall_post_at_the_side_is_passed_sideways():
    route, gaps = routed(ACROSS, thing("post", (0.01, 0.01, 0.4), (0.6, 0, 0.4)))
    assert 0.009 < gaps["post"] < 0.021
    assert np.ptp(route.points[:, 2]) < 0.001


def test_a_held_part_and_the_arm_are_kept_clear_too():
    assert routed(ACROSS, low := thing("low", (0.3, 0.005, 0.12), (0.6, 0, 0.12)))[0].detours is False
    assert routed(ACROSS, low, held=BLOCK, widths=(0.032, 0.032))[1]["low"] > 0.009
    lamp = thing("lamp", (0.02, 0.02, 0.02), (0.5, 0, 0.57))
    route, gaps = routed(through((0.5, -0.25, 0.3), (0.5, 0.25, 0.3)), lamp)
    assert (route.detours, gaps["lamp"] > 0.009) == (True, True)


def test_where_no_bend_will_do_a_way_is_sampled_and_it_is_always_the_same():
    # The hand must go back out of a yard, and round its wall.
    yard = [
        thing("ahead", (0.16, 0.005, 0.2), (0.64, 0, 0.4)),
        thing("side", (0.005, 0.1, 0.08), (0.42, -0.1, 0.28)),
        thing("beyond", (0.005, 0.1, 0.08), (0.42, 0.1, 0.28)),
    ]
    points = through((0.58, -0.15, 0.26), (0.58, 0.15, 0.26))
    (route, gaps), (again, _) = routed(points, *yard), routed(points, *yard)
    assert min(gaps[each.name] for each in yard) > 0.008
    assert np.array_equal(route.points, again.points)


def test_with_no_way_round_it_names_what_is_in_the_way():
    with pytest.raises(Blocked, match=r"^partition is in the way of .*, and no way round it was found"):
        routed(through((0.5, -0.25, 0.3), (0.5, 0.25, 0.3)), thing("partition", (0.4, 0.005, 0.5), (0.6, 0, 0.5)))


DOWN_TO_THE_TABLE = through((0.5, 0, 0.32), (0.5, 0, 0.224))


def test_a_part_may_meet_what_it_is_set_on_but_not_what_stands_there():
    setting_down = {"held": BLOCK, "widths": (0.032, 0.032), "arrives": True}
    route, gaps = routed(DOWN_TO_THE_TABLE, **setting_down)
    assert (route.detours, gaps["table"] < 0, route.arriving[-5:].all()) == (False, True, True)
    with pytest.raises(Blocked, match="pin is in the way of block"):
        routed(DOWN_TO_THE_TABLE, thing("pin", (0.005, 0.005, 0.01), (0.5, 0, 0.21)), **setting_down)


def test_near_a_part_the_motion_stands_or_is_refused():
    part = thing("block", (0.016, 0.016, 0.02), (0.5, 0, 0.22), is_part=True)
    taking = {"arrives": True, "takes": "block", "own": ["block"]}
    close, under = (thing("other", (0.016, 0.016, 0.02), (x, 0, 0.22), is_part=True) for x in (0.571, 0.565))
    assert not routed(DOWN_TO_THE_TABLE, part, close, **taking)[0].aside[-8:].any()
    with pytest.raises(Blocked, match="other is in the way of the fingers"):
        routed(DOWN_TO_THE_TABLE, part, under, **taking)


WIPING = through((0.5, -0.15, 0.3), (0.5, -0.15, 0.208), (0.5, 0.15, 0.208), (0.5, 0.15, 0.3))


def test_a_skill_without_grips_keeps_its_contact_and_never_skips_it_to_go_round():
    assert not routed(WIPING, works_on_the_way=True)[0].detours
    with pytest.raises(Blocked, match="wall is in the way"):
        routed(WIPING, thing("wall", (0.2, 0.01, 0.02), (0.5, 0, 0.22)), works_on_the_way=True)


def test_a_part_of_the_skill_may_be_pushed_and_a_button_pressed():
    pushing = through((0.5, -0.1, 0.3), (0.5, -0.1, 0.23), (0.5, 0.1, 0.23), (0.5, 0.1, 0.3))
    crate = thing("crate", (0.06, 0.02, 0.03), (0.5, 0, 0.23), is_part=True)
    assert not routed(pushing, crate, works_on_the_way=True, own=["crate"])[0].detours
    assert routed(pushing, crate, works_on_the_way=True)[0].detours
    pressing = through((0.5, 0, 0.32), (0.5, 0, 0.24), (0.5, 0, 0.32))
    assert not routed(pressing, thing("button", (0.06, 0.02, 0.025), (0.5, 0, 0.225), gives=True))[0].detours


def test_a_dip_on_the_way_is_not_cut_short():
    dipping = through((0.5, -0.1, 0.3), (0.5, 0, 0.3), (0.5, 0, 0.226), (0.5, 0, 0.3), (0.5, 0.1, 0.3))
    assert routed(dipping, held=BLOCK, widths=(0.032, 0.032))[0].points[:, 2].min() < 0.23


def test_a_hand_that_presses_on_a_wall_can_leave_it_and_go_over():
    route, gaps = routed(ACROSS, thing("wall", (0.3, 0.005, 0.14), (0.6, -0.186, 0.14)))
    assert (route.detours, gaps["wall"] > -0.002) == (True, True)


def test_a_retreat_stops_short_of_an_end_that_is_taken():
    shelf, rising = thing("shelf", (0.02, 0.2, 0.005), (0.6, 0, 0.42)), through((0.5, 0, 0.24), (0.5, 0, 0.36))
    route, gaps = routed(rising, shelf, short=True)
    assert (0.29 < route.points[-1, 2] < 0.305, gaps["shelf"] > 0.009) == (True, True)


def test_a_place_out_of_reach_is_refused():
    with pytest.raises(Blocked, match=r"cannot reach \(0.95, 0.00, 0.30\)"):
        routed(through((0.5, 0, 0.3), (0.95, 0, 0.3)))
