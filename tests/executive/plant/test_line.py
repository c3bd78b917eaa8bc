"""A run with a device of its own, over Modbus TCP."""

import signal
import socket
import threading
import time
from collections import Counter

import pytest
from cellwright.executive.plant.modbus.link import PolledDevice
from cellwright.executive.product.modbus import InputSignal, Modbus
from monitor_kit import eventually
from plant_kit import Mbpoll, device, records_in, run
from running import assert_all_end, cellwright, children_of, every_entry, run_json
from variations import changed

DOOR, PRESENT, TRAY, BUSY, DONE, REJECT = 0, 1, 2, 8, 9, 10
HOLDING_REGISTER = 4


def test_mbpoll_plays_the_line_for_twenty_products(tmp_path):
    records, counted, codes = tmp_path / "records.sqlite", Counter(), []
    with device("station", "--passive") as served:
        line = Mbpoll(served.port)
        with run(
            tmp_path, "station", "--fast", "--cycles", 20, "--modbus", served.address, "--records", records
        ) as cell:
            cell.said("Suspended: waiting for parts: part_present is false")
            for number in range(1, 21):
                assert line.read(BUSY, 3) == [0, 0, 0]
                line.write(PRESENT, True)
                answer = eventually(lambda: (bits := line.read(BUSY, 3)) in ([0, 1, 0], [0, 0, 1]) and bits)
                counted["good" if answer[1] else "rejected"] += 1
                codes += line.read(0, table=HOLDING_REGISTER)
                assert Counter(record["result"] for record in records_in(records)) == counted, number
                line.write(PRESENT, False)
                eventually(lambda: line.read(DONE, 2) == [0, 0])
            summary = cell.summary()
        assert line.read(0, table=HOLDING_REGISTER) == [0]
    assert counted == {"good": 10, "rejected": 10}
    assert summary["counts"] == {**counted, "failed": 0, "unfinished": 0}
    assert codes == [cycle["case"] == "defective" for cycle in summary["cycles"]]
    assert all(cycle["verified"] for cycle in summary["cycles"])


def test_the_run_goes_on_when_its_device_is_frozen_killed_and_restarted(tmp_path):
    log, records = tmp_path / "run.mcap", tmp_path / "records.sqlite"
    with device("station") as first:
        line, options = Mbpoll(first.port), ("--modbus", first.address, "--log", log, "--records", records)
        with run(tmp_path, "station", "--cycles", 2, "--speed", 0.7, *options) as cell:
            cell.said(r"  pick \(")
            first.send_signal(signal.SIGSTOP)
            cell.said("no permit: door_closed is unknown, as the device at .* gives no valid answer")
            first.send_signal(signal.SIGCONT)
            cell.said(r"  place \(")
            first.kill()
            cell.said("no permit: door_closed is unknown, as the device at .* cannot be reached")
            with device("station", port=first.port):
                eventually(lambda: line.read(BUSY) == [1])  # which the new device did not know
                summary = cell.summary()
    assert [(cycle["outcome"], cycle["verified"]) for cycle in summary["cycles"]] == [
        ("good", True),
        ("rejected", True),
    ]
    assert (summary["cycles"][0]["skills"], summary["cycles"][0]["retries"]) == (["pick", "place"], 0)
    assert [record["result"] for record in records_in(records)] == ["good", "rejected"]
    permit, streamed = None, Counter()
    for entry in every_entry(log):
        permit = entry.event["values"]["door_closed"] if entry.topic == "plant_signals" else permit
        streamed[permit] += entry.topic == "reference"
    assert (streamed[None], streamed[True] > 50) == (0, True)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=lambda ending: ending.name)
def test_nothing_starts_without_the_permit_and_outputs_end_as_declared(ending, tmp_path):
    folder = changed("station", tmp_path, ("product.toml", "at_end = 0", "at_end = -2, signed = true"))
    with device(folder, "--passive") as served:
        line = Mbpoll(served.port)
        for coil, value in ((DOOR, False), (PRESENT, True), (TRAY, False)):
            line.write(coil, value)
        with run(tmp_path, folder, "--fast", "--endless", "--modbus", served.address) as cell:
            cell.said("Suspended: no permit: door_closed is false")
            assert line.read(BUSY) + line.read(0, table=HOLDING_REGISTER) == [0, 65534]
            line.write(DOOR, True)
            cell.said("Suspended: waiting for tray_free = true: tray_free is false")
            assert line.read(BUSY) + line.read(0, table=HOLDING_REGISTER) == [1, 0]
            children = children_of(cell.process)
            cell.process.send_signal(ending)
            assert cell.process.wait() == (0 if ending is signal.SIGINT else -ending)
            assert_all_end(children)
        assert line.read(BUSY) + line.read(0, table=HOLDING_REGISTER) == [0, 65534]


def test_an_address_that_the_device_lacks_is_named(tmp_path):
    folder = changed("station", tmp_path, ("product.toml", "tray_free = { coil = 2", "tray_free = { coil = 900"))
    with device("station") as served, run(tmp_path, folder, "--fast", "--modbus", served.address) as cell:
        cell.said(r"refuses tray_free \(coil 900\): it has no such address")
        assert cell.summary(interrupt=True)["cycles"] == []


def test_the_embedded_device_gives_the_same_cycles_each_time_and_a_failure_is_answered_too(tmp_path):
    folder = changed("station", tmp_path, ("tree.xml", '<Achieve goal="in_tray"/>', "<AlwaysFailure/>"))
    logs = [tmp_path / f"{number}.mcap" for number in range(2)]
    first, second = (run_json("run", folder, "--fast", "--cycles", 2, "--log", log) for log in logs)
    assert first["cycles"] == second["cycles"]
    assert first["counts"] == {"good": 0, "rejected": 1, "failed": 1, "unfinished": 0}
    names = ("part_present", "busy", "done", "reject")
    values = [entry.event["values"] for entry in every_entry(logs[0]) if entry.topic == "plant_signals"]
    steps = [" ".join(name for name in names if each[name]) for each in values]
    steps = [step for step, before in zip(steps, [None, *steps]) if step != before]
    once = ["", "part_present", "part_present busy", "part_present busy reject", "part_present reject", "reject"]
    assert steps == [*once, *once, ""]


def test_check_names_a_signal_that_the_simulated_line_never_gives(tmp_path):
    done = cellwright("check", changed("station", tmp_path, ("product.toml", ", simulated = true", "")))
    assert done.returncode == 1
    assert "stays suspended (waiting for tray_free = true: tray_free is false); give that input" in done.stdout


def test_an_answer_that_takes_longer_than_the_timeout_gives_no_value():
    answered = []

    def answer_slowly(listener):
        with listener.accept()[0] as connection:
            while request := connection.recv(12):
                time.sleep(0.15)
                connection.sendall(request[:4] + bytes([0, 4, 1, 1, 1, 1]))  # one coil, which is on
                answered.append(request)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=answer_slowly, args=[listener], daemon=True).start()
        settings = Modbus(host="127.0.0.1", port=listener.getsockname()[1], inputs={"door": InputSignal(coil=0)})
        with PolledDevice(settings) as slow:
            slow.begin()
            eventually(lambda: slow.read(0) or len(answered) > 5)
            assert (slow.read(0), len(answered) > 5) == ({}, True)
            assert "does not answer within `modbus.timeout`" in slow.trouble
