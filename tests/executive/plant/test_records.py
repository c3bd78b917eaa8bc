import csv
import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from cellwright.executive import load_product
from cellwright.executive.plant.records import writer
from cellwright.executive.plant.records.report import as_plain_text, make_report, read_span
from cellwright.executive.plant.records.store import Origin, stamp
from cellwright.executive.plant.records.writer import RecordWriter
from cellwright.geometry import InputError
from monitor_kit import eventually
from plant_kit import records_in, run
from running import assert_all_end, cellwright, children_of, run_json
from variations import changed

SAMPLE = Path(__file__).parents[2] / "samples/records/version_1.sqlite"
ORIGIN, DAWN = Origin("p", False, "t", "m", "s"), datetime(2026, 3, 9, 6, tzinfo=UTC)


def write(path, monkeypatch, rows):
    """Each row is the minutes after dawn, the result, the seconds and the reason."""
    with RecordWriter(path, ORIGIN, required=True) as records:
        for minutes, result, seconds, reason in rows:
            monkeypatch.setattr(writer, "_now", lambda minutes=minutes: stamp(DAWN + timedelta(minutes=minutes)))
            records.next_product()
            records.finish({"outcome": result, "seconds": seconds, "retries": 0, "skills": [], "fits": []}, reason)


def test_records_survive_kill_9_and_their_numbers_go_on(tmp_path):
    path, folder = tmp_path / "records.sqlite", changed("starter", tmp_path)
    with run(tmp_path, folder, "--fast", "--endless", "--speed", 0.5, "--records", path) as cell:
        cell.said("cycle 1: success")
        assert records_in(path)[0]["result"] == "good"  # before anyone was told
        eventually(lambda: [record["result"] for record in records_in(path)][-2:] == ["good", "unfinished"])
        children = children_of(cell.process)
        cell.process.kill()
        assert_all_end(children)
    alone = shutil.copy(path, tmp_path / "copy.sqlite")  # without the files beside it
    *made, broken_off = killed = records_in(path)
    assert run_json("report", alone)["counts"]["good"] == len(made)
    assert (broken_off["result"], broken_off["ended"]) == ("unfinished", None)
    assert made[0]["tree_digest"] == hashlib.sha256((folder / "tree.xml").read_bytes()).hexdigest()
    assert ([fit["seated"] for fit in json.loads(made[0]["fits"])], made[0]["simulated"]) == ([True], 1)

    (folder / "demos/pick/demo_06.csv").unlink()
    run_json("run", folder, "--fast", "--cycles", 1, "--records", path)
    *before, new = records_in(path)
    assert (before, new["number"]) == (killed, len(killed) + 1)
    digests = ("tree_digest", "models_digest", "settings_digest")
    assert [new[digest] == made[0][digest] for digest in digests] == [True, False, True]


@pytest.mark.usefixtures("ebike_models")
def test_a_cycle_that_ends_in_a_goal_for_rejects_is_no_good_product(tmp_path):
    cycles = run_json("run", "ebike", "--fast", "--records", tmp_path / "r")["cycles"]
    wanted = ["rejected" if "drop" in cycle["skills"] else "good" for cycle in cycles]
    assert ([record["result"] for record in records_in(tmp_path / "r")], wanted.count("good")) == (wanted, 2)
    assert load_product("ebike").settings.rejects is None


