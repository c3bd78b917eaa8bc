"""The quickest pace, and where the time goes. Times are the simulated cell's, so they are the same on any machine."""

import itertools
import json
import math
import re

import pytest
from cellwright.common.choices import ACTIVITIES
from running import cellwright, every_entry, run_json
from variations import TAUGHT_PACE, changed

IDEAL = "--fast", "--camera", "ideal", "--arm", "ideal"


@pytest.fixture(scope="module")
def quick(ebike_models, tmp_path_factory):
    log = tmp_path_factory.mktemp("pace") / "run.mcap"
    return run_json("run", "ebike", *IDEAL, "--cycles", 4, "--log", log), log


def states_at(log, skill, event):
    """The driver's state whenever that skill starts or ends."""
    state = None
    for entry in every_entry(log):
        state = entry.event if entry.topic == "state" else state
        if entry.topic == "skill" and (entry.event["skill"], entry.event["event"]) == (skill, event):
            yield state


def test_a_product_that_asks_for_nothing_keeps_the_teacher_s_pace(quick, tmp_path):
    taught = run_json("run", changed("ebike", tmp_path, TAUGHT_PACE), *IDEAL, "--cycles", 4)
    assert all(cycle["verified"] for run in (taught, quick[0]) for cycle in run["cycles"])
    seconds = [sum(cycle["seconds"] for cycle in run["cycles"]) / 4 for run in (taught, quick[0])]
    assert (seconds[0], seconds[1] < 8.5) == (pytest.approx(12.5, abs=0.2), True)
    assert max(quick[0]["driver"]["peak_loads"].values()) < 0.9


def test_one_skill_blends_into_the_next_and_the_fingers_open_only_as_far_as_needed(quick):
    after_insert = list(states_at(quick[1], "insert", "end"))
    assert len(after_insert) == 2
    assert all(math.hypot(*state["twist"][:3]) > 0.2 and state["gripper"] < 0.05 for state in after_insert)
    assert all(math.hypot(*state["twist"][:3]) < 0.02 for state in states_at(quick[1], "attach", "end"))


def test_parts_are_met_slowly(quick):
    states = [entry.event for entry in every_entry(quick[1]) if entry.topic == "state"]
    grips = [n for n, (a, b) in enumerate(itertools.pairwise(states)) if a["gripping"] != b["gripping"]]
    assert len(grips) == 16
    for grip in grips:
        near = itertools.takewhile(
            lambda s, at=states[grip]: math.dist(s["pose"][:3], at["pose"][:3]) < 0.015, states[grip::-1]
        )
        assert max(math.hypot(*state["twist"][:3]) for state in near) < 0.2


def test_a_leaf_between_two_skills_finds_the_arm_at_rest(tmp_path):
    grasp = '<ExecuteSkill name="translate" skill="translate"/>'
    folder = changed("ebike", tmp_path, ("tree.xml", grasp, f"{grasp}<AlwaysSuccess/>"))
    run_json("run", folder, *IDEAL, "--cycles", 1, "--log", tmp_path / "run.mcap")
    [state] = states_at(tmp_path / "run.mcap", "translate", "end")
    assert math.hypot(*state["twist"][:3]) < 0.02


def test_the_split_of_a_cycle_adds_up_and_is_what_the_driver_reports(quick):
    cycles, report = quick[0]["cycles"], json.loads(cellwright("report", quick[1], "--json").stdout)
    for cycle in cycles:
        assert sum(row[each] for row in cycle["time"] for each in ACTIVITIES) == pytest.approx(
            cycle["seconds"], abs=0.05
        )
        assert {row["skill"] for row in cycle["time"]} == {None, *cycle["skills"]}
    mean = {each: sum(row[each] for row in report["time"]) for each in ACTIVITIES}
    states = [entry.event for entry in every_entry(quick[1]) if entry.topic == "state"]
    closing = sum(state["gripper_moving"] and math.hypot(*state["twist"][:3]) < 0.14 for state in states) * 0.02 / 4
    assert mean["gripping"] == pytest.approx(closing, rel=0.2)
    assert (mean["looking"], mean["searching"] > 0.1) == (pytest.approx(0.41, abs=0.03), True)
    text = cellwright("report", quick[1]).stdout
    assert re.search(rf"whole cycle +{mean['moving']:.2f} +{mean['gripping']:.2f} ", text)
