"""teach, learn, reproduce and plan, through the command line."""

import os
import pty
import select
import shutil

import numpy as np
import pytest
from cellwright.drivers import DriverClient, protocol
from cellwright.executive import load_product
from cellwright.learning import load_model, read_recording, read_recordings
from running import PATIENCE, cellwright, driver, run_json, started, state_when

COUNTS = {"grasp": 35, "re_orient": 18, "translate": 9, "attach": 7, "drop": 31, "pick": 6, "insert": 5}


def test_the_ebike_has_the_paper_s_numbers_of_recordings(ebike):
    assert {skill: len(read_recordings(ebike.demos(skill))) for skill in ebike.settings.skills} == COUNTS


def test_the_scripted_teacher_makes_the_shipped_recordings_again_and_overwrites_none(tmp_path):
    assert cellwright("teach", "kit", "put", "-o", tmp_path).returncode == 0
    for made, shipped in zip(
        read_recordings(tmp_path / "put"), read_recordings(load_product("kit").demos("put")), strict=True
    ):
        assert np.diff(made.times) == pytest.approx(0.02)
        assert made.scene(-1).hand.distance_to(shipped.scene(-1).hand) < 0.002
        assert made.times[-1] == pytest.approx(shipped.times[-1], abs=0.1)
    again = cellwright("teach", "kit", "put", "-o", tmp_path)
    assert (again.returncode, "never overwritten" in again.stderr) == (2, True)


def test_a_person_teaches_by_hand_in_a_terminal(tmp_path):
    keyboard, terminal = pty.openpty()
    streams = {"stdin": terminal, "stdout": terminal, "stderr": terminal}

    def press(keys, expected):
        os.write(keyboard, keys.encode())
        shown = b""
        while expected.encode() not in shown:
            assert select.select([keyboard], [], [], PATIENCE)[0], shown
            shown += os.read(keyboard, 1000)

    with (
        driver("starter", "--arm", "ideal") as process,
        started("teach", "starter", "pick", "--driver", process.address, "-o", tmp_path, **streams) as teach,
        DriverClient(process.address, "watch") as person,
    ):

        def push(force):
            now = person.next_state().time
            person.send(protocol.Push(force, 0.6))
            state_when(person, lambda state: state.time > now + 1.2)

        press("", "q: quit")
        push((0, 0, 0))
        press(" ", "Recording")
        push((0, 4, 0))
        press("g", "")
        state_when(person, lambda state: state.gripper < 0.01)
        press(" ", "Saved")
        press(" ", "Recording")
        push((0, -2, 0))
        press(" ", "Saved")
        press("d", "Discarded")
        press("q", "Kept 1")
        assert teach.wait(PATIENCE) == 0
        assert state_when(person, lambda state: state.mode != "guiding").mode == "holding"
    os.close(keyboard)
    os.close(terminal)
    (take,) = read_recordings(tmp_path / "pick")
    assert np.median(np.diff(take.times)) == pytest.approx(0.02)
    # At full stiffness, 4 N would move the hand by 2 mm, and it would spring back.
    assert take.hand[-1, 1] - take.hand[0, 1] > 0.03
    assert (take.gripper[0] > 0.079, take.gripper[-1] < 0.02, list(take.parts)) == (True, True, ["block"])
    assert (tmp_path / "pick" / ".discarded" / "demo_02.csv").exists()


def test_learn_reports_and_reproduce_writes_a_recording(ebike, tmp_path):
    demos, model, out = (
        shutil.copytree(ebike.demos("re_orient"), tmp_path / "turn"),
        tmp_path / "m.skill",
        tmp_path / "out.csv",
    )
    shutil.copy(ebike.demos("translate") / "demo_01.csv", demos / "odd.csv")
    report = run_json("learn", demos, "-o", model, "--plot", tmp_path / "plot.svg")
    assert (len(report["branches"]), report["left_out"]) == (2, ["odd.csv"])
    assert all(0 < row["mm"] < 10 and 0 < row["degrees"] < 6 for b in report["branches"] for row in b["recordings"])
    assert b"<svg" in (tmp_path / "plot.svg").read_bytes()

    done = cellwright("reproduce", model, "--scene", demos / "demo_02.csv", "-o", out)
    assert (done.returncode, done.stderr) == (0, "")
    assert read_recording(out).scene(-1).hand.distance_to(read_recording(demos / "demo_02.csv").scene(-1).hand) < 0.015
    assert cellwright("reproduce", model, "--scene", demos / "demo_02.csv", "-o", out).returncode == 2
    assert (
        "never taught" in cellwright("reproduce", model, "--scene", demos / "odd.csv", "-o", tmp_path / "b.csv").stderr
    )
    other = cellwright("reproduce", model, "--scene", ebike.demos("pick") / "demo_01.csv", "-o", tmp_path / "c.csv")
    assert (other.returncode, "demo_01.csv: the scene has no pose for cap" in other.stderr) == (2, True)


@pytest.mark.usefixtures("ebike_models")
def test_plan_explains_itself(tmp_path):
    found = run_json(
        "plan",
        "--skills",
        "grasp,drop",
        "--goal",
        "rejected",
        "--seed",
        2,
        "--plot",
        tmp_path / "p.png",
        "--save-cascade",
        tmp_path / "c.skill",
    )
    assert (found["feasible"], found["reason"], [step["skill"] for step in found["skills"]]) == (
        True,
        None,
        ["grasp", "drop"],
    )
    assert all(len(step["states"]) == len(step["durations"]) > 2 for step in found["skills"])
    assert found["skills"][-1]["after"]["parts"]["cap"][2] == pytest.approx(0.07, abs=0.005)
    assert len(load_model(tmp_path / "c.skill").branches) == 4 + 4 * 3
    assert (tmp_path / "p.png").stat().st_size > 5000

    done = cellwright("plan", "--skills", "pick,insert,grasp,attach", "--seed", 2)
    assert (done.returncode, "attach was never taught after this grasp" in done.stdout) == (1, True)
    done = cellwright("plan", "--skills", "grsp")
    assert (done.returncode, done.stderr) == (2, "unknown skill 'grsp'; did you mean 'grasp'?\n")
