"""The unit against OPC 30050's own node set, and through a client of another make."""

import itertools
import os
import signal
import xml.etree.ElementTree as ET
from pathlib import Path

import monitor_kit
import pytest
from cellwright.executive.plant.packml import AFTER, COMMANDS, State
from monitor_kit import eventually
from plant_kit import NODE_MODULES, plc, records_in, require_node_opcua, run
from running import assert_all_end, cellwright, children_of, every_entry
from variations import changed

METHODS = ["Reset", "Start", "Hold", "Unhold", "Suspend", "Unsuspend", "ToComplete", "Stop", "Abort", "Clear"]
# How to get from Stopped to each state that lasts.
WAYS = {"Stopped": [], "Idle": ["Reset"], "Execute": ["Reset", "Start"], "Aborted": ["Abort"]}
WAYS |= {"Held": [*WAYS["Execute"], "Hold"], "Suspended": [*WAYS["Execute"], "Suspend"]}
WAYS |= {"Complete": [*WAYS["Execute"], "ToComplete"]}


@pytest.fixture(scope="module")
def standard():
    """Each state's number; and each transition's method, or None, with the nested machines laid flat."""
    require_node_opcua()
    root = ET.parse(NODE_MODULES / "node-opcua-nodesets/nodesets/Opc.Ua.PackML.NodeSet2.xml").getroot()
    nodes = {node.get("NodeId"): node for node in root}

    def name(node_id):
        return nodes[node_id].get("BrowseName").partition(":")[2] if node_id else None

    def states_of(machine):
        [node] = [node for node in root if node.get("BrowseName") == f"1:PackML{machine}StateMachineType"]
        members = node.iterfind("{*}References/{*}Reference[@ReferenceType='HasComponent']")
        return [name(member.text) for member in members if name(member.text) in numbers]

    numbers, transitions = {}, {}
    for node in root:
        if node.get("BrowseName") == "StateNumber":
            state = nodes[node.get("ParentNodeId")]
            numbers[name(state.get("NodeId"))] = int("".join(node.find("{*}Value").itertext()))
    inside = {"Running": states_of("Execute")}
    inside["Cleared"] = [s for state in states_of("Machine") for s in inside.get(state, [state])]
    for node in root:
        links = {link.get("ReferenceType"): link.text for link in node.iterfind("{*}References/{*}Reference")}
        if "FromState" in links and name(node.get("NodeId")) not in numbers:
            source, target = name(links["FromState"]), name(links["ToState"])
            target = {"Running": "Resetting", "Cleared": "Clearing"}.get(target, target)
            transitions |= {(each, target): name(links.get("HasCause")) for each in inside.get(source, [source])}
    return {state: number for state, number in numbers.items() if state not in inside}, transitions


def test_the_states_and_transitions_are_those_of_the_standard(standard):
    ours = {(source.word, target.word): None for source, target in AFTER.items()}
    for command, (sources, target) in COMMANDS.items():
        method = "ToComplete" if command == "complete" else command.title()
        ours |= {(source.word, target.word): method for source in sources}
    assert ({state.word: state.value for state in State}, ours) == standard
    assert len(ours) == 51


def test_a_client_takes_the_unit_through_every_transition_and_is_refused_the_others(standard, tmp_path):
    numbers, transitions = standard
    folder = changed("starter", tmp_path)
    (folder / "tree.xml").write_text(
        '<root BTCPP_format="4"><BehaviorTree ID="Cycle"><Sleep msec="1000"/></BehaviorTree></root>'
    )
    with run(tmp_path, folder, "--fast", "--opcua", 0) as running, plc(running.opcua, tmp_path) as client:

        def at_rest():
            return eventually(lambda: (state := client.ask("read")["CurrentState"]) in WAYS and state)

        def go_to(wanted):
            if (state := at_rest()) != wanted:
                for method in [{"Stopped": None, "Aborted": "Clear"}.get(state, "Stop"), *WAYS[wanted]]:
                    assert method is None or client.ask("call", method) == ["Good"]
                    at_rest()
            return client.until(CurrentState=wanted)

        def taken():
            return set(itertools.pairwise(client.ask("seen")))

        assert client.ask("read")["CurrentState"] == "Stopped"
        for state in WAYS:
            assert go_to(state)["StateNumber"] == numbers[state]
            illegal = set(METHODS) - {method for (source, _), method in transitions.items() if source == state}
            assert client.ask("call", *illegal) == ["BadInvalidState"] * len(illegal)
            assert client.ask("read")["CurrentState"] == state
        # A state that acts may be over before the next call arrives, so that is tried again.
        for (source, target), method in [*transitions.items()] * 10:
            if method is None or (source, target) in taken():
                continue
            if source in WAYS:
                go_to(source)
                assert client.ask("call", method) == ["Good"]
            else:
                before, cause = next((s, m) for (s, t), m in transitions.items() if t == source and s in WAYS)
                go_to(before)
                assert client.ask("call", cause) == ["Good"]
                client.ask("call_in", [source, *(state for state in WAYS if state != before)], method)
            eventually(lambda: client.ask("seen")[-1] == at_rest())
        assert taken() == set(transitions)


@pytest.fixture
def station(tmp_path):
    files = "--log", tmp_path / "run.mcap", "--records", tmp_path / "records.sqlite"
    with (
        run(tmp_path, "station", "--fast", "--opcua", 0, "--monitor", 0, *files) as running,
        plc(running.opcua, tmp_path) as client,
    ):
        yield running, client


