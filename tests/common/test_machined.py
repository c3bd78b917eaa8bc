"""Holes, bores and gears from their sizes, measured with MuJoCo's own rays and distances."""

import math
from pathlib import Path

import numpy as np
import pytest
from cellwright.drivers.sim.drawing import compile_model
from cellwright.drivers.sim.engine import mujoco
from cellwright.geometry import InputError


def built(xml):
    model = compile_model(Path("cell.xml"), f"<mujoco>\n<worldbody>\n{xml}\n</worldbody></mujoco>")
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    return model, data


def reach(cell, start, way):
    return mujoco.mj_ray(*cell, np.array(start, float), np.array(way, float), None, 1, -1, np.zeros(1, np.int32))


def across(cell, angles, height=0.0):
    return np.array([reach(cell, (0, 0, height), (math.cos(angle), math.sin(angle), 0)) for angle in angles])


@pytest.mark.parametrize(
    "xml",
    [
        '<hole diameter="0.0082" depth="0.009" outside="0.03 0.05"/>',
        '<bore diameter="0.0082" depth="0.009" outside="0.016"/>',
        '<gear module="0.001" teeth="20" bore="0.0082" depth="0.009"/>',
    ],
)
def test_the_largest_rod_that_a_round_hole_takes_has_its_diameter(xml):
    radii = across(built(xml), np.radians(np.arange(0, 360, 2.5) + 1e-3), height=0.0044)
    assert radii.min() == pytest.approx(0.0041, abs=1e-6)
    assert radii.max() < 0.0041 * 1.009


@pytest.mark.parametrize("hole", ['diameter="0.01"', 'sides="0.01218 0.00814"'])
def test_a_block_is_solid_everywhere_but_in_its_hole(hole):
    cell = built(f'<hole {hole} depth="0.009" outside="0.03 0.05" pos="0 0 0.1"/>')
    for x, y in np.random.default_rng(0).uniform(-0.03, 0.03, (1500, 2)):
        inside = math.hypot(x, y) - 0.005 if "diameter" in hole else max(abs(x) - 0.00609, abs(y) - 0.00407)
        if abs(inside) > 5e-5:
            solid = inside > 0 and abs(x) < 0.015 and abs(y) < 0.025
            assert reach(cell, (x, y, 0.2), (0, 0, -1)) == pytest.approx(0.0955 if solid else -1, abs=1e-6)


def test_a_rectangular_hole_keeps_its_sides_when_it_is_turned():
    cell = built('<hole sides="0.01218 0.00814" depth="0.009" outside="0.03 0.05" euler="0 0 90"/>')
    assert across(cell, np.radians([0, 90, 180, 270])) == pytest.approx([0.00407, 0.00609] * 2, abs=1e-6)


@pytest.mark.parametrize("teeth", [20, 60])
def test_two_gears_roll_on_each_other_with_their_backlash_and_clash_when_out_of_step(teeth):
    def overlap(turn, slip):
        """Of the gear and one of 40 teeth, with that gear a further `slip` metres on along the pitch circle."""
        other = 180 - turn * teeth / 40 + 180 / 40 + math.degrees(slip / 0.02)
        gear = '<gear module="0.001" teeth="{}" bore="0.01" depth="0.01" euler="0 0 {}"/>'
        second = f'<body pos="{(teeth + 40) / 2000} 0 0"><freejoint/>{gear.format(40, other)}</body>'
        return -built(gear.format(teeth, turn) + second)[1].contact.dist.min(initial=0.0)

    for turn in np.linspace(0, 360 / teeth, 4, endpoint=False):
        assert overlap(turn, 0.0) == 0
        assert overlap(turn, 0.0001) == pytest.approx(0.00005 * math.cos(math.radians(20)), abs=1.5e-5)


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        ('<hole diameter="8.2" depth="0.009" outside="0.03 0.03"/>', "in metres"),
        ('<hole diameter="nan" depth="0.009" outside="0.03 0.03"/>', "`diameter` must be a length"),
        ('<hole depth="0.009" outside="0.03 0.03"/>', "give a round hole's `diameter`"),
        ('<hole sides="0.04 0.01" depth="0.009" outside="0.03 0.03"/>', "no wall"),
        ('<bore diameter="0.008" outside="0.03"/>', "`depth` is missing"),
        ('<bore diameter="0.008" outside="0.03" depth="0.01" mass="1"/>', "no `mass`"),
        ('<bore diameter="0.008" outside="0.03" depth="0.01"><geom/></bore>', "end it with />"),
        ('<gear module="0.001" teeth="20.5" bore="0.01" depth="0.01"/>', "whole number"),
        ('<gear module="0.001" teeth="10" bore="0.01" depth="0.01"/>', "no wall"),
        ('<bore diameter="0.008" outside="0.03" depth="0.01" class="steal"/>', "class"),
    ],
)
def test_a_bad_shape_is_refused_on_its_own_line_after_a_good_one_of_several_lines(xml, words):
    with pytest.raises(InputError, match=words) as error:
        built(f'<!-- à <hole> --><bore diameter="0.008"\n outside="0.03"\n depth="0.01"/>\n{xml}')
    assert error.value.line == 6
