"""A cycle is a success only if the product is good. Each cell here is a bundled one with a fault built in."""

import os
import re

import pytest
from running import cellwright, driver, run_json
from variations import ONE_ATTEMPT, TAUGHT_PACE, TRAY, added, changed, only_cycle, plunger

GOOD_CAP = ("--seed", 1, "--cycles", 1)  # the first cycle of this seed has a good, standing cap


def test_good_seats_are_felt_and_reported_by_the_run_and_by_its_log(ebike_models, tmp_path):
    cycle = only_cycle(*GOOD_CAP, "--log", tmp_path / "run.mcap")
    assert (cycle["case"], cycle["status"], cycle["verified"]) == ("good, standing", "success", True)
    assert [(fit["part"], fit["seated"]) for fit in cycle["fits"]] == [("peg", True), ("cap", True)]
    for fit in cycle["fits"]:
        assert (fit["short_mm"] <= 1.5, 0 < fit["seconds"] < 3, 5 < fit["peak_force"] < 35) == (True, True, True)
    assert run_json("report", tmp_path / "run.mcap")["cycles"] == [cycle]


@pytest.mark.parametrize(("millimetres", "arm"), [(3, "fr3"), (10, "ideal")])
def test_a_chip_in_the_fixture_fails_the_cycle_with_its_height(ebike_models, tmp_path, millimetres, arm):
    chip = added(f'<geom type="box" pos="0.61 0.2 0.2" size="0.008 0.008 {millimetres / 1000}"/>')
    cycle = only_cycle(changed("ebike", tmp_path, chip, ONE_ATTEMPT), *GOOD_CAP, "--arm", arm)
    assert (cycle["status"], cycle["skills"]) == ("failure", ["pick", "insert"])
    assert [fit["seated"] for fit in cycle["fits"]] in ([False], [False, False])
    assert cycle["fits"][0]["short_mm"] == pytest.approx(millimetres, abs=1)
    assert f"peg jammed {cycle['fits'][-1]['short_mm']} mm short of its seat" in cycle["reason"]


def test_trying_again_and_again_does_not_wear_a_chip_down():
    cycles = run_json("run", "starter", "--fast", "--cycles", 2, "--disturb", 1, "--disturbances", "chip")["cycles"]
    assert {cycle["disturbance"] for cycle in cycles} == {"chip block"}
    for cycle in cycles:
        felt = [fit["short_mm"] for fit in cycle["fits"]]
        assert (cycle["status"], len(felt) >= 3, max(felt) - min(felt) < 1.5) == ("failure", True, True)


@pytest.mark.parametrize(("friction", "home"), [(15, True), (35, False)])
def test_a_stiff_seat_is_pressed_home_but_only_with_the_force_that_is_allowed(tmp_path, friction, home):
    seat = "cell.xml", TRAY, plunger("0.5 0.15 0.2115", "0.04 0.04 0.0025", 0.009, friction, 'contype="0"')
    cycle = only_cycle(changed("starter", tmp_path, seat, ONE_ATTEMPT), "--cycles", 1, "--arm", "ideal")
    assert (cycle["status"] == "success", cycle["verified"], cycle["fits"][-1]["seated"]) == (home, home, home)


def test_a_part_that_is_found_half_in_its_seat_is_drawn_out_and_seated(ebike_models, tmp_path):
    prop = added(plunger("0.61 0.2 0.21", "0.006 0.006 0.002", 0.012, 3, 'contype="2" conaffinity="0"'))
    fed = "product.toml", re.compile(r"(?m)^peg = .*spread.*"), "peg = { position = [0.61, 0.2, 0.244] }"
    cycle = only_cycle(changed("ebike", tmp_path, prop, fed), *GOOD_CAP)
    assert (cycle["status"], cycle["verified"], cycle["failures"]) == ("success", True, [])
    assert cycle["skills"] == ["pick", "insert", "grasp", "attach"]


@pytest.mark.parametrize("chip", [True, False])
def test_a_part_that_slides_in_weak_fingers_is_not_taken_for_home(tmp_path, chip):
    chips = [added('<geom type="box" pos="0.5 0.15 0.205" size="0.03 0.03 0.005"/>')] * chip
    weak = "product.toml", "[limits]", "[limits]\ngrip_force = 3"
    cycle = only_cycle(changed("starter", tmp_path, *chips, weak, ONE_ATTEMPT), "--cycles", 1)
    assert (cycle["status"], cycle["skills"]) == ("failure" if chip else "success", ["pick", "place"])


def test_force_is_bounded_next_to_a_grip(tmp_path):
    ledge = added('<geom type="box" pos="0.5 -0.08 0.275" size="0.12 0.12 0.002"/>')
    with driver(changed("starter", tmp_path / "real", ledge), "--fast", "--camera", "ideal") as real:
        summary = run_json(
            "run", changed("starter", tmp_path, ONE_ATTEMPT, TAUGHT_PACE), "--driver", real.address, "--cycles", 1
        )
    assert "too much force during pick" in summary["cycles"][0]["reason"]
    assert summary["driver"]["peak_loads"]["force"] < 0.7  # the first blow, of 80 N


@pytest.mark.parametrize(
    ("flag", "words"),
    [("{}", "reports no `defective` of cap"), ('{ defective = "true" }', 'as "true", not as true or false')],
)
def test_a_cap_that_the_camera_does_not_label_is_not_assembled(ebike_models, tmp_path, flag, words):
    folder = changed("ebike", tmp_path, ("product.toml", "cap = { defective = true }", f"cap = {flag}"))
    first, second = run_json("run", folder, "--fast", "--cycles", 2)["cycles"]
    assert (first["case"], first["status"], first["skills"]) == ("defective, standing", "failure", [])
    assert (words in first["reason"], first["seconds"] > 3, second["status"]) == (True, True, "success")
    checked = cellwright("check", folder)
    assert (checked.returncode, words in checked.stdout + checked.stderr) == (1, True)


def test_the_disturbance_unlabelled_lasts_one_cycle(ebike_models):
    arguments = "--fast", "--seed", 2, "--cycles", 2, "--disturb", 0.5, "--disturbances", "unlabelled"
    outcomes = {(cycle["disturbance"], cycle["status"]) for cycle in run_json("run", *arguments)["cycles"]}
    assert outcomes == {("unlabelled", "failure"), (None, "success")}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("--disturb", 1, "--disturbances", "slip,chips"), "did you mean 'chip'"), (("--disturbances", "chip"), "RATE")],
)
def test_disturbances_are_checked(arguments, words):
    done = cellwright("run", *arguments, env={**os.environ, "COLUMNS": "200"})
    assert (done.returncode, words in done.stderr) == (2, True)
