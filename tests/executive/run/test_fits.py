"""Tight fits, presses and twists, through the command line."""

import re
import shutil

import pytest
from cellwright.executive import load_product
from cellwright.executive.monitor.log.recorded_run import RecordedRun
from cellwright.geometry import InputError
from running import cellwright, run_json
from variations import ONE_ATTEMPT, TRAY, added, changed, only_cycle, plunger

STIFF_SEAT = "cell.xml", TRAY, plunger("0.5 0.15 0.2125", "0.04 0.04 0.0025", 0.01, 35, 'contype="0"')


def walls(clearance):
    wall = f'<geom type="box" pos="{0.022 + clearance} 0 0.006" size="0.006 0.028 0.006"/>'
    return f'<replicate count="4" euler="0 0 90">{wall}</replicate>'


def socket(stop_deg):
    """The block turns it, as a screw goes in, up to a hard stop."""
    joint = f'<joint axis="0 0 -1" range="0 {stop_deg}" frictionloss="0.1" armature="0.001" solreflimit="0.005 1"/>'
    floor = '<geom type="box" pos="0 0 -0.002" size="0.03 0.03 0.002"/>'
    return "cell.xml", TRAY, f'<body pos="0.5 0.15 0.205">{joint}{floor}{walls(0.0005)}</body>'


def declared(text):
    return "product.toml", "place = {}", f"place = {{ {text} }}"


def test_a_whole_task_board_is_assembled_and_each_fit_s_force_over_depth_is_logged(tmp_path):
    cycle = only_cycle("taskboard", "--cycles", 1, "--log", tmp_path / "run.mcap")
    assert (cycle["status"], cycle["verified"], sum(fit["seated"] for fit in cycle["fits"])) == ("success", True, 7)
    curves = [entry.event for entry in RecordedRun(tmp_path / "run.mcap").entries if entry.topic == "fit_curve"]
    assert [curve["part"] for curve in curves] == [fit["part"] for fit in cycle["fits"]]
    peg = next(curve for curve in curves if curve["part"] == "round_8")
    assert (peg["depth_mm"][0], peg["depth_mm"][-1]) == pytest.approx((-29, 0), abs=1.5)


def test_a_product_that_declares_nothing_is_taught_and_run_with_a_quarter_of_a_millimetre(tmp_path):
    folder = changed("starter", tmp_path, added(f'<body pos="0.5 0.15 0.205">{walls(0.00025)}</body>'), ONE_ATTEMPT)
    shutil.rmtree(folder / "demos" / "place")
    taught = cellwright("teach", folder)
    assert (taught.returncode, "proud" in taught.stdout + taught.stderr) == (0, False)
    cycles = run_json("run", folder, "--fast", "--cycles", 2)["cycles"]
    assert [(cycle["status"], cycle["verified"]) for cycle in cycles] == [("success", True)] * 2


def test_teach_refuses_takes_that_stay_proud_and_a_declared_press_seats_the_part_in_every_cycle(tmp_path):
    folder = changed("starter", tmp_path / "plain", STIFF_SEAT)
    shutil.rmtree(folder / "demos" / "place")
    refused = cellwright("teach", folder)
    assert (refused.returncode, (folder / "demos" / "place").exists()) == (2, False)
    assert re.search("block stays (8|9|10) mm proud.*`press`", refused.stderr)
    folder = changed("starter", tmp_path, STIFF_SEAT, declared("press = { force = 40, depth = 0.01 }"), ONE_ATTEMPT)
    shutil.rmtree(folder / "demos" / "place")
    assert cellwright("teach", folder).returncode == 0
    for cycle in run_json("run", folder, "--fast", "--cycles", 2)["cycles"]:
        assert (cycle["status"], cycle["verified"], 38 < cycle["fits"][0]["peak_force"] < 50) == ("success", True, True)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ((STIFF_SEAT, declared("press = { force = 25, depth = 0.01 }")), "mm under 25 N, not by 8 to 12 mm"),
        ((STIFF_SEAT, declared("press = { force = 40, depth = 0.005 }")), "short of its seat"),
        ((declared("press = { force = 40, depth = 0.01 }"),), "mm under 40 N, not by 8 to 12 mm"),
        ((socket(20), declared("twist = { moment = 0.5, angle_deg = [35, 50] }")), "under 0.5 Nm, not by 35° to 50°"),
        ((socket(70), declared("twist = { moment = 0.5, angle_deg = [35, 50] }")), "turned beyond 35° to 50°"),
        ((socket(40), declared("twist = { moment = 0.5, angle_deg = [35, 50] }")), None),
    ],
)
def test_the_result_of_a_press_or_a_twist_must_fall_in_its_window(tmp_path, changes, words):
    cycle = only_cycle(changed("starter", tmp_path, *changes, ONE_ATTEMPT), "--cycles", 1)
    assert (cycle["status"], cycle["fits"][-1]["seated"]) == (("failure", False) if words else ("success", True))
    assert (words or "") in (cycle["reason"] or "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("press = { force = 60, depth = 0.01 }", "needs `force = 120` or more"),
        ("press = { force = 40, depth = 10 }", "in metres"),
        ("twist = { moment = 0.5, angle_deg = [-10, 10] }", "on one side of 0"),
    ],
)
def test_a_press_or_a_twist_that_cannot_be_done_is_refused_on_its_line(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"product.toml:\d+: skills.place.*{words}"):
        load_product(changed("starter", tmp_path, declared(text)))
