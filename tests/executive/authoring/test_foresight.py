"""What `check` foresees, and what it leaves alone."""

import json
import re
import shutil
from pathlib import Path

import cellwright
import pytest
from broken_products import AT_ONCE, IN_CYCLES, box, cell, toml, tree
from cellwright.executive.authoring.foresight.remedies import BY_REASON
from cellwright.executive.authoring.full_check import CheckOptions, check_product
from running import cellwright as command
from variations import changed


def checked(folder, **options):
    return check_product(folder, CheckOptions(**options), lambda text: None)


def said(report):
    return "\n".join(map(str, report.problems))


@pytest.mark.parametrize("name", AT_ONCE)
def test_a_fault_is_named_on_its_line_with_no_cycle_run(tmp_path, ebike_models, name):
    broken = AT_ONCE[name]
    report = checked(changed(broken.product, tmp_path, *broken.changes))
    [problem, *_] = [problem for problem in report.problems if re.search(broken.words, str(problem))] or [None]
    assert problem, said(report)
    line = Path(problem.file).read_text().split("\n")[problem.line - 1]
    assert re.search(r"\w+", line.replace("parts.", "").replace("<geom type=", ""))[0] in f"PlanSkills {problem.cause}"
    assert report.cycles == []


@pytest.mark.parametrize("name", IN_CYCLES)
def test_a_cycle_that_fails_is_the_last_and_names_its_setting(tmp_path, ebike_models, name):
    broken = IN_CYCLES[name]
    report = checked(changed(broken.product, tmp_path, *broken.changes))
    *good, last = [cycle["status"] == "success" and cycle["verified"] for cycle in report.cycles]
    assert (len(report.problems), all(good), last) == (1, True, False)
    assert re.search(broken.words, said(report))


def test_the_command_shows_its_progress_and_runs_what_run_would():
    done = command("check", "starter", "--json", "--seed", 5, "--cycles", 2)
    report = json.loads(done.stdout)
    assert (done.returncode, report["problems"], report["warnings"]) == (0, [], [])
    assert len(re.findall(r"cycle \d, 'upright': verified", done.stderr)) == 2
    ran = json.loads(command("run", "starter", "--fast", "--json", "--seed", 5, "--cycles", 2).stdout)
    assert [cycle["fits"] for cycle in report["cycles"]] == [cycle["fits"] for cycle in ran["cycles"]]
    assert json.loads(command("check", "starter", "--json", "--cycles", 0).stdout)["cycles"] == []


def test_a_tree_that_retries_for_ever_is_broken_off_with_the_first_cause(tmp_path):
    forever = tree(re.compile('num_attempts="."'), 'num_attempts="-1"')
    report = checked(changed("starter", tmp_path, forever, box("lid", "0.06 0.06 0.004", "0.5 0.17 0.29")))
    assert "lid is in the way" in said(report)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ([cell("0.016 0.016 0.02", "0.016 0.06 0.02")], "changes the outline of block by 44 mm"),
        ([cell('mass="0.08"', 'mass="0.08"/><geom type="box" size="0.05 0.05 0.002" pos="0 0 -0.018"')], None),
        ([toml("[0.50, -0.08, 0.22], s", "[0.50, -0.08, 0.226], s")], "falls 6 mm"),
        ([box("side", "0.002 0.2 0.02", "0.578 -0.08 0.22")], None),
    ],
    ids=["long one way", "a knob on a wide plate", "a slight drop", "a wall on one side"],
)
def test_what_a_cycle_can_cope_with_is_no_problem(tmp_path, changes, warning):
    report = checked(changed("starter", tmp_path, *changes), rounds=0)
    assert said(report) == ""
    assert [warning in text for text in report.warnings] == [True] * bool(warning)


def test_a_symmetry_that_was_left_out_is_suspected_when_the_planner_fails(tmp_path):
    plain, turned = toml("symmetry = 4 ", "# "), toml("yaw_spread_deg = 30", "yaw_spread_deg = 180")
    report = checked(changed("starter", tmp_path, plain, turned))
    assert ("never taught" in said(report), "`symmetry = 4`" in report.warnings[-1]) == (True, True)


def test_a_width_unlike_the_drawing_is_a_warning_while_nothing_fails(tmp_path):
    report = checked(changed("starter", tmp_path, toml("symmetry = 4 ", "width = 0.016\nsymmetry = 4 ")), rounds=0)
    assert said(report) == ""
    assert ["this is 16 mm, but cell.xml draws block 32 mm wide" in text for text in report.warnings] == [True]


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ([tree(re.compile('<ExecuteSkill[^>]*"place"/>'), "")], "place is planned but never run"),
        (
            [tree(re.compile('<ExecuteSkill[^>]*"place"/>'), ""), tree(re.compile("pick, ?place"), "pick")],
            "the fingers never let go",
        ),
    ],
)
def test_a_sequence_that_stops_short_is_told_what_it_lacks(tmp_path, changes, remedy):
    assert remedy in said(checked(changed("starter", tmp_path, *changes)))


def test_the_skill_that_would_reach_the_goal_is_named(tmp_path):
    folder = changed("starter", tmp_path, toml("[skills]\n", "[skills]\nother = {}\n"))
    shutil.copytree(folder / "demos/place", folder / "demos/other")
    for recording in (folder / "demos/place").iterdir():
        lines = recording.read_text().splitlines(keepends=True)
        recording.write_text("".join(lines[: len(lines) // 3]))
    assert "other would reach it" in said(checked(folder))


def test_quaternions_with_w_first_are_suspected_when_skills_do_not_chain(tmp_path):
    folder = changed("starter", tmp_path)
    for recording in (folder / "demos/pick").iterdir():
        # So the column that is called qx holds w.
        recording.write_text(recording.read_text().replace(",qx,qy,qz,qw,", ",qy,qz,qw,qx,"))
    assert "quaternions in pick's recordings had w first" in said(checked(folder))


OWN_LEAVES = """
from cellwright.executive.tree import Leaf, Status

class Door(Leaf):
    def update(self):
        return Status.RUNNING

class Count(Leaf):
    def update(self):
        return 1 / 0
"""


def with_own(tmp_path, leaves, *changes):
    folder = changed("starter", tmp_path, toml("format = 1", 'format = 1\nleaves = ["own.py"]'), *changes,
                     tree("<Observe/>", f"{leaves}<Observe/>"))  # fmt: skip
    (folder / "own.py").write_text(OWN_LEAVES)
    return checked(folder, rounds=1)


def test_a_leaf_that_raises_is_found(tmp_path):
    assert re.search("cycle 1 .*Count.*ZeroDivisionError", said(with_own(tmp_path, "<Count/>")))


def test_behind_a_leaf_that_waits_the_robot_is_tried_and_no_other_leaf_runs(tmp_path):
    report = with_own(tmp_path, "<Door/><Count/>")
    assert (said(report), [cycle["verified"] for cycle in report.cycles]) == ("", [True])
    assert ["Door" in warning and "keeps waiting" in warning for warning in report.warnings] == [True]
    assert "grip_force" in said(with_own(tmp_path / "weak", "<Door/>", *IN_CYCLES["a weak grip"].changes))


def test_the_words_that_remedies_go_by_are_those_of_real_reasons():
    root = Path(cellwright.executive.__file__).parents[1]
    files = [file for folder in ("executive", "planning") for file in (root / folder).rglob("*.py")]
    source = "\n".join(file.read_text() for file in files if "foresight" not in file.parts)
    assert [words for row in BY_REASON for words in row[0].split("|") if words not in source] == []
