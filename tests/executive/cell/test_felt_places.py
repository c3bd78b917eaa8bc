import numpy as np
import pytest
from cellwright.executive.cell.felt_places import Base, FeltPlaces
from cellwright.geometry import Pose

DOWN = np.array([0, 0, -1.0])
TRUE = Pose.from_euler((0.5, 0.1, 0.2), (0, 0, 0.2))
SEEN = Base("board", TRUE.moved((0.002, -0.003, 0), (0, 0, 0.02)), 0.002)


def hand(board, x, y):
    return board @ Pose(x, y, 0.03, 1, 0, 0, 0)


def felt(*seats, grasp=0.0):
    places = FeltPlaces()
    for seat in seats:
        places.note(SEEN, hand(SEEN.pose, *seat), hand(TRUE, *seat), DOWN, grasp)
    return places


def error(places, base=SEEN):
    aim = hand(base.pose, 0.08, 0.08)
    return (aim.moved(places.correction(base, aim, DOWN))).seen_from(hand(TRUE, 0.08, 0.08)).position


def test_two_seats_that_were_felt_place_a_third():
    assert np.linalg.norm(error(felt())) > 0.0014
    assert np.linalg.norm(error(felt((-0.08, -0.08), (0.08, -0.08)))) < 0.0003


def test_a_seat_tells_less_along_the_pads_where_the_part_may_lie_anywhere():
    before, after = error(felt()), error(felt((0.08, 0.08), grasp=0.02))
    assert abs(after[1]) < 0.1 * abs(before[1])
    assert abs(after[0]) > 0.3 * abs(before[0])


def test_what_was_felt_is_void_once_the_part_has_moved_or_the_cycle_is_over():
    places, moved = felt((0.08, 0.08)), Base("board", SEEN.pose.moved((0.02, 0, 0)), 0.002)
    assert error(places, moved) == pytest.approx(error(felt(), moved))
    places.begin_cycle()
    assert error(places) == pytest.approx(error(felt()))


def test_a_fixture_is_remembered_from_cycle_to_cycle_but_only_nearby():
    places, aim = FeltPlaces(), Pose(0.5, 0.1, 0.2, 1, 0, 0, 0)
    for _ in range(8):
        places.note(Base(), aim, aim.moved((0, 0.002, 0.005)), DOWN, 0.0015)
        places.begin_cycle()
    assert places.correction(Base(), aim, DOWN) == pytest.approx((0, 0.002, 0), abs=1e-4)
    assert not places.correction(Base(), aim.moved((0.2, 0, 0)), DOWN).any()
