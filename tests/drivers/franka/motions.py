"""Moving the arm through a driver's client."""

import math

import numpy as np
from cellwright.control.limits import STIFFNESS
from cellwright.drivers import protocol

MOST_STATES = 2000  # 40 s of the robot's time


def state_when(client, condition):
    for _ in range(MOST_STATES):
        if condition(state := client.next_state()):
            return state
    raise AssertionError(f"the driver stays at {state}")


def lunge(client, shift, seconds, stiffness=STIFFNESS, compliance=None):
    """A step in the reference, with no ramp, held for that long. Returns the last state."""
    start = state = client.next_state()
    target = (*(np.array(start.setpoint[:3]) + shift).tolist(), *start.setpoint[3:])
    while state.time < start.time + seconds:
        client.send(protocol.Reference(round(1000 * state.time), state.time, target, (0.0,) * 6, stiffness, compliance))
        state = client.next_state()
    return state


def move_fingers(client, width, grip=False):
    """Returns the state once they are still."""
    before = client.next_state().commands
    client.send(protocol.Gripper(width, grip))
    return state_when(client, lambda state: state.commands > before and not state.gripper_moving)


def assert_obeys(client, simulator):
    """The simulator's own hand goes where it is sent."""
    goal = np.add(client.next_state().setpoint[:3], (0, 0, 0.03))
    assert lunge(client, (0, 0, 0.03), 1.5).fault is None
    assert math.dist(simulator.truth["position"], goal) < 0.002
