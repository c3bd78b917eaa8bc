import json
import random

import pytest
from cellwright.common.errors import InputError
from cellwright.executive.monitor.log.recorded_run import RecordedRun
from cellwright.executive.monitor.report import make_report, report_text
from cellwright.executive.monitor.web.replay import Replay
from mcap.writer import Writer
from monitor_kit import SAMPLE, cellwright, cycle, failure, result, run, state, transition


@pytest.fixture
def night(tmp_path, monitor):
    """Three cycles as the executive sends them, with each result in the next one's first tick."""
    watched = monitor(log=str(tmp_path / "night.mcap"))
    watched.tick(run(), cycle(1), state(), transition(2, "running"))
    watched.tick(state(), failure("jammed 7 mm short"), transition(2, "failure"), transition(2, "idle"))
    watched.tick(result(1, "jammed 7 mm short"), cycle(2), state(gripper=0.02), failure("dropped"))
    watched.tick(state(), failure("dropped"), failure("dropped"))
    watched.tick(result(2), cycle(3), state(), failure("jammed 12.5 mm short"))
    watched.tick(result(3, "jammed 12.5 mm short"), ("summary", {"driver": None}))
    watched.end()
    return RecordedRun(tmp_path / "night.mcap")


def test_the_report_groups_causes_and_puts_the_costliest_first(night):
    report = make_report(night)
    assert report["yield"] == pytest.approx(1 / 3)
    assert report["causes"] == [
        {"example": "jammed 7 mm short", "count": 2, "cycles_lost": 2, "cycles": [1, 3]},
        {"example": "dropped", "count": 3, "cycles_lost": 0, "cycles": [2]},
    ]
    assert "33.3% (simulated)" in report_text(report) and "cycles 1, 3" in report_text(report)


def test_the_jump_to_a_lost_cycle_shows_that_cycle_and_not_the_next(night):
    replay = Replay(night)
    lost = next(entry for entry in replay.timeline["failures"] if entry["node"] is None)
    frame = json.loads(replay.frame(lost["time"]))
    assert (frame["tally"]["cycle"], frame["tally"]["finished"], frame["tree"]["culprit"]["uid"]) == (1, 1, 2)
    later = json.loads(replay.frame(0.04))
    assert (later["tally"]["cycle"], later["tree"]["nodes"], later["cell"]["arm"]["gripper"]) == (2, {}, 0.02)


def test_a_log_of_version_1_is_still_read():
    report = json.loads(cellwright("report", SAMPLE, "--json").stdout)
    assert [(one["status"], one["retries"], one["skills"]) for one in report["cycles"]] == [
        ("success", 1, ["grasp", "drop", "grasp", "drop"])
    ]
    assert (report["product"], report["gaps"]) == ("ebike", [])
    assert (report["skills"]["drop"]["started"], report["skills"]["drop"]["done"]) == (2, 1)


def test_a_log_that_was_cut_short_gives_all_before_the_cut(tmp_path):
    data, whole = SAMPLE.read_bytes(), RecordedRun(SAMPLE)
    (tmp_path / "cut.mcap").write_bytes(data[: len(data) // 2])
    cut = RecordedRun(tmp_path / "cut.mcap")
    assert 0.3 * whole.end < cut.end < 0.6 * whole.end
    assert cut.entries == whole.entries[: len(cut.entries)]
    assert cut.gaps() == ["cut short: cut.mcap", "the log stops before the run's end"]


def test_a_damaged_chunk_is_skipped_and_reported(tmp_path):
    data = bytearray(SAMPLE.read_bytes())
    offset = RecordedRun(SAMPLE)._chunks[2][1]
    data[offset + 200 : offset + 210] = bytes(10)
    (tmp_path / "bad.mcap").write_bytes(data)
    report = make_report(RecordedRun(tmp_path / "bad.mcap"))
    assert (len(report["cycles"]), report["gaps"]) == (1, ["1 damaged chunks were skipped"])


def test_damage_anywhere_is_survived_or_refused(tmp_path):
    rng, data, outcomes = random.Random(1), SAMPLE.read_bytes(), set()
    for _ in range(60):
        at = int(len(data) ** rng.random())
        (tmp_path / "bad.mcap").write_bytes(data[:at] + rng.randbytes(4) + data[at + 4 :])
        try:
            outcomes.add(json.loads(Replay(RecordedRun(tmp_path / "bad.mcap")).frame(1))["tally"]["cycle"])
        except InputError:
            outcomes.add("refused")
    assert {1, "refused"} <= outcomes


def write_mcap(path, about, data=b"{}"):
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start()
        writer.add_metadata(*about)
        writer.add_message(writer.register_channel("/run", "json", 0), 0, data, 0)
        writer.finish()


OURS = {"version": "1", "run": "a", "part": "1", "started_ns": "0"}


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.write_text("t,x,y"), "not an MCAP file"),
        (lambda path: write_mcap(path, ("other", {})), "no Cellwright log"),
        (lambda path: write_mcap(path, ("cellwright", OURS | {"version": "2"})), "format version 2"),
        (lambda path: write_mcap(path, ("cellwright", OURS), b"[1"), "malformed event"),
        (lambda path: write_mcap(path, ("cellwright", OURS), b'{"product": 1}'), "malformed event"),
    ],
)
def test_what_is_not_a_log_of_ours_is_refused_with_the_cause(tmp_path, make, cause):
    make(tmp_path / "x.mcap")
    with pytest.raises(InputError, match=cause):
        Replay(RecordedRun(tmp_path / "x.mcap"))


@pytest.mark.parametrize("command", ["report", "replay"])
def test_the_commands_refuse_a_foreign_file_in_one_line(command):
    done = cellwright(command, __file__)
    assert done.returncode == 2
    assert done.stderr == f"{__file__}: this is not an MCAP file; give a log that `cellwright run` wrote\n"
