"""The height of a seat, from recordings whose true geometry is known."""

from dataclasses import replace

import numpy as np
import pytest
from cellwright.executive.skills.depth import Taken, as_taught, depth_of_seat
from cellwright.executive.skills.way_in import DOWN, way_in
from cellwright.geometry import Pose
from cellwright.learning import load_model, save_model
from cellwright.learning.grips import Grip, releases_of

HAND = Pose(0.5, 0, 0.25, 1, 0, 0, 0)
TABLE, SEAT = 0.2, 0.23


def grip(models, skill, starts, ends):
    places = np.zeros((len(ends), 2, 3))
    places[:, 0, 2], places[:, 1, 2] = starts, ends
    return Grip(replace(models[skill].branches[0], grip_places=places), 0)


@pytest.mark.parametrize("seed", range(20))
def test_however_unevenly_a_person_grips_the_seat_is_found_to_a_fraction_of_a_millimetre(ebike_models, seed):
    rng = np.random.default_rng(seed)
    taking, putting = 0.05 + rng.normal(0, 0.002, (2, 6))
    # Now and then the part is let go a little above its seat.
    early = rng.uniform(0, 0.0003, 6) + 0.002 * (np.arange(6) == 0)
    take = grip(ebike_models, "pick", 0.4, TABLE + taking)
    put = grip(ebike_models, "insert", TABLE + putting, SEAT + putting + early)
    depth = depth_of_seat(Taken(take, replace(HAND, z=TABLE + 0.047), 0.0, 0.002), put, HAND)
    assert (depth.height, depth.tolerance) == (pytest.approx(SEAT + 0.047, abs=0.0003), 0.0015)


@pytest.mark.parametrize("seed", range(20))
def test_a_part_that_was_lifted_between_the_skills_gets_a_tolerance_that_covers_the_error(ebike_models, seed):
    taking, putting = 0.05 + np.random.default_rng(seed).normal(0, 0.002, (2, 6))
    take, put = grip(ebike_models, "pick", 0.4, TABLE + taking), grip(ebike_models, "insert", 0.33, SEAT + putting)
    depth = depth_of_seat(Taken(take, replace(HAND, z=TABLE + 0.047), 0.0, 0.002), put, HAND)
    assert abs(depth.height - (SEAT + 0.047)) < depth.tolerance < 0.008


def test_touch_claims_nothing_of_a_part_that_was_turned_over_or_stood_on_an_unknown_surface(ebike_models):
    take, put = (Grip(ebike_models[skill].branches[0], 0) for skill in ("pick", "insert"))
    assert depth_of_seat(Taken(take, HAND, 0.0, 0.002), put, HAND.moved(turn=(0, 0, 2)))
    assert not depth_of_seat(Taken(take, HAND, 0.0, 0.002), put, HAND.moved(turn=(0.5, 0, 0)))
    assert not depth_of_seat(Taken(take, HAND, None, 0.002), put, HAND)
    assert [as_taught(z, take.heights(), 0.002) for z in (0.255, 0.27)] == [True, False]
    assert not as_taught(0.25, np.array([0.23, 0.25, 0.27]), 0.002)


def test_a_model_keeps_its_grip_places_and_one_without_them_gives_nearly_the_same_seat(ebike_models, tmp_path):
    save_model(ebike_models["attach"], tmp_path / "attach.skill")
    [branch] = load_model(tmp_path / "attach.skill").branches
    assert np.array_equal(branch.grip_places, ebike_models["attach"].branches[0].grip_places)
    top = next(branch for branch in ebike_models["grasp"].branches if branch.label == "hand down")
    for keep in (lambda branch: branch, lambda branch: replace(branch, grip_places=None)):
        depth = depth_of_seat(Taken(Grip(keep(top), 0), HAND, 0.0, 0.002), Grip(keep(branch), 0), HAND)
        assert depth.height - HAND.z == pytest.approx(0.254 - 0.22, abs=0.0003)


def test_the_recordings_tell_a_seat_from_a_drop_and_what_it_is_on(ebike_models):
    found = {
        (skill, release.part, release.base, release.drops)
        for skill in ("pick", "insert", "attach", "drop")
        for branch in ebike_models[skill].branches
        for release in releases_of(branch).values()
    }
    assert found == {("insert", "peg", "world", False), ("attach", "cap", "peg", False), ("drop", "cap", "world", True)}


def test_the_way_in_is_the_straight_end_of_a_path():
    axis, length = way_in(np.array([[0.2, 0, 0.05], [0.003, 0, 0.04], [0.002, 0, 0.015], [0, 0, 0]]))
    assert (axis is DOWN, length) == (True, pytest.approx(0.04 + 0.01 * 0.005 / 0.197))
    axis, length = way_in(np.array([[0.1, 0, 0.1], [0.03, 0, 0], [0, 0, 0]]))
    # The last 30 mm lie on the axis, and the slope before them stays within 8 mm of it for another 5.6.
    assert (axis.tolist(), length) == ([-1, 0, 0], pytest.approx(0.03 + 0.07 * 0.008 / 0.1))
