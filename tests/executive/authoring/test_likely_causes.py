"""What `check` gives as the likely cause of a fault: recordings that do not agree with the cell, and slips."""

import re
from dataclasses import replace

import numpy as np
import pytest
from broken_products import cell, toml, tree
from cellwright.drivers.sim.settings import ARMS
from cellwright.executive import load_product
from cellwright.executive.authoring.foresight.findings import Findings
from cellwright.executive.authoring.foresight.recorded import check_recordings
from cellwright.executive.authoring.full_check import CheckOptions, check_product
from cellwright.executive.product.folder import bundled
from cellwright.executive.product.repertoire import Repertoire
from cellwright.executive.product.world import build_world, drawing_of
from cellwright.executive.skills.surroundings import Surroundings
from cellwright.learning import read_recording, write_recording
from variations import changed


def leads(folder):
    product = load_product(folder)
    findings, world = Findings(product), build_world(product, ARMS["ideal"])
    sizes = Repertoire(product.settings, {}).sizes
    bodies = Surroundings(world.dynamics.arm, product.settings.limits, drawing_of(product).things, sizes).bodies
    assert bodies.keys() == product.settings.parts.keys()
    check_recordings(product, product.settings.skills, bodies, world, findings)
    return [lead.cause for lead, _ in findings.leads]


def spoil(folder, skills, change):
    for path in folder.glob(f"demos/{skills}/*.csv"):
        recording = change(read_recording(path))
        path.unlink()
        write_recording(recording, path)
    return folder


def with_hand(change):
    return lambda recording: replace(recording, hand=change(recording.hand))


def cut_short(recording):
    rows = slice(np.argmax(abs(recording.gripper - recording.gripper[0]) > 0.002) - 5)
    parts = {name: poses[rows] for name, poses in recording.parts.items()}
    return replace(
        recording, times=recording.times[rows], hand=recording.hand[rows], gripper=recording.gripper[rows], parts=parts
    )


W_FIRST = with_hand(lambda hand: hand[:, [0, 1, 2, 6, 3, 4, 5]])


@pytest.mark.parametrize("name", bundled())
def test_nothing_is_held_against_the_bundled_recordings(name):
    assert leads(name) == []


@pytest.mark.parametrize(
    ("skills", "change", "words"),
    [
        ("pick", W_FIRST, "had w first"),
        ("pick", with_hand(lambda hand: hand[:, [0, 1, 2, 4, 5, 6, 3]]), "had w last"),
        ("pick", with_hand(lambda hand: hand + np.eye(7)[2] * 0.1034), "the fingers close 1.. mm above block"),
        ("place", cut_short, "never let go of block"),
        ("pick", cut_short, "no skill closes them"),
        ("*", lambda recording: replace(recording, gripper=None), "no gripper is recorded"),
        ("*", lambda recording: replace(recording, gripper=0.112 - recording.gripper), "turn the gripper round"),
    ],
)
def test_each_fault_of_a_recorder_is_named(skills, change, words, tmp_path):
    [lead] = leads(spoil(changed("starter", tmp_path), skills, change))
    assert re.search(words, lead)


def test_a_cell_that_has_changed_since_teaching_is_named(tmp_path):
    [turned] = leads(changed("gearbox", tmp_path, cell('name="pocket" pos', 'name="pocket" euler="0 0 90" pos')))
    assert re.search(r"fit_key: its recordings leave key at .* inside pocket", turned)
    [moved] = leads(changed("starter", tmp_path, toml("{ position = [0.50, -0.08", "{ position = [0.50, 0.08")))
    assert re.search(r"on_table: its `position` .* correct it to about \(0.\d+, -0.0", moved)


def test_it_comes_first_once_something_fails(tmp_path):
    report = check_product(spoil(changed("starter", tmp_path), "*", W_FIRST), CheckOptions(rounds=1), print)
    assert "had w first" in report.problems[0].cause


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (tree("<Observe/>", '<Observe/><GoalReached goal="in_tray"/>'), "as GoalReached is false here"),
        (
            tree(
                re.compile("(?s)<BehaviorTree.*</BehaviorTree>"), '<BehaviorTree ID="Cycle"><Achieve/></BehaviorTree>'
            ),
            "no `goal`",
        ),
    ],
)
def test_a_tree_that_runs_no_skill_is_told_why(change, words, tmp_path):
    [problem] = check_product(changed("starter", tmp_path, change), CheckOptions(rounds=1), print).problems
    assert (problem.file.name, words in problem.cause) == ("tree.xml", True)


SLIPS = {
    "radians": ("gearbox", [toml("[65, 115]", "[1.13, 2.0]")], "states.lying: .* radians.* check shaft lying"),
    "a state that never holds": (
        "station",
        [toml("states.defective = {", "states.whole = { attributes = { defective = 2 } }\nstates.defective = {"),
         toml("defective = false", "defective = 0"), toml("block = { defective = true", "block = { defective = 1"),
         tree(re.compile("(?s)<Sequence>.*</Sequence>"), '<Sequence><PartIs part="block" state="whole"/></Sequence>')],
        "states.whole: this holds in no case",
    ),
    "grams": ("starter", [cell('mass="0.08"', 'mass="80"')], "makes block weigh 80 kg"),
    "a short table": ("starter", [cell('size="0.18 0.3 0.1"', 'size="0.18 0.04 0.1"')], "nothing is under it there"),
    "seconds": (
        "starter", [tree("<Observe/>", '<Timeout msec="30"><Sleep msec="100"/></Timeout>')], "is in milliseconds"
    ),
    "a Fallback for a Sequence": (
        "starter",
        [tree(re.compile('(?s)<Sequence name="move the block">.*?/>(.*?)</Sequence>'), r"<Fallback>\1</Fallback>")],
        "the Fallback on line 28 ends at its first success",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_named_beside_the_fault_that_it_explains(name, tmp_path):
    product, changes, words = SLIPS[name]
    report = check_product(changed(product, tmp_path, *changes), CheckOptions(rounds=1), print)
    assert re.search(words, "\n".join(map(str, report.problems)), re.DOTALL)


def test_recordings_in_each_other_s_folders_are_named(tmp_path):
    demos = changed("gearbox", tmp_path) / "demos"
    for old, new in (("fit_key", "spare"), ("fit_gear", "fit_key"), ("spare", "fit_gear")):
        (demos / old).rename(demos / new)
    report = check_product(demos.parent, CheckOptions(rounds=1), print)
    assert any("they would with fit_gear for fit_key" in problem.cause for problem in report.problems)
