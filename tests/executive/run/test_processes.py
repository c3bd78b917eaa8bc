"""Each process is interrupted, killed or frozen in mid-cycle. Times are the driver's own, never the wall's."""

import json
import math
import os
import pty
import signal

import pytest
from cellwright.drivers import DriverClient
from running import PATIENCE, assert_all_end, cellwright, children_of, driver, run_json, started, state_when

pytestmark = pytest.mark.usefixtures("ebike_models")
GOOD_STANDING = 1  # the seed whose first cycle is that case


def carrying(state):
    return state.gripping and state.gripper > 0.02 and math.hypot(*state.twist[:3]) > 0.15


def wait_for_line(process, text):
    assert any(text in line for line in process.stderr), f"never said {text!r}"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_is_left_behind(number):
    with started("run", "--json") as run:
        wait_for_line(run, "grasp")
        children = children_of(run)
        assert len(children) == 2
        run.send_signal(number)
        output = run.communicate(timeout=PATIENCE)[0]
    assert_all_end(children)
    if number != signal.SIGKILL:
        (cycle,) = json.loads(output)["cycles"]
        assert (run.returncode, cycle["status"], cycle["reason"]) == (1, "aborted", "interrupted")


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_without_its_executive_the_arm_stops_with_its_grip_and_a_new_run_finishes_the_product(number):
    with driver() as process, started("run", "--driver", process.address, "--seed", GOOD_STANDING) as run:
        with DriverClient(process.address, "watch") as watcher:
            last = state_when(watcher, carrying)
            run.send_signal(number)
            held = state_when(watcher, lambda state: state.mode == "holding" and state.time > last.time + 1.2)
            later = state_when(watcher, lambda state: state.time > held.time + 0.5)
        assert math.dist(held.pose[:3], later.pose[:3]) < 0.001
        assert (held.gripping, held.gripper) == (True, pytest.approx(0.028, abs=0.001))
        (cycle,) = run_json("run", "--driver", process.address, "--cycles", 1)["cycles"]
    assert (cycle["case"], cycle["status"], cycle["verified"]) == ("good, standing", "success", True)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_without_its_driver_the_executive_says_so_and_a_new_driver_takes_over(number):
    with driver() as process, started("run", "--driver", process.address, "--json") as run:
        wait_for_line(run, "grasp")
        process.send_signal(number)
        (cycle,) = json.loads(run.communicate(timeout=PATIENCE)[0])["cycles"]
    assert (run.returncode, cycle["status"]) == (1, "aborted")
    assert "has stopped answering" in cycle["reason"]
    with driver("--fast", bind=process.address):
        assert cellwright("run", "--driver", process.address, "--fast", "--cycles", 1).returncode == 0


def test_a_short_freeze_of_the_executive_only_delays_the_skill():
    with (
        driver("starter") as process,
        started("run", "starter", "--driver", process.address, "--cycles", 1, "--json") as run,
    ):
        with DriverClient(process.address, "watch") as watcher:
            state_when(watcher, carrying)
            run.send_signal(signal.SIGSTOP)
            state_when(watcher, lambda state: state.mode == "holding")
            run.send_signal(signal.SIGCONT)
        (cycle,) = json.loads(run.communicate(timeout=PATIENCE)[0])["cycles"]
    assert (cycle["verified"], cycle["skills"]) == (True, ["pick", "place"])


def test_a_leaf_that_raises_stops_the_arm_and_names_its_place(tmp_path):
    cellwright("new", folder := tmp_path / "p")
    (folder / "mine.py").write_text(
        "from cellwright.executive.tree import Leaf, Status\n"
        "class Faulty(Leaf):\n"
        "    def update(self):\n"
        "        return Status.RUNNING if abs(self.context.arm.state.twist[2]) < 0.1 else 1 / 0\n"
    )
    (folder / "product.toml").write_text('leaves = ["mine.py"]\n' + (folder / "product.toml").read_text())
    tree = (
        (folder / "step_by_step.xml")
        .read_text()
        .replace('<SubTree ID="Work"/>', '<Parallel><SubTree ID="Work"/><Faulty/></Parallel>')
    )
    (folder / "tree.xml").write_text(tree)
    with driver(folder, "--fast") as process:
        (cycle,) = run_json("run", folder, "--driver", process.address)["cycles"]
        with DriverClient(process.address) as client:
            assert client.next_state().mode == "holding"
    assert cycle["status"] == "aborted"
    assert all(part in cycle["reason"] for part in ("tree.xml:14", "ZeroDivisionError", "mine.py:4"))


def test_a_driver_that_is_not_there_is_a_short_message():
    with driver() as process:
        pass
    done = cellwright("run", "--driver", process.address)
    assert (done.returncode, "no driver answers" in done.stderr, "Traceback" in done.stderr) == (1, True, False)


def test_ctrl_z_only_ever_pauses_and_enter_resumes():
    keyboard, terminal = pty.openpty()
    with (
        driver("starter") as process,
        started("run", "starter", "--driver", process.address, "--cycles", 1, stdin=terminal) as run,
    ):
        with DriverClient(process.address, "watch") as watcher:
            state_when(watcher, carrying)
            for _ in range(2):
                run.send_signal(signal.SIGTSTP)
                wait_for_line(run, "press Enter")
            held = state_when(watcher, lambda state: state.mode == "holding")
            assert state_when(watcher, lambda state: state.time > held.time + 0.5).setpoint[:3] == pytest.approx(
                held.setpoint[:3], abs=1e-4
            )
        os.write(keyboard, b"\n")
        assert "the simulator verified 1" in run.communicate(timeout=PATIENCE)[0]
    os.close(keyboard)
    os.close(terminal)
