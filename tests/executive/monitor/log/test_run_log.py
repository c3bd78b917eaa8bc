import errno
import json
import random
import shutil
from pathlib import Path

import pytest
from cellwright.executive.monitor.log import run_log
from cellwright.executive.monitor.log.recorded_run import RecordedRun
from cellwright.executive.monitor.log.run_log import RunLog
from cellwright.executive.monitor.log.writer import LogPart
from cellwright.executive.monitor.report import make_report
from cellwright.executive.monitor.web.replay import Replay
from cellwright.geometry import InputError
from mcap.reader import make_reader
from monitor_kit import STARTED, cycle, eventually, metrics, result, run, state, transition

LIMIT = 500_000


def write(path, cycles, ticks=100, close=True, warn=pytest.fail):
    """Each hundred ticks take about 8 kB."""
    log, noise, time = RunLog(path, LIMIT, warn), random.Random(0).random, 0.0
    log.hear(time, *run())
    for number in range(1, cycles + 1):
        log.hear(time, *cycle(number))
        log.hear(time, *transition(1, "running"))
        for _ in range(ticks):
            time += 0.02
            log.hear(time, *state(q=[noise() for _ in range(7)], dq=[noise() for _ in range(7)]))
            log.keep_up()
        log.hear(time, *result(number))
    if close:
        log.hear(time, "summary", {"driver": None})
        log.close()
    return log


@pytest.fixture
def eager(monkeypatch):
    """Flushes by count and not by the clock, so that sizes are the same on any machine."""
    calls = iter(range(10**9))
    monkeypatch.setattr(run_log, "monotonic", lambda: next(calls) * 0.02)


def size_of(folder):
    return sum(path.stat().st_size for path in folder.glob("*.mcap"))


def test_the_mcap_library_reads_the_log_with_json_schemas_and_unix_times(tmp_path):
    write(tmp_path / "run.mcap", cycles=1, ticks=2)
    with (tmp_path / "run.mcap").open("rb") as file:
        found = list(make_reader(file, validate_crcs=True).iter_messages(topics=["/state"]))
    assert [message.log_time for _, _, message in found] == [int(STARTED) * 10**9 + n * 20_000_000 for n in (1, 2)]
    schema, channel, message = found[0]
    assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
    assert json.loads(schema.data)["properties"]["q"]["items"] == {"type": "number"}
    assert json.loads(message.data)["q"][0] == 0.844422


def test_rotated_files_are_read_as_one_run(tmp_path, eager):
    write(tmp_path / "run.mcap", cycles=15)
    recorded = RecordedRun(tmp_path / "run.mcap")
    assert len(recorded.files) > 2
    assert [entry.event["cycle"] for entry in recorded.entries if entry.topic == "cycle"] == list(range(1, 16))
    assert (len(list(recorded.routine(0, 1000))), recorded.gaps()) == (1500, [])


def test_a_file_begun_in_mid_cycle_opens_on_its_own(tmp_path, eager):
    write(tmp_path / "run.mcap", cycles=1, ticks=2000)
    alone = Replay(RecordedRun(Path(shutil.copy(tmp_path / "run.002.mcap", tmp_path / "alone.mcap"))))
    frame = json.loads(alone.frame(0))
    assert (alone.run["product"], frame["tally"]["cycle"]) == ("widget", 1)
    assert frame["tree"]["nodes"]["1"]["status"] == "running"
    assert sum(entry.topic == "transition" for entry in RecordedRun(tmp_path / "run.mcap").entries) == 1


def test_a_long_run_stays_under_the_limit_and_its_report_says_what_is_gone(tmp_path, eager):
    (tmp_path / "run.003.mcap").write_text("mine")
    write(tmp_path / "run.mcap", cycles=100)
    assert LIMIT / 2 < size_of(tmp_path) <= LIMIT
    assert (tmp_path / "run.003.mcap").read_text() == "mine"
    report = make_report(RecordedRun(tmp_path / "run.mcap"))
    assert report["cycle_numbers"] == list(range(report["cycle_numbers"][0], 101))
    assert report["cycle_numbers"][0] > 1 and "earlier files" in report["gaps"][0]


def test_the_state_folder_loses_only_our_own_finished_logs(tmp_path, monkeypatch, eager):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    old, busy = write(None, cycles=1), write(None, cycles=1, close=False)
    folder = old.path.parent
    kept = [Path(shutil.copy(old.path, folder / name)) for name in ("keep.mcap", "run-20200101-000000-0123abcd.mcap")]
    write(None, cycles=100)
    assert [path.exists() for path in (old.path, busy.path, *kept)] == [False, True, True, True]
    assert size_of(folder) - sum(path.stat().st_size for path in kept) <= LIMIT
    busy.close()


def test_an_existing_log_is_refused_and_left_as_it_is(tmp_path, monitor):
    (tmp_path / "run.mcap").write_text("last night")
    with pytest.raises(InputError, match="never overwrites"):
        monitor(log=str(tmp_path / "run.mcap"))
    assert (tmp_path / "run.mcap").read_text() == "last night"


def test_a_folder_as_log_and_a_senseless_limit_are_refused(tmp_path, monitor, monkeypatch):
    with pytest.raises(InputError, match="Is a directory"):
        monitor(log=str(tmp_path))
    monkeypatch.setenv("CELLWRIGHT_LOG_MB", "plenty")
    with pytest.raises(InputError, match="number of megabytes"):
        monitor()


def test_a_run_that_never_starts_leaves_no_file(tmp_path, monitor):
    monitor(log=str(tmp_path / "run.mcap")).end()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_reported_and_the_monitor_goes_on(monitor):
    watched = monitor(log="/dev/full", page_port=0)
    watched.tick(run(), cycle(1), state())
    eventually(lambda: "the disk is full" in watched.printed)
    watched.tick(result(1))
    eventually(lambda: metrics(watched.address)["cellwright_good_cycles_total"] == 1)
    assert metrics(watched.address)["cellwright_log_writing"] == 0


def test_logging_starts_again_when_the_disk_has_room(tmp_path, monkeypatch, eager):
    flush, flushes, warnings = LogPart.flush, iter(range(10**6)), []

    def flush_unless_full(part):
        if next(flushes) in (8, 9):
            raise OSError(errno.ENOSPC, "No space left on device")
        flush(part)

    monkeypatch.setattr(LogPart, "flush", flush_unless_full)
    write(tmp_path / "run.mcap", cycles=14, warn=warnings.append)
    assert len(warnings) == 2 and "the disk is full" in warnings[0] and "written again" in warnings[1]
    assert make_report(RecordedRun(tmp_path / "run.mcap"))["cycle_numbers"] == [1, 12, 13, 14]


def test_an_odd_event_from_a_users_leaf_does_not_end_the_log(tmp_path, monitor):
    watched = monitor(log=str(tmp_path / "run.mcap"))
    watched.tick(run(), cycle(1), ("torque", {"tool": Path("driver"), "Nm": 4}), ("skill", {}), ("state", {}))
    watched.tick(state(contact=[float("nan")] * 6), result(1))
    watched.end()
    events = {entry.topic: entry.event for entry in RecordedRun(tmp_path / "run.mcap").entries}
    assert (events["torque"], events["result"]["cycle"]) == ({"tool": "driver", "Nm": 4}, 1)
    assert "cannot use an event on 'skill'" in watched.printed
