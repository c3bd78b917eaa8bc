"""Skills that were taught with fingers that open to 80 mm, on a hand that opens less far."""

import threading
from contextlib import closing

import pytest
from cellwright.common.errors import InputError
from cellwright.drivers.transport import Endpoint
from cellwright.executive import load_product
from cellwright.executive.monitor.options import MonitorOptions
from cellwright.executive.product.narrow_fingers import fit_to_fingers
from cellwright.executive.run.cycles import RunOptions
from cellwright.executive.run.driver_process import simulated_driver
from cellwright.executive.run.launch import run_product
from cellwright.geometry.robots.franka import IDEAL_PANDA, PANDA
from msgspec.structs import replace


def test_a_product_is_made_with_fingers_that_open_to_60_mm(monkeypatch):
    dynamics = replace(IDEAL_PANDA, arm=replace(PANDA, hand=replace(PANDA.hand, max_width=0.06)))
    monkeypatch.setattr("cellwright.drivers.driver.stop_collecting_garbage", lambda: None)
    done, said = threading.Event(), []
    with closing(Endpoint("tcp://127.0.0.1:*", None, serve=True)) as endpoint:
        driver = simulated_driver(load_product("starter"), endpoint, dynamics, lockstep=True, noise=0.002)
        arguments = "starter", RunOptions(cycles=2), MonitorOptions(), endpoint.address
        serving = threading.Thread(target=driver.serve, args=[done.is_set])
        serving.start()
        try:
            summary = run_product(*arguments, key=None, fast=True, confirmed=True, say=said.append)
        finally:
            done.set()
            serving.join()
    assert [(cycle["verified"], cycle["failures"]) for cycle in summary["cycles"]] == [(True, [])] * 2
    assert any("open to only 60 mm" in line for line in said)


def test_the_fingers_that_taught_change_nothing(ebike_models):
    assert fit_to_fingers(ebike_models, 0.08, pytest.fail) == ebike_models


def test_a_grip_that_has_no_room_is_refused(ebike_models):
    with pytest.raises(InputError, match=r"grasp grips \d+ mm, which leaves no room in fingers that open to 30 mm"):
        fit_to_fingers({"grasp": ebike_models["grasp"]}, 0.03, pytest.fail)
