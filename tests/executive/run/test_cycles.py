"""Whole cycles through the command line, with real sockets and processes."""

import shutil

import pytest
from running import cellwright, run_json

pytestmark = pytest.mark.usefixtures("ebike_models")

SEQUENCES = {
    "good, standing": ["pick", "insert", "grasp", "attach"],
    "good, lying": ["pick", "insert", "grasp", "re_orient", "grasp", "attach"],
    "defective, standing": ["grasp", "translate", "grasp", "drop"],
    "defective, lying": ["grasp", "drop"],
}


def assert_all_verified(summary):
    assert [(cycle["status"], cycle["verified"]) for cycle in summary["cycles"]] == [("success", True)] * len(
        summary["cycles"]
    )
    assert max(summary["driver"]["peak_loads"].values()) <= 1


def test_all_four_cases_are_assembled_or_rejected_and_a_seed_repeats_exactly():
    first, second = (run_json("run", "--fast", "--seed", 11) for _ in range(2))
    assert_all_verified(first)
    assert {cycle["case"]: cycle["skills"] for cycle in first["cycles"]} == SEQUENCES
    assert all(len(cycle["plan_ms"]) >= len(cycle["skills"]) for cycle in first["cycles"])
    assert first["driver"]["peak_loads"] == second["driver"]["peak_loads"]
    assert [cycle["seconds"] for cycle in first["cycles"]] == [cycle["seconds"] for cycle in second["cycles"]]


def test_a_cycle_runs_in_real_time_and_ends_with_a_summary():
    done = cellwright("run", "starter", "--cycles", 1)
    assert done.returncode == 0, done.stderr
    assert "1 of 1 cycles succeeded, and the simulator verified 1" in done.stdout
    assert "place (hand down)" in done.stderr


def test_disturbed_cycles_recover():
    summary = run_json("run", "--fast", "--disturb", 1, "--seed", 22, "--cycles", 7)
    assert_all_verified(summary)
    kinds = {cycle["disturbance"].split()[0] for cycle in summary["cycles"]}
    assert kinds == {"nudge", "topple", "slip", "push", "dropout", "wild"}
    for cycle in summary["cycles"]:
        if cycle["disturbance"].startswith("slip"):
            assert "was dropped" in cycle["failures"][0]
        if cycle["disturbance"].startswith("wild"):
            assert cycle["retries"] == 0


def test_the_gearbox_is_assembled_from_either_start():
    summary = run_json("run", "gearbox", "--fast", "--cycles", 2)
    assert_all_verified(summary)
    assert {cycle["case"]: "raise_shaft" in cycle["skills"] for cycle in summary["cycles"]} == {
        "shaft lying": True,
        "shaft standing": False,
    }


def changed(ebike, tmp_path, file, old, new):
    folder = shutil.copytree(ebike.folder, tmp_path / "product")
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))
    return folder


def test_a_fixture_beyond_the_lead_in_is_found_by_touch(ebike, tmp_path):
    folder = changed(ebike, tmp_path, "cell.xml", 'pos="0.61 0.2 0.2"', 'pos="0.61 0.2105 0.2"')
    settings = (
        (folder / "product.toml")
        .read_text()
        .replace("0.20, 0.232], within = [0.0025", "0.2105, 0.232], within = [0.0025")
    )
    (folder / "product.toml").write_text(settings)
    searching = run_json("run", folder, "--fast", "--cycles", 2, "--noise", 0)
    assert_all_verified(searching)
    assert searching["cycles"][1]["retries"] == 0
    (folder / "product.toml").write_text(settings + "[contact]\nsearch_radius = 0\n")
    assert (
        "fixture is in the way of peg"
        in run_json("run", folder, "--fast", "--cycles", 2, "--noise", 0)["cycles"][1]["reason"]
    )


def test_a_part_that_cannot_be_saved_is_reported_and_the_next_cycle_starts_clean(ebike, tmp_path):
    old = "peg = { position = [0.45, 0.22, 0.232],"
    folder = changed(ebike, tmp_path, "product.toml", old, "peg = { axis = [1, 0, 0], position = [0.45, 0.22, 0.214],")
    for cycle in run_json("run", folder, "--fast")["cycles"]:
        if cycle["case"].startswith("good"):
            assert (cycle["status"], cycle["verified"], cycle["skills"], cycle["retries"]) == ("failure", False, [], 3)
            assert cycle["reason"].startswith("pick was never taught in this scene: peg is turned")
        else:
            assert cycle["verified"]


def test_a_miscalibrated_grasp_is_noticed(ebike, tmp_path):
    folder = changed(ebike, tmp_path, "cell.xml", 'scale="0.02174 0.02174 0.02"', 'scale="0.012 0.012 0.02"')
    cycle = run_json("run", folder, "--fast", "--cycles", 1)["cycles"][0]
    assert cycle["status"] == "failure"
    assert cycle["reason"].startswith("grasp closed the fingers on 2")
