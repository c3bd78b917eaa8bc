"""Fits of a tenth of a millimetre, judged by where the part truly is."""

from types import SimpleNamespace

import numpy as np
import pytest
from cellwright.executive.nodes.fitting.touch import Touch
from cellwright.geometry import Pose
from held_at_a_seat import DOWN, Held


def assert_home(held):
    assert held.seat() is None
    assert np.abs(held.offset).max() < 0.0005
    assert max(held.servo.watch.peaks.values()) < 1


@pytest.mark.parametrize("kind", ["round_8", "round_16", "bar_12", "bar_16"])
@pytest.mark.parametrize("error", [(0.002, -0.001, 0.02), (-0.003, 0.002, -0.01)])
def test_a_peg_finds_its_hole(kind, error):
    assert_home(held := Held(kind, error))
    left = error[:2] + held.cell.seats.felt.correction(held.fit.base, held.fit.aim, DOWN)[:2]
    assert np.linalg.norm(left) < 0.6 * np.linalg.norm(error[:2])


def test_a_seat_that_the_first_try_misses_is_found_from_another_side():
    assert_home(held := Held("round_8", (0.002, 0.005, 0)))
    assert held.told("fit")[0]["seconds"] > 4


@pytest.mark.parametrize(("kind", "drawn"), [("gear_20", True), ("gear_60", True), ("gear_60", False)])
def test_a_gear_finds_its_shaft_and_is_turned_until_it_meshes(kind, drawn):
    assert_home(held := Held(kind, (0.001, -0.002, 0), drawn=drawn, turn=0.03))
    curve = held.told("fit_curve")[-1]
    assert sum(-10.6 < depth < -9.4 for depth in curve["depth_mm"]) > 5  # it stood on its neighbour's teeth


@pytest.mark.parametrize(
    ("kind", "edit"),
    [("round_12", ('"0.006 0.025"', '"0.00615 0.025"')), ("bar_16", ('"0.008 0.005 0', '"0.008175 0.005155 0'))],
)
def test_a_peg_that_is_a_twentieth_of_a_millimetre_too_big_stays_out(kind, edit):
    held = Held(kind, (0.001, 0.001, 0), edits=[edit])
    assert "short of its seat" in held.seat()
    assert held.deepest > 0.026
    assert [(fit["seated"], fit["short_mm"] > 26) for fit in held.told("fit")] in ([(False, True)] * n for n in (1, 2))


@pytest.mark.parametrize("yaw", [0.06, -0.06])
def test_a_peg_is_turned_until_its_key_finds_the_keyway(yaw):
    peg = '<geom class="steel" type="cylinder" size="0.008 0.025"/>'
    key = '<geom type="box" pos="0.011 0 0.01" size="0.003 0.0015 0.005"/>'
    cheek = '<geom type="box" pos="0.608 {} 0.2322" size="0.003 0.003 0.003"/>'
    cheeks = cheek.format(0.075 - 0.0046) + cheek.format(0.075 + 0.0046)
    held = Held("round_16", (0.002, 0.001, yaw), edits=[(peg, peg + key), ("</worldbody>", f"{cheeks}</worldbody>")])
    assert_home(held)
    assert abs(held.world.poses()["round_16"].qz) < 0.01


def test_a_chip_under_a_tight_hole_is_felt():
    chip = '<geom type="box" pos="0.445 0.075 0.2" size="0.01 0.01 0.003"/></worldbody>'
    held = Held("round_8", (0.002, -0.001, 0), edits=[("</worldbody>", chip)])
    assert "short of its seat" in held.seat()
    assert held.told("fit")[0]["short_mm"] == pytest.approx(3, abs=1)


def test_a_gear_that_comes_down_beside_a_shaft_known_to_be_tight_is_not_home():
    held = Held("gear_20", (0.018, 0.004, 0), uncertainty=0.004)
    held.cell.seats.tight.add(("put", "gear_20"))
    assert "came down beside its seat" in held.seat()


def test_an_easy_fit_is_not_searched_for():
    held = Held("round_16", (0, 0, 0), edits=[('diameter="0.0162"', 'diameter="0.02"')])
    assert (held.seat(), abs(held.offset[2]) < 0.0005) == (None, True)
    assert (held.cell.seats.tight, held.told("fit")[0]["seconds"] < 0.5) == (set(), True)


def test_a_hand_that_is_pulled_upwards_while_it_searches_does_not_float_away():
    held = Held("round_8", (0.004, 0.004, 0))
    stream, heights = held.cell.arm.stream, []

    def pulled(*arguments, compliance=None):
        if compliance:
            held.world.apply("hand", np.array([0, 0, 10.0, 0, 0, 0]))
            heights.append(held.offset[2])
        stream(*arguments, compliance=compliance)

    held.cell.arm.stream = pulled
    assert "drifted away" in held.seat()
    assert max(heights) - heights[0] < 0.035


def test_the_drag_on_a_rising_hand_is_not_taken_for_weight():
    arm = SimpleNamespace(limits=Held("round_8", (0, 0, 0)).cell.arm.limits)
    touch = Touch(SimpleNamespace(context=SimpleNamespace(arm=arm, speed=1.0)), Pose(), DOWN)
    for speed, force in [(0.0, -1.0)] * 20 + [(0.05, -10.0)] * 20:
        arm.state = SimpleNamespace(twist=(0, 0, speed, 0, 0, 0), contact=(0, 0, force, 0, 0, 0))
        touch.note_zero()
    assert touch.zero[2] == -1


def test_a_zero_that_is_off_by_the_joints_friction_does_not_lift_the_part_off_the_rim(monkeypatch):
    monkeypatch.setattr(Touch, "note_zero", lambda touch: touch.zero.put(2, -3.8))
    assert_home(Held("bar_12", (0.002, -0.001, 0.02)))
