"""Runs that take the simulated cell for a real one, and so get no word of when new parts are there."""

from unittest.mock import Mock

import msgspec
import pytest
from cellwright.drivers import DriverClient, protocol
from cellwright.executive import SimulatedDriver, load_models
from cellwright.executive.run.checks import load_checked
from cellwright.executive.run.cycles import Runner, RunOptions

FED_AT = 600  # ticks after the first cycle


def run_two_cycles(camera, phantom_ticks=()):
    """The summary's cycles, and for each tick after the first cycle, how many had begun."""
    product, blueprint = load_checked("starter")
    with SimulatedDriver(product, fast=True, camera=camera) as driver, DriverClient(driver.address) as client:
        client.welcome, topics, begun = msgspec.structs.replace(client.welcome, simulated=False), [], []
        take, phantom = client.take_camera_messages, protocol.Detection("block", (0.5, -0.08, 0.22, 0, 0, 0, 1))

        def with_phantom(frame):
            there = len(begun) in phantom_ticks and begun[-1] == 1
            return msgspec.structs.replace(frame, detections=frame.detections + [phantom] * there)

        def feeder(time):
            assert time < 90, "the run hangs"
            if begun or "warning" in topics:
                begun.append(topics.count("cycle"))
            if len(begun) == FED_AT:
                client.send(protocol.Feed(0, 1))

        client.take_camera_messages = lambda: [with_phantom(frame) for frame in take()]
        monitor = Mock(
            emit=lambda topic, event: topics.append(topic), commands=list, wants_blackboards=bool, flush=feeder
        )
        summary = Runner(product, load_models(product), blueprint, client, monitor, RunOptions(cycles=2)).run()
    return [(cycle["skills"], cycle["verified"]) for cycle in summary["cycles"]], begun


@pytest.mark.parametrize("camera", ["overhead", "wrist", "snapshot"])
def test_a_cycle_waits_until_new_parts_have_come_and_are_at_rest(camera):
    cycles, begun = run_two_cycles(camera)
    assert set(begun[: FED_AT + 20]) == {1}
    assert cycles == [(["pick", "place"], None)] * 2


def test_a_cycle_that_a_glitch_sets_off_does_not_count_the_finished_product_again():
    cycles, begun = run_two_cycles("overhead", phantom_ticks=range(100, 200))
    assert (begun[FED_AT - 1], begun[-1]) == (2, 3)
    assert cycles == [(["pick", "place"], None)] * 2
