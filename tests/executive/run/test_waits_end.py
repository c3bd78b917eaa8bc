"""Whatever waits for a driver or for the fingers gives up, and says why."""

import signal
import threading
from contextlib import closing
from unittest.mock import Mock

import pytest
from cellwright.common.errors import InputError
from cellwright.drivers import DriverClient, DriverError, protocol
from cellwright.drivers import client as client_module
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.transport import Endpoint
from cellwright.executive import SimulatedDriver, load_product
from cellwright.executive.authoring.teaching_by_script import scripted_recordings
from cellwright.executive.run import simulated_driver as starting
from cellwright.executive.run.driver_process import simulated_driver
from cellwright.executive.run.operator_recovery import recover_arm
from cellwright.geometry.robots.franka import IDEAL_PANDA
from running import state_when


@pytest.fixture
def connected(monkeypatch):
    """A client of a driver in this process, so that a test can break the driver."""
    monkeypatch.setattr("cellwright.drivers.driver.stop_collecting_garbage", lambda: None)
    done = threading.Event()
    with closing(Endpoint("tcp://127.0.0.1:*", None, serve=True)) as endpoint:
        driver = simulated_driver(load_product("starter"), endpoint, IDEAL_PANDA, lockstep=True, noise=0.0)
        address, serving = endpoint.address, threading.Thread(target=driver.serve, args=[done.is_set])
        serving.start()
        try:
            with DriverClient(address) as client:
                yield client
        finally:
            done.set()
            serving.join()


def test_recover_returns_once_the_fingers_are_open(connected):
    connected.send(protocol.Gripper(0.02))
    state_when(connected, lambda state: state.gripper < 0.021)
    recover_arm(connected, True, print)
    assert connected.next_state().gripper > 0.075


@pytest.mark.parametrize(
    ("fingers", "cause"), [((0.03, True), "they have not come to rest"), ((0.03, False), "they stopped at 30 mm of 80")]
)
def test_recover_says_that_the_fingers_did_not_open(connected, monkeypatch, fingers, cause):
    monkeypatch.setattr(SimulatedArm, "gripper", lambda _: fingers)
    said = []
    with pytest.raises(DriverError, match=f"the fingers did not open: {cause}"):
        recover_arm(connected, True, said.append)
    assert said == ["There was no stop to clear."]


def test_recover_waits_only_for_fingers_that_it_was_asked_to_open(connected, monkeypatch):
    monkeypatch.setattr(SimulatedArm, "gripper", lambda _: (0.03, True))
    recover_arm(connected, False, print)
    assert connected.next_state().time < 1


def test_a_request_that_gets_lost_is_given_up(connected, monkeypatch):
    send = connected.send
    monkeypatch.setattr(connected, "send", lambda message: isinstance(message, protocol.Step) and send(message))
    with pytest.raises(DriverError, match="did not answer 'report' within 10 s"):
        connected.ask(protocol.Report(), protocol.Statistics)
    with pytest.raises(DriverError, match="did not act on the request within 10 s"):
        recover_arm(connected, False, print)


def test_a_driver_that_sends_everything_but_states_is_lost(connected, monkeypatch):
    sighting = protocol.encode(protocol.Observation("block", (0, 0, 0, 0, 0, 0, 1), 0.0))
    socket = Mock(poll=lambda *_: True, recv=lambda: sighting)
    monkeypatch.setattr(client_module, "LONG_SILENCE", 0.0)
    monkeypatch.setattr(connected, "_socket", socket)
    with pytest.raises(DriverError, match="has stopped answering"):
        connected.next_state()


def test_a_simulated_driver_that_hangs_while_it_starts_is_given_up(monkeypatch):
    monkeypatch.setattr(starting, "STARTING_TIME", 0.1)
    with SimulatedDriver(load_product("starter")) as driver:
        driver.process.send_signal(signal.SIGSTOP)
        with pytest.raises(DriverError, match="did not start within"):
            _ = driver.address
        driver.process.kill()


def test_the_scripted_teacher_gives_up_on_fingers_that_never_rest(monkeypatch):
    monkeypatch.setattr(SimulatedArm, "gripper", lambda _: (0.03, True))
    with pytest.raises(InputError, match=r"in take 1 of pick.*the fingers did not come to rest"):
        next(scripted_recordings(load_product("starter"), "pick", 0, 0.0))
