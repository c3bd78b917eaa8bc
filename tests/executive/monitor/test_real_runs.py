import json

from cellwright.executive.monitor.log.recorded_run import RecordedRun
from cellwright.executive.monitor.log.schemas import TOPICS
from mcap.reader import make_reader
from monitor_kit import cellwright, cycle, eventually, result, run, updates


def test_the_report_of_a_run_is_the_object_that_the_run_printed(ebike_models, tmp_path):
    log = tmp_path / "run.mcap"
    ran = cellwright("run", "--fast", "--cycles", 4, "--json", "--log", log)
    assert "http://" not in ran.stderr
    printed, report = json.loads(ran.stdout), json.loads(cellwright("report", log, "--json").stdout)
    assert len(printed["cycles"]) == 4
    assert {key: report[key] for key in printed} == printed

    with log.open("rb") as file:
        found = {channel.topic[1:]: (schema, message) for schema, channel, message in make_reader(file).iter_messages()}
    needless = {"failure", "warning", "retry", "plant_signals"}
    assert set(found) >= {*TOPICS, "3d/transforms", "3d/cell", "3d/parts", "part/cap"} - needless
    for topic, (schema, message) in found.items():
        assert set(json.loads(message.data)) == set(json.loads(schema.data)["properties"]), topic
    assert set(json.loads(found["run"][1].data)["scenery"]["parts"]) == {"cap", "peg"}


def test_after_kill_9_the_log_is_finished_and_holds_all_that_the_page_showed(ebike_models, launch, tmp_path):
    process, address = launch("run", "--log", tmp_path / "run.mcap")
    stream = updates(address)
    seen = next(time for update in stream if (time := update.get("cell", {}).get("time", 0)) > 0.5)
    process.kill()
    list(stream)  # ends when the monitor process does
    eventually(lambda: RecordedRun(tmp_path / "run.mcap").files[0].closed)
    recorded = RecordedRun(tmp_path / "run.mcap")
    assert recorded.end >= seen
    assert recorded.gaps() == ["the log stops before the run's end"]


def test_what_was_flushed_survives_the_death_of_the_monitor_too(monitor, tmp_path):
    watched, log = monitor(log=str(tmp_path / "run.mcap")), tmp_path / "run.mcap"
    watched.tick(run(), cycle(1))
    eventually(lambda: log.stat().st_size > 1000)
    watched.tick(result(1))
    eventually(lambda: any(entry.topic == "result" for entry in RecordedRun(log).entries))
    watched.monitor._process.kill()
    watched.monitor._process.wait()
    assert [entry.topic for entry in RecordedRun(log).entries] == ["run", "cycle", "result"]
    assert "cut short: run.mcap" in RecordedRun(log).gaps()
