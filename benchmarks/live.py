"""The figures that need a running cell: four simulated cycles in real time."""

import math
import subprocess
import tempfile
import time
from contextlib import ExitStack
from itertools import pairwise
from typing import Any
from unittest import mock

import numpy as np
from cellwright.drivers import DriverClient
from cellwright.drivers.protocol import State
from cellwright.executive.monitor.options import MonitorOptions
from cellwright.executive.run.cycles import RunOptions
from cellwright.executive.run.launch import run_product
from cellwright.executive.run.monitor_link import MonitorLink
from cellwright.executive.run.simulated_driver import WaitingDriver
from processes import COMMAND

STILL_SPEED, STILL_TURN_SPEED = 0.002, 0.02  # m/s, rad/s


def _still(state: dict[str, Any]) -> bool:
    twist = state["twist"]
    return (
        math.hypot(*twist[:3]) < STILL_SPEED
        and math.hypot(*twist[3:]) < STILL_TURN_SPEED
        and not state["gripper_moving"]
    )


def _idle_times(events: list[tuple[str, dict[str, Any]]]) -> list[float]:
    """Seconds for which neither the hand nor the fingers move, around each change from one skill to the next."""
    states = [event for topic, event in events if topic == "state"]
    passed = np.cumsum([topic == "state" for topic, _ in events])
    marks = [(at, event.get("event")) for at, (topic, event) in zip(passed, events) if topic in ("skill", "result")]
    times = []
    for (ended, first), (_, second) in pairwise(marks):
        if (first, second) == ("end", "start"):
            before = after = ended
            while _still(states[before - 1]):
                before -= 1
            while _still(states[after]):
                after += 1
            times.append(states[after]["time"] - states[before]["time"])
    return times


def real_time_run() -> tuple[dict[str, Any], list[float], list[float]]:
    """The summary, the seconds of work in each executive tick that streams, and the idle times between skills."""
    events, work, clock = list[tuple[str, dict[str, Any]]](), list[float](), {"since": 0.0, "streamed": 0.0}
    next_state, emit = DriverClient.next_state, MonitorLink.emit

    def timed(client: DriverClient) -> State:
        if clock["streamed"]:
            work.append(time.perf_counter() - clock["since"])
        before = time.thread_time()
        state = next_state(client)
        # The wait is no work, but receiving and decoding is.
        clock.update(since=time.perf_counter() - (time.thread_time() - before), streamed=0)
        return state

    def heard(monitor: MonitorLink, topic: str, event: dict[str, Any]) -> None:
        clock["streamed"] += topic == "reference"
        if topic in ("state", "skill", "result"):
            events.append((topic, event))
        emit(monitor, topic, event)

    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(DriverClient, "next_state", timed))
        stack.enter_context(mock.patch.object(MonitorLink, "emit", heard))
        watching = MonitorOptions(log=stack.enter_context(tempfile.TemporaryDirectory()) + "/run.mcap", page_port=0)
        driver = stack.enter_context(WaitingDriver("ebike", fast=False))
        summary = run_product(
            "ebike", RunOptions(cycles=4), watching, driver, key=None, fast=False, confirmed=False, say=print
        )
    return summary, work, _idle_times(events)


def seconds_to_first_motion() -> float:
    """From the command to the first skill's line in the terminal, which is printed as its first reference is sent."""
    with tempfile.TemporaryDirectory() as scratch:
        began, command = time.perf_counter(), [*COMMAND, "run", "--log", f"{scratch}/run.mcap"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
            next(line for line in process.stderr or () if "(hand " in line)
            seconds = time.perf_counter() - began
            process.terminate()
            process.communicate()
    return seconds
