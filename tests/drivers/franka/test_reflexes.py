"""The driver through pylibfranka against franka-sim, which enforces the FR3's limits."""

import json
import sys

import numpy as np
import pytest
from cellwright.control.limits import LEAST_STIFFNESS, STIFFNESS
from cellwright.control.servo.compliance import Compliance
from cellwright.drivers import protocol
from cellwright.drivers.client import DriverClient
from cellwright.drivers.sim.cell import deal

from .motions import assert_obeys, lunge, move_fingers, state_when

TORQUE_STEP = """
import pylibfranka
control = pylibfranka.Robot("127.0.0.1", pylibfranka.RealtimeConfig.kIgnore).start_torque_control()
try:
    for tick in range(200):
        control.readOnce()
        control.writeOnce(pylibfranka.Torques([1.2 * (tick > 50)] + [0.0] * 6))
except pylibfranka.ControlException as error:
    print(error)
"""


def test_the_simulator_trips_on_a_torque_step_just_over_the_limit(bench):
    bench.franka_sim()
    output, _ = bench.start([sys.executable, "-c", TORQUE_STEP]).communicate(timeout=60)
    assert "controller_torque_discontinuity" in output


@pytest.mark.parametrize("link", ["sound", "lossy"])
def test_steps_in_the_reference_and_the_stiffness_trip_no_reflex(bench, link):
    simulator = bench.franka_sim()
    _, address = bench.running_driver(simulator)
    simulator.cause(link)
    with DriverClient(address) as client:
        for shift in ((0.03, 0, 0), (0, 0.03, 0), (0, 0, 0.03)):
            lunge(client, shift, 0.1)
            lunge(client, [-x for x in shift], 0.1, LEAST_STIFFNESS)
            lunge(client, shift, 0.06, STIFFNESS)
            client.send(protocol.Stop())
            move_fingers(client, 0.0, grip=True)
            move_fingers(client, 0.08)
        for compliant in (True, False):
            client.send(protocol.Guide(compliant))
            state_when(client, lambda state, wanted=compliant: (state.mode == "guiding") == wanted)
        assert_obeys(client, simulator)
    assert (simulator.truth["reflex"], simulator.truth["controlled"]) == (False, True)
    # The law asked for more than the robot allows, or this would show nothing.
    assert 0.9 < simulator.truth["largest_torque_step"] < 1.0


def test_a_wrench_moves_the_hand_along_its_free_axis_alone_and_trips_no_reflex(bench):
    simulator = bench.franka_sim()
    _, address = bench.running_driver(simulator)
    with DriverClient(address) as client:
        # A quarter turn about z makes the frame's x axis the base's y.
        frame, start = (0, 0, 0.5**0.5, 0.5**0.5), client.next_state().pose
        sideways = Compliance((0, 2000, 2000, 100, 100, 100), (30, 0, 0, 0, 0, 0), frame, ease_friction=True)
        assert lunge(client, (0, 0, 0), 1.0, compliance=sideways).fault is None
        moved = np.subtract(simulator.truth["position"], start[:3])
        assert moved == pytest.approx((0, 0.007, 0), abs=0.002)
        assert_obeys(client, simulator)
    assert not simulator.truth["reflex"]


def test_the_commands_that_the_robot_drops_are_counted_for_each_client(bench):
    simulator = bench.franka_sim()
    _, address = bench.running_driver(simulator)
    for _ in range(2):
        with DriverClient(address) as client:
            before = simulator.truth["dropped"]
            for link in ("lossy", "sound"):
                simulator.cause(link)
                until = client.next_state().time + 0.7
                state = state_when(client, lambda state, until=until: state.time > until)
            counted = client.ask(protocol.Report(), protocol.Statistics).dropped_commands
        assert min(counted, state.dropped_commands) > 50
        assert counted == pytest.approx(simulator.truth["dropped"] - before, abs=5)


@pytest.mark.parametrize(
    ("mishap", "cause"), [("blow", "joint_velocity_violation"), ("outage", "communication_constraints_violation")]
)
def test_a_reflex_fails_the_tree_with_its_cause_until_an_operator_recovers(bench, ebike, ebike_models, mishap, cause):
    simulator = bench.franka_sim()
    _, address = bench.running_driver(simulator)
    case, poses = deal(ebike.simulation(), 0, 0)
    bench.camera(address, simulator, case.attributes, lambda _: {part: pose.array[:7] for part, pose in poses.items()})
    with DriverClient(address, "watch") as onlooker:
        run = bench.cellwright("run", "--driver", address, "--yes", "--cycles", "2", "--json")
        state_when(onlooker, lambda state: state.mode == "following" and max(map(abs, state.twist[:3])) > 0.05)
    simulator.cause(mishap)
    output, errors = run.communicate(timeout=100)

    assert run.returncode == 1, errors
    (cycle,) = json.loads(output)["cycles"]
    assert cycle["status"] == "failure"
    assert cause in cycle["reason"]
    assert "cellwright recover" in cycle["reason"]
    simulator.wait_for(lambda truth: truth["reflex"] and not truth["controlled"])

    recovery = bench.cellwright("recover", "--driver", address)
    output, errors = recovery.communicate(timeout=60)
    assert recovery.returncode == 0, errors
    assert output.startswith("Cleared: ")
    assert cause in output
    with DriverClient(address) as client:
        assert_obeys(client, simulator)
    assert not simulator.truth["reflex"]