def test_the_page_the_terminal_and_a_client_command_one_unit(station, tmp_path):
    running, client = station
    page = running.said(r"Monitor: (\S+)")

    def press(command):
        token = monitor_kit.bearer(page)
        assert monitor_kit.request(page, "POST", f"/command/{command}", Authorization=token)[0] == 202

    running.type("start")
    running.said("the unit is Stopped, and takes no start; it takes reset, abort")
    running.type("reset")
    client.until(CurrentState="Idle")
    press("step_mode_on")
    press("start")
    client.until(CurrentSkill="pick")
    press("step")
    client.until(CurrentSkill="place")  # it holds the block, and waits
    assert client.command("Hold", "Held")["StopReason"] == "held by an OPC UA client"
    running.said("Held: held by an OPC UA client")
    press("step_mode_off")
    running.type("unhold")
    eventually(lambda: client.ask("read")["RejectedCount"])
    press("stop_after_cycle")
    shown = client.until(CurrentState="Complete")
    assert client.ask("write", "GoodCount", 99) == "BadUserAccessDenied"
    summary, records = running.summary(interrupt=True), records_in(tmp_path / "records.sqlite")

    results = [record["result"] for record in records]
    assert results[:2] == ["good", "rejected"]
    assert results == [cycle["outcome"] for cycle in summary["cycles"]]
    counts = [shown[f"{result.title()}Count"] for result in ("good", "rejected", "failed")]
    assert counts == [results.count("good"), results.count("rejected"), 0]
    assert (shown["CycleTime"], shown["RecordNumber"]) == (records[-1]["seconds"], len(records))
    assert (summary["cycles"][0]["skills"], running.process.returncode) == (["pick", "place"], 0)
    logged = [entry.event["state"] for entry in every_entry(tmp_path / "run.mcap") if entry.topic == "control"]
    logged, seen = [state for state, _ in itertools.groupby(logged)], client.ask("seen")
    assert logged[: len(seen)] == seen
    assert "Complete" in seen


@pytest.mark.parametrize("method", ["Stop", "Abort"])
def test_a_product_that_is_stopped_in_mid_skill_is_finished_later_and_counted_once(station, method, tmp_path):
    running, client = station
    client.start()
    client.until(CurrentSkill="place")
    shown = client.command(method, {"Stop": "Stopped", "Abort": "Aborted"}[method])
    reason = f"{shown['CurrentState'].lower()} by an OPC UA client"
    assert (shown["StopReason"], shown["GoodCount"], shown["FailedCount"], shown["CurrentSkill"]) == (reason, 0, 0, "")
    if method == "Abort":
        client.command("Clear", "Stopped")
    client.start()
    eventually(lambda: client.ask("read")["GoodCount"])
    running.summary(interrupt=True)
    stopped, finished, *_ = records_in(tmp_path / "records.sqlite")
    assert (stopped["result"], stopped["reason"], finished["result"]) == ("unfinished", reason, "good")

    newest = {}
    for entry in every_entry(tmp_path / "run.mcap"):
        newest[entry.topic] = entry.event
        if "result" in newest and not newest["plant_signals"]["values"]["busy"]:
            break
    assert (newest["state"]["mode"], newest["state"]["gripping"]) == ("holding", True)
    assert (newest["control"]["state"], newest["control"]["reason"]) == (shown["CurrentState"], reason)


def test_a_stalled_run_shows_no_state_and_obeys_no_late_start(station):
    running, client = station
    client.command("Reset", "Idle")
    running.process.send_signal(signal.SIGSTOP)
    assert client.ask("call", "Start") == ["BadTimeout"]
    client.until(CurrentState="BadNoCommunication", GoodCount="BadNoCommunication")
    running.process.send_signal(signal.SIGCONT)
    client.until(CurrentState="Idle", GoodCount=0)
    client.command("Stop", "Stopped")
    assert "Starting" not in client.ask("seen")

    children = children_of(running.process)
    [server] = [pid for pid in children if b"opcua.server" in Path(f"/proc/{pid}/cmdline").read_bytes()]
    os.kill(server, signal.SIGKILL)
    assert (running.summary()["state"], running.process.returncode) == ("Aborted", 1)
    assert "the OPC UA server has ended" in running.printed
    assert_all_end(children)


def test_a_leaf_that_raises_aborts_the_unit_and_a_counted_run_ends_in_complete(tmp_path):
    folder = changed(
        "station",
        tmp_path,
        ("product.toml", "format = 1", 'format = 1\nleaves = ["leaves.py"]'),
        ("tree.xml", '<Achieve name="look"/>', '<Flaky/><Achieve name="look"/>'),
    )
    (folder / "leaves.py").write_text(
        "from cellwright.executive.tree import Leaf, Status\n"
        "errors = [OSError('the gauge is off')]\n"
        "class Flaky(Leaf):\n"
        "    def update(self):\n"
        "        if errors:\n"
        "            raise errors.pop()\n"
        "        return Status.SUCCESS\n"
    )
    with run(tmp_path, folder, "--fast", "--opcua", 0, "--cycles", 1) as running:
        port = running.opcua.rpartition(":")[2]
        taken = cellwright("run", "station", "--fast", "--opcua", port)
        assert (taken.returncode, f"cannot serve OPC UA on 127.0.0.1:{port}" in taken.stderr) == (2, True)
        for line, answer, times in [("reset", "Idle", 1), ("start", "Aborted: .*the gauge is off", 1)]:
            running.type(line)
            running.said(answer, times)
        for line, answer, times in [("clear", "Stopped\n", 2), ("reset", "Idle", 2), ("start", "Complete", 1)]:
            running.type(line)
            running.said(answer, times)
        summary = running.summary()
    assert summary["counts"] == {"good": 1, "rejected": 0, "failed": 0, "unfinished": 1}
    assert (summary["state"], running.process.returncode) == ("Complete", 0)
