"""Kinds, seats and skills with arguments: what is refused, what is learned, and what a bound skill does."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from cellwright.drivers.sim.script import Way, Waypoint
from cellwright.drivers.sim.variation import scatter_of, spread_out
from cellwright.executive import load_models, load_product
from cellwright.executive.product.repertoire import Repertoire
from cellwright.executive.skills.course import Course
from cellwright.geometry import InputError, Pose, Scene
from cellwright.planning.goal_search import finish


def kit_with(tmp_path, old, new):
    folder = shutil.copytree(load_product("kit").folder, tmp_path / "kit")
    text = (folder / "product.toml").read_text()
    assert old in text
    (folder / "product.toml").write_text(text.replace(old, new, 1))
    return folder


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("count = 4", "count = 0", r"toml:14: parts.cube: `count` must be"),
        ("count = 4", 'count = "many"', "must be 'any' or a whole number"),
        ("count = 4", 'count = "any"', "counts.cube = "),
        ("count = 4", "count = 3", "toml:29: goals.kitted.pocket: this asks for 4 cube, with 3 of them"),
        ("width = 0.024", "width = 24", "give them in metres"),
        (", height = 0.044", "", "a `width` and a `height`"),
        (", pitch = [0.07, 0]", "", "a `grid` needs a `pitch`"),
        ('on = "tray"', 'on = "cube"', "unknown single part 'cube'"),
        ('holds = "drum"', 'holds = "drun"', "did you mean 'drum'"),
        ('well = { holds = "drum" }', 'wel = { holds = "drum" }', "did you mean 'well'"),
        ('well = { holds = "drum" }', "well = {}", "well is a seat"),
        ('well = { holds = "drum" }', 'drum = { seat = "well", position = [0, 0, 0] }', "leave out `position`"),
        ('holds = "drum"', 'holds = "drum", yaw_deg = [0, 5]', "a round part has no yaw"),
        ('holds = "drum"', 'holds = "drum", symmetry = 2', "unknown setting 'symmetry'"),
        ('take = { part = ["cube", "drum"] }', 'take = { frames = ["cube"] }', "make it an argument"),
        ('put = { part = ["cube", "drum"], ', "put = { ", "needs a `part` too"),
    ],
)
def test_bad_settings_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_product(kit_with(tmp_path, old, new))


def test_a_recording_that_ends_in_no_seat_is_named(tmp_path):
    with pytest.raises(InputError, match=r"put/demo_01.csv: cube ends \d+ mm from"):
        load_models(load_product(kit_with(tmp_path, "[-0.084, -0.03, 0.005]", "[-0.084, -0.08, 0.005]")))


def test_the_sample_with_kinds_and_seats_loads():
    settings = load_product(Path(__file__).parents[2] / "samples" / "products" / "version_1_kinds").settings
    assert [seat.name for seat in settings.seats_called("hole")] == ["hole#1", "hole#2", "hole#3", "hole#4"]
    assert settings.seats_called("hole#3")[0].floor.position == pytest.approx([0.45, 0.1, 0.2])
    assert settings.goals["closed"]["lid"].position == pytest.approx([0.5, 0.2, 0.205])
    assert settings.goals["pinned"]["hole"].demand.wanted == 2


@pytest.mark.parametrize(
    ("part", "seat", "width", "height"), [("cube#1", "pocket#4", 0.024, 0.034), ("drum#1", "well#1", 0.029, 0.044)]
)
def test_skills_that_were_shown_on_a_cube_go_to_any_part_and_seat(part, seat, width, height):
    """The teacher gripped 9 mm below the top. The part lies far outside what was taught."""
    settings, tray = (product := load_product("kit")).settings, Pose.from_euler((0.5, 0.2, 0.205), (0, 0, 0.2))
    scene = Scene(settings.home.pose(), 0.08, {"tray": tray, part: Pose(0.3, -0.4, 0.2 + height / 2)})
    found, _ = finish(Repertoire(settings, load_models(product)).plan(scene, None, ["take", "put"], part, seat))
    floor = tray @ settings.seats_called(seat)[0].floor
    for step, before, foot in zip(found.steps, (scene, found.steps[0].after), (Pose(0.3, -0.4, 0.2), floor)):
        course = Course(step.branch, step.states, step.durations, before)
        assert course.target(course.legs[0])[:3] == pytest.approx(
            foot.moved((0, 0, height - 0.009)).position, abs=0.002
        )
    assert found.steps[0].after.gripper == pytest.approx(width, abs=0.001)
    assert found.steps[1].after.parts[part].distance_to(floor.moved((0, 0, height / 2))) < 0.003


@pytest.mark.parametrize("takes", [5, 6, 9])
def test_the_scripted_teacher_moves_each_part_by_itself_and_its_scatter_cancels(takes):
    first, second = (np.array([spread_out(n + 1, takes, part)[:2] for n in range(takes)]) for part in (0, 1))
    assert np.abs(np.corrcoef(first.T, second.T)[:2, 2:]).max() < 0.7
    scatter = scatter_of(Way(recordings=takes, place={}, waypoints=[Waypoint()] * 3), np.random.default_rng(0))
    assert (np.abs(scatter.mean(axis=0)).max() < 1e-12, 0.7 < scatter.std() < 1.3) == (True, True)