def test_the_report_of_any_span_agrees_with_a_plain_count(tmp_path, monkeypatch):
    rng, path = np.random.default_rng(1), tmp_path / "r.sqlite"
    results = rng.choice(["good", "good", "good", "rejected", "failed", "unfinished"], 120)
    rows = [
        (minute, str(result), round(rng.uniform(5, 9), 2), f"short by {minute} mm")
        for minute, result in enumerate(results)
    ]
    write(path, monkeypatch, rows)
    for first, last in np.sort(rng.integers(0, 120, (20, 2))).tolist():
        span = rows[first : last + 20]
        since, until = (DAWN + timedelta(minutes=minutes) for minutes in (first, last + 20))
        report = make_report(path, read_span(since.isoformat(), f"{until + timedelta(hours=2):%FT%H:%M}+02:00"))
        good = [seconds for _, result, seconds, _ in span if result == "good"]
        assert report["yield"] == len(good) / sum(row[1] != "unfinished" for row in span)
        assert report["seconds"]["p95"] == np.percentile(good, 95, method="inverted_cdf")
        assert report["seconds"]["mean"] == pytest.approx(np.mean(good), abs=0.0051)
        failed = [cause["count"] for cause in report["causes"] if cause["result"] == "failed"]
        assert failed == [count for count in [sum(row[1] == "failed" for row in span)] if count]


def test_text_stays_text_in_the_export(tmp_path, monkeypatch):
    reasons = [
        "=1+1",
        "+49",
        "-2",
        "@A1",
        "\t=1",
        " =1",
        "1e5",
        "1/2",
        "'x",
        'a "b", c\nd',
        "zu groß",
        "'); DROP TABLE products",
    ]
    write(tmp_path / "r", monkeypatch, [(0, "failed", 1.5, reason) for reason in reasons])
    assert cellwright("report", tmp_path / "r", "--csv", tmp_path / "r.csv").returncode == 0
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    plain = {"\t=1": "'\t'=1", 'a "b", c\nd': 'a "b", c\nd', "zu groß": "zu groß"}
    assert [row["reason"] for row in rows] == [plain.get(reason, f"'{reason}") for reason in reasons]
    assert (rows[0]["seconds"], rows[0]["started"]) == ("1.5", "2026-03-09T06:00:00.000Z")
    assert as_plain_text("jam;=1+1") == "jam;'=1+1"
    assert [record["reason"] for record in records_in(tmp_path / "r")] == reasons
    assert "never overwritten" in cellwright("report", tmp_path / "r", "--csv", tmp_path / "r").stderr


def test_the_sample_of_version_1_opens_and_takes_more(tmp_path, monkeypatch):
    path = shutil.copy(SAMPLE, tmp_path / "a b?.sqlite")
    text = cellwright("report", path).stdout
    assert "1 good, 1 rejected, 1 failed, 1 unfinished" in text
    assert "yield       33.3% of those finished" in text
    assert "1 x the block is defective" in text
    assert "No product" in cellwright("report", path, "--until", "2001-01-01").stdout
    write(path, monkeypatch, [(0, "good", 1, None)])
    assert [record["number"] for record in records_in(path)] == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "have version 2"),
        ("PRAGMA application_id = 0", "holds no records"),
        (None, "no records"),
    ],
)
def test_another_file_is_refused_and_left_alone(statement, message, tmp_path):
    path = Path(shutil.copy(SAMPLE if statement else __file__, tmp_path / "file"))
    if statement:
        with closing(sqlite3.connect(path)) as database:
            database.execute(statement)
        with pytest.raises(InputError, match=message):
            make_report(path, (None, None))
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        RecordWriter(path, ORIGIN, required=True)
    assert path.read_bytes() == before


@pytest.mark.parametrize("span", [("03/09/2026", None), ("8 hours", None), ("1h", "2h"), ("99999999999d", None)])
def test_a_doubtful_time_is_refused(span):
    with pytest.raises(InputError, match="--since"):
        read_span(*span)


def test_a_record_that_cannot_be_written_aborts_the_run(tmp_path):
    path = Path(shutil.copy(SAMPLE, tmp_path))
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TRIGGER full BEFORE INSERT ON products BEGIN SELECT RAISE(FAIL, 'no room'); END")
    done = cellwright("run", "station", "--fast", "--records", path, "--json")
    summary = json.loads(done.stdout)
    assert ([cycle["outcome"] for cycle in summary["cycles"]], summary["state"], done.returncode) == (
        ["unfinished"],
        "Aborted",
        1,
    )
    assert f"cannot write the product's record to {path}: no room" in done.stderr
