"""How the driver meets a simulated robot, and how it leaves it."""

import math
import os
import signal
from pathlib import Path

import pytest
from cellwright.drivers import protocol
from cellwright.drivers.client import DriverClient

from .motions import move_fingers, state_when


def hand_process_of(driver):
    (child,) = Path(f"/proc/{driver.pid}/task/{driver.pid}/children").read_text().split()
    return int(child)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def last_words(driver, status):
    _, errors = driver.communicate(timeout=60)
    assert driver.returncode == status, errors
    assert "Traceback" not in errors
    return errors


@pytest.mark.skipif(Path("/sys/kernel/realtime").exists(), reason="this kernel is real-time")
def test_an_ordinary_kernel_is_refused(bench):
    bench.franka_sim()
    driver, address = bench.driver(options=())
    assert address == ""
    assert "--no-realtime-kernel" in last_words(driver, 2)


def test_a_run_with_keys_asks_before_it_moves_the_arm(bench, ebike_models):
    simulator = bench.franka_sim()
    assert bench.cellwright("keys", "keys").wait(60) == 0
    _, address = bench.driver(options=("--no-realtime-kernel", "--key", "keys/driver.key"))
    before = simulator.wait_for(lambda truth: truth["controlled"])["position"]
    words = last_words(bench.cellwright("run", "--driver", address, "--key", "keys/client.key", "--speed", "0.25"), 1)
    assert "The Franka FR3" in words
    assert "Type yes to start" in words
    assert math.dist(simulator.truth["position"], before) < 0.001


def test_a_robot_that_is_not_there_is_reported(bench):
    driver, _ = bench.driver()
    assert "cannot connect to the Franka at 127.0.0.1" in last_words(driver, 1)


def test_a_hand_that_is_not_homed_is_reported(bench):
    bench.franka_sim(max_width=0.0)
    driver, _ = bench.driver()
    assert "it has not been homed" in last_words(driver, 1)


def test_clients_are_told_how_far_the_fingers_open_and_held_to_it(bench):
    _, address = bench.running_driver(bench.franka_sim(max_width=0.06))
    with DriverClient(address) as client:
        assert client.welcome.arm.hand.max_width == 0.06
        assert move_fingers(client, 0.02).gripper == pytest.approx(0.02)
        assert move_fingers(client, 0.08).gripper == pytest.approx(0.02)
        assert "0 to 0.06 m" in client.take_rejections()[0].reason
        assert move_fingers(client, 0.06).gripper == pytest.approx(0.06)


@pytest.mark.parametrize("loss", [signal.SIGKILL, signal.SIGSTOP], ids=["closed", "silent"])
def test_a_lost_connection_ends_the_driver_with_a_plain_message(bench, loss):
    simulator = bench.franka_sim()
    driver, _ = bench.running_driver(simulator)
    hand = hand_process_of(driver)
    simulator.process.send_signal(loss)
    assert "lost the connection to the Franka at 127.0.0.1" in last_words(driver, 1)
    assert not is_running(hand)


def test_an_interrupted_driver_finishes_its_motion_in_the_protocol(bench):
    simulator = bench.franka_sim()
    driver, _ = bench.running_driver(simulator)
    hand = hand_process_of(driver)
    assert not simulator.let_pass(0.2)["finished"]
    driver.send_signal(signal.SIGINT)
    assert last_words(driver, 0) == ""
    assert not simulator.wait_for(lambda truth: truth["finished"])["reflex"]
    assert not is_running(hand)


def test_a_lost_hand_process_ends_the_driver_with_a_plain_message(bench):
    simulator = bench.franka_sim()
    driver, _ = bench.running_driver(simulator)
    os.kill(hand_process_of(driver), signal.SIGKILL)
    assert "cannot use the Franka Hand at 127.0.0.1: its process has ended" in last_words(driver, 1)


def test_the_loop_runs_on_while_the_fingers_move(bench):
    simulator = bench.franky_sim({})
    _, address = bench.running_driver(simulator)
    with DriverClient(address) as client:
        before = client.next_state()
        after = move_fingers(client, 0.02)
    # The driver's clock counts the ticks that it answered, and the fingers need 0.6 s at their top speed.
    assert after.time - before.time > 0.5
    assert after.gripper == pytest.approx(simulator.truth["width"], abs=0.001)
    assert after.gripper == pytest.approx(0.02, abs=0.003)


def test_a_hand_process_that_is_stuck_dies_with_a_killed_driver(bench):
    simulator = bench.franky_sim({})
    driver, address = bench.running_driver(simulator)
    hand = hand_process_of(driver)
    with DriverClient(address) as client:
        client.send(protocol.Gripper(0.0))
        simulator.wait_for(lambda truth: truth["width"] < 0.075)
        simulator.process.send_signal(signal.SIGSTOP)  # the move never ends, so the call never returns
        driver.kill()
    driver.communicate(timeout=60)  # the hand process shares this pipe, which ends only when both have
    simulator.wait_for(lambda _: not is_running(hand))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["interrupted", "killed"])
def test_a_held_part_stays_held_and_the_next_driver_knows_it(bench, ending):
    simulator = bench.franka_sim(held_width=0.028)
    driver, address = bench.running_driver(simulator)
    with DriverClient(address) as client:
        assert not client.next_state().gripping
        assert move_fingers(client, 0.028, grip=True).gripper == pytest.approx(0.028)
    driver.send_signal(ending)
    assert last_words(driver, 0 if ending == signal.SIGINT else -ending) == ""

    _, address = bench.running_driver(simulator)
    with DriverClient(address) as client:
        state = state_when(client, lambda state: state.time > 0.2)
    assert (state.mode, state.gripping, state.gripper) == ("holding", True, pytest.approx(0.028))
