"""A run ends in mid-product, and another takes the cell over."""

from unittest.mock import Mock

import msgspec
import pytest
from cellwright.drivers import DriverClient, protocol
from cellwright.executive import SimulatedDriver
from cellwright.executive.run.checks import load_checked
from cellwright.executive.run.cycles import Runner, RunOptions

GOOD_CAP = 1  # a seed


def run(driver, models, *, real, until):
    """The cycles and the warnings of a run that is stopped once `until(topic, event)`."""
    (product, blueprint), warnings, commands = load_checked("ebike"), [], []

    def emit(topic, event):
        warnings.extend([event["message"]] if topic == "warning" else [])
        commands.extend(["stop"] * bool(until(topic, event)))

    with DriverClient(driver.address) as client:
        client.ask(protocol.Feed(GOOD_CAP, 0), protocol.Fed)
        client.welcome = msgspec.structs.replace(client.welcome, simulated=not real)
        monitor = Mock(emit=emit, commands=lambda: commands, wants_blackboards=bool, flush=bool)
        return Runner(product, models, blueprint, client, monitor, RunOptions(cycles=1)).run()["cycles"], warnings


def attached(topic, event):
    """The cap is let go, and the hand rises from it."""
    return (
        topic == "state"
        and not event["gripping"]
        and event["time"] > 7
        and event["pose"][1] > 0.19
        and event["pose"][2] > 0.29
    )


def waiting(topic, event):
    return topic == "warning" and event["message"] == "waiting for new parts"


@pytest.mark.parametrize("real", [True, False])
def test_a_product_that_is_found_finished_is_known_though_its_peg_is_covered(ebike, ebike_models, real):
    with SimulatedDriver(ebike, fast=True) as driver:
        run(driver, ebike_models, real=real, until=attached)
        cycles, warnings = run(driver, ebike_models, real=real, until=waiting)
    if real:
        assert (cycles, "finished already, and is not counted" in warnings[0]) == ([], True)
    else:
        assert [(cycle["status"], cycle["verified"], cycle["skills"]) for cycle in cycles] == [("success", True, [])]


def test_a_part_that_is_still_held_in_its_seat_is_seated_anew(ebike, ebike_models):
    with SimulatedDriver(ebike, fast=True) as driver:
        run(
            driver,
            ebike_models,
            real=False,
            until=lambda topic, event: (
                topic == "state" and event["gripping"] and event["pose"][0] > 0.6 and event["pose"][2] < 0.265
            ),
        )
        [cycle], _ = run(driver, ebike_models, real=False, until=waiting)
    assert (cycle["verified"], [fit["part"] for fit in cycle["fits"]]) == (True, ["peg", "cap"])
