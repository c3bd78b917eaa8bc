"""The settings of signals, their leaves, and the handshake, with no process of their own."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from cellwright.executive.cell.inspections import Uninspected
from cellwright.executive.cell.signals import Signals
from cellwright.executive.nodes.registry import built_in_leaves
from cellwright.executive.plant.modbus.device import NoDevice
from cellwright.executive.plant.modbus.poller import blocks
from cellwright.executive.product.folder import load_product
from cellwright.executive.product.modbus import InputSignal, Modbus, OutputSignal, Reaction, Signal
from cellwright.executive.run.checks import inspect
from cellwright.executive.run.handshake import Handshake
from cellwright.executive.run.plant_links import PlantOptions, open_device
from cellwright.executive.tree import Status
from cellwright.executive.tree.core.errors import NodeError
from cellwright.executive.tree.loading.loader import load_tree
from cellwright.geometry import InputError
from variations import changed

SETTINGS = Modbus(
    inputs={"go": InputSignal(coil=0, simulated=True), "size": InputSignal(input_register=3, simulated=7)},
    outputs={"lamp": OutputSignal(coil=1), "echo": OutputSignal(holding_register=0, signed=True)},
)


class Bench:
    """A cell that has only signals and a clock."""

    def __init__(self, settings=SETTINGS):
        self.blackboard, self.events, self.time = {}, [], 0.0
        self.signals = Signals(settings, self.emit, simulated=True)
        self.device, self.arm = self.signals.device, SimpleNamespace(state=self)

    def emit(self, topic, event):
        self.events.append((topic, event))

    def now(self):
        return self.time

    def update(self):
        self.time += 0.02
        self.signals.update(self.time)

    def tree(self, folder, nodes):
        text = f'<root BTCPP_format="4"><BehaviorTree ID="T"><Sequence>{nodes}</Sequence></BehaviorTree></root>'
        (folder / "tree.xml").write_text(text)
        return load_tree(folder / "tree.xml", built_in_leaves()).build(self)

    def tick(self, tree, most=50):
        for _ in range(most):
            self.update()
            if (status := tree.tick()) is not Status.RUNNING:
                break
        return status


def test_leaves_wait_for_test_read_and_set_signals(tmp_path):
    bench = Bench()
    nodes = """<WaitForSignal signal="go"/><ReadSignal signal="size" value="{size}"/>
        <Script code="twice := -2 * size; big := size > 5"/>
        <SetSignal signal="echo" value="{twice}"/><SetSignal signal="lamp" value="{big}"/>
        <SignalIs signal="echo" value="-14"/><Inverter><SignalIs signal="go" value="false"/></Inverter>"""
    assert bench.tick(bench.tree(tmp_path, nodes)) is Status.SUCCESS
    assert bench.events[-1] == ("plant_signals", {"values": {"go": True, "size": 7, "lamp": True, "echo": -14}})


def test_setting_what_is_set_takes_no_tick(tmp_path):
    bench = Bench()
    tree = bench.tree(tmp_path, '<SetSignal signal="lamp"/>')
    assert [bench.tick(tree, 1) for _ in range(3)] == [Status.RUNNING, Status.SUCCESS, Status.SUCCESS]


@pytest.mark.parametrize(
    "leaf", ['WaitForSignal signal="go"', 'SignalIs signal="go"', 'ReadSignal signal="go"', 'SetSignal signal="lamp"']
)
def test_a_silent_device_gives_no_last_value(leaf, tmp_path):
    bench = Bench()
    bench.update()
    assert bench.signals.value("go") is True
    bench.signals.device, patient = NoDevice(), bench.tree(tmp_path, f"<{leaf}/>")
    assert (bench.tick(patient), bench.signals.value("go")) == (Status.RUNNING, None)
    hasty = bench.tree(tmp_path, f'<{leaf} msec="100"/>')
    if leaf.startswith("SignalIs"):
        with pytest.raises(NodeError) as raised:
            bench.tick(hasty)
        assert isinstance(raised.value.__cause__, Uninspected)
    else:
        assert bench.tick(hasty) is Status.FAILURE
    assert re.match(r"waited 0.1 s for .*, but \w+ is unknown, as no device", bench.events[-1][1]["reason"])
    bench.signals.device = bench.device
    bench.signals.set("lamp", True)
    assert bench.tick(patient) is Status.SUCCESS


def test_a_value_that_does_not_fit_is_never_wrapped_round(tmp_path):
    bench = Bench()
    with pytest.raises(NodeError, match="echo holds a whole number from -32768 to 32767, not 40000"):
        bench.tick(bench.tree(tmp_path, '<Script code="n := 40000"/><SetSignal signal="echo" value="{n}"/>'))


def test_a_permit_that_flickers_stays_missing():
    bench, missing = Bench(Modbus(permit="go", inputs=SETTINGS.inputs)), []
    for tick in range(70):
        bench.device.write("go", tick not in (10, 20, 30))
        bench.update()
        missing.append(bench.signals.missing_permit)
    assert missing[:45] == [None] * 10 + ["no permit: go is false"] * 35
    assert not any(missing[47:])


def test_requests_cover_each_signal_once_and_no_other_address():
    rng = np.random.default_rng(0)
    for _ in range(50):
        places = {
            (str(rng.choice(["coil", "input_register"])), int(rng.integers(130))) for _ in range(rng.integers(2000))
        }
        signals = {f"{table}{address}": Signal(**{table: address}) for table, address in places}
        found = blocks(signals)
        assert sorted(name for names in found for name in names) == sorted(signals)
        for names in found:
            first = signals[names[0]]
            assert names == [f"{first.table}{first.address + index}" for index in range(min(len(names), 100))]


@pytest.mark.parametrize("answers", [{}, {"done": "lamp"}, {"done": "lamp", "reject": "horn"}], ids=len)
def test_the_simulated_line_plays_any_handshake(answers):
    outputs = SETTINGS.outputs | {"horn": OutputSignal(coil=2)}
    bench = Bench(Modbus(start="go", inputs={"go": InputSignal(coil=0)}, outputs=outputs, **answers))
    handshake = Handshake(bench, "go")
    for good in (True, False, True):
        for _ in handshake.begin():
            bench.update()
            assert bench.time < 5
        handshake.owe(good=good)
        for _ in handshake.answer():
            bench.update()
            assert bench.time < 5
    assert sum(event["values"]["lamp"] and event["values"]["go"] for _, event in bench.events) == 2 * bool(answers)


def test_a_reaction_acts_once_after_its_delay(tmp_path):
    reaction = Reaction(when={"lamp": True}, set={"size": 9}, after=0.2)
    bench = Bench(Modbus(inputs=SETTINGS.inputs, outputs=SETTINGS.outputs, simulated=[reaction]))
    tree = bench.tree(tmp_path, '<SetSignal signal="lamp"/><WaitForSignal signal="size" value="9"/>')
    assert (bench.tick(tree), bench.time) == (Status.SUCCESS, pytest.approx(0.24))
    bench.device.write("size", 1)
    assert bench.tick(tree) is Status.RUNNING


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("product.toml", 'permit = "door_closed"', 'permit = "door"', "unknown input 'door'"),
        ("product.toml", 'busy = "busy"', 'busy = "tray_free"', "unknown output 'tray_free'"),
        ("product.toml", 'done = "done"', 'done = "busy"', "busy serves as `busy` already"),
        ("product.toml", "part_present = { coil = 1 }", "part_present = { coil = 0 }", "door_closed has this address"),
        ("product.toml", "{ coil = 1 }", "{ coil = 1, input_register = 1 }", "exactly one of coil"),
        ("product.toml", "{ coil = 1 }", "{ coil = 70000 }", "must be 0 to 65535"),
        ("product.toml", "holding_register = 0", "input_register = 0", "cannot write to a `input_register`"),
        ("product.toml", "coil = 9, at_end = false", "coil = 9, at_end = 3", "`at_end` must be true or false"),
        ("product.toml", 'busy = "busy"', "simulated = [{ when = { dnoe = true }, set = {} }]", "did you mean 'done'"),
        ("product.toml", "coil = 10, at_end = false", "coil = 10, at_end = true", "as `reject`, it must be false"),
        ("product.toml", "[modbus]\n", '[modbus]\nhost = "plc:502"\n', "'plc:502' is no host"),
        ("product.toml", 'pace = "quickest"', 'rejects = ["scrap"]', "unknown goal 'scrap'"),
        ("tree.xml", 'signal="tray_free"', 'signal="tray_fre"', "did you mean 'tray_free'"),
        ("tree.xml", 'signal="reject_code" value="1"', 'signal="tray_free"', "unknown output 'tray_free'"),
        ("tree.xml", 'signal="reject_code" value="1"', 'signal="reject_code"', "reject_code holds a whole number"),
        ("tree.xml", 'signal="reject_code" value="1"', 'signal="done"', "the handshake sets done"),
    ],
)
def test_a_mistake_is_named_on_its_line(file, old, new, message, tmp_path):
    folder = changed("station", tmp_path, (file, old, new))
    [problem] = inspect(folder)[2]
    assert message in problem.cause
    assert new.splitlines()[0] in (folder / file).read_text().splitlines()[problem.line - 1]


def test_only_a_real_cell_speaks_to_the_product_s_host(tmp_path):
    ends, with_host = SimpleNamespace(), ("product.toml", "[modbus]\n", '[modbus]\nhost = "127.0.0.1"\n')
    assert (
        open_device(load_product(changed("station", tmp_path, with_host)), PlantOptions(), ends, simulated=True) is None
    )
    with pytest.raises(InputError, match="a real cell needs the device's address"):
        open_device(load_product("station"), PlantOptions(), ends, simulated=False)
