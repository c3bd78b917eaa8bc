"""A served unit that takes the simulated cell for a real one, with the test as its line, tick by tick."""

from unittest.mock import Mock

import msgspec
import pytest
from cellwright.drivers import DriverClient, protocol
from cellwright.executive import SimulatedDriver, load_models
from cellwright.executive.plant.modbus.device import first_values
from cellwright.executive.run import pulse
from cellwright.executive.run.checks import load_checked
from cellwright.executive.run.cycles import Runner, RunOptions
from cellwright.executive.run.plant_links import Plant
from variations import changed

GOOD_BLOCK = 0  # a seed


class Line:
    """The device, the monitor, and the means of a script that yields once a tick."""

    trouble = "it is silent"

    def __init__(self, product, client):
        self.values, self.silent, self._client = first_values(product.settings.modbus), False, client
        self.state, self.arm, self.outcomes, self._commands = "", {}, [], []

    def read(self, now):
        return {} if self.silent else dict(self.values)

    def write(self, name, value):
        self.values[name] = value

    def has_written(self, name):
        return True

    def emit(self, topic, event):
        self.state = event["state"] if topic == "control" else self.state
        self.arm = event if topic == "state" else self.arm
        self.outcomes += [event["outcome"]] if topic == "result" else []

    def commands(self):
        return [self._commands.pop()] if self._commands else []

    def wants_blackboards(self):
        return False

    def flush(self, time):
        if next(self.script, "over") == "over":
            self._commands = ["interrupt"]

    def until(self, condition):
        for _ in range(2000):
            if condition():
                return
            yield
        pytest.fail(f"still waiting, in {self.state} with {self.values}")

    def wait(self, seconds):
        yield from [None] * round(50 * seconds)

    def command(self, name, *states):
        self._commands.append(name)
        yield from self.until(lambda: self.state in states)

    def start(self):
        yield from self.command("reset", "Idle")
        yield from self.command("start", "Execute", "Suspended")

    def lay_new_block(self, seed=GOOD_BLOCK):
        self._client.send(protocol.Judge())
        yield from self.wait(0.5)
        self._client.send(protocol.Feed(seed, 0))
        yield from self.wait(0.5)

    def push(self, newtons):
        self._client.send(protocol.Push((newtons, 0, 0), 0.3))
        yield from self.wait(1)

    def answer(self):
        self.values["part_present"] = True
        yield from self.until(lambda: (self.values["done"] or self.values["reject"]) and not self.values["busy"])
        return "done" if self.values["done"] else "reject"

    def take(self):
        self.values["part_present"] = False
        yield from self.until(lambda: not (self.values["done"] or self.values["reject"]))


@pytest.fixture
def play(monkeypatch):
    monkeypatch.setattr(pulse, "time", Mock())  # nobody here waits in real time

    def play(script, product="station"):
        product, blueprint = load_checked(product)
        with SimulatedDriver(product, fast=True) as driver, DriverClient(driver.address) as client:
            client.ask(protocol.Feed(GOOD_BLOCK, 0), protocol.Fed)
            client.welcome, line = msgspec.structs.replace(client.welcome, simulated=False), Line(product, client)
            line.script, plant = script(line), Plant(line, Mock(closed=False))
            Runner(product, load_models(product), blueprint, client, line, RunOptions(cycles=None), plant).run()
            assert next(line.script, "over") == "over"

    return play


def test_done_is_given_only_for_a_product_that_was_made_and_each_is_counted_once(play):
    def script(line):
        yield from line.start()
        assert (yield from line.answer()) == "done"
        yield from line.command("stop", "Stopped")
        yield from line.wait(0.1)
        assert not line.values["done"]
        yield from line.start()
        assert (yield from line.answer()) == "done"  # again, as the line never let go of the product

        for brings_new_block in (False, True):
            line.silent, line.values["done"] = True, False  # the device's watchdog
            yield from line.lay_new_block() if brings_new_block else line.wait(1)
            line.silent = False
            yield from line.until(lambda: line.values["busy"])
            assert not line.values["done"]
            assert (yield from line.answer()) == "done"
            assert line.outcomes == ["good"] * (1 + brings_new_block)

        line.values["door_closed"] = False
        yield from line.take()  # during a pause too
        line.values["door_closed"] = True
        assert (yield from line.answer()) == "reject"  # as nothing new has come
        assert line.outcomes == ["good", "good", "failed"]

    play(script)


def test_outputs_hold_until_the_arm_stands_and_a_suspension_outlasts_a_hold(play):
    def script(line):
        line.values["part_present"] = True
        yield from line.start()
        yield from line.until(lambda: line.arm["twist"][2] < -0.2)
        yield from line.command("suspend", "Suspended")
        yield from line.command("hold", "Held")
        yield from line.command("unhold", "Suspended")
        assert line.arm["mode"] == "holding"
        yield from line.command("unsuspend", "Execute")
        yield from line.until(lambda: line.arm["gripping"] and line.arm["twist"][1] > 0.2)
        yield from line.command("stop", "Stopping")
        yield from line.until(lambda: not line.values["busy"])
        assert line.arm["mode"] == "holding"
        yield from line.until(lambda: line.state == "Stopped")
        yield from line.start()
        assert ((yield from line.answer()), line.outcomes) == ("done", ["unfinished", "good"])

    play(script)


def test_clear_ends_a_protective_stop(play):
    def script(line):
        yield from line.push(90)
        assert line.arm["fault"]
        yield from line.command("abort", "Aborted")
        yield from line.command("clear", "Stopped")
        assert (line.arm["fault"], line.arm["mode"]) == (None, "holding")

    play(script)


def test_without_a_handshake_a_stop_and_a_start_count_nothing_again(play, tmp_path):
    roles = [("product.toml", f'\n{role} = "', f'\n# {role} = "') for role in ("start", "busy", "done", "reject")]
    folder = changed("station", tmp_path, *roles, ("tree.xml", '<Achieve goal="in_tray"/>', "<Reject/>"))

    def script(line):
        yield from line.start()
        yield from line.until(lambda: line.state == "Suspended")
        yield from line.command("stop", "Stopped")
        yield from line.start()
        yield from line.wait(3)
        assert (line.state, line.outcomes) == ("Suspended", ["rejected"])
        yield from line.command("stop", "Stopped")
        yield from line.lay_new_block(seed=1)
        yield from line.start()
        yield from line.until(lambda: len(line.outcomes) == 2)

    play(script, folder)
