"""What a plant does to the cell: a device that fails in mid-skill, a client that polls, and a long shift.

All three run the bundled `station` in simulation. The first two run in real time, so use an idle machine.
"""

import argparse
import contextlib
import json
import logging
import math
import os
import random
import re
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from asyncua.sync import Client
from cellwright.drivers import DriverClient
from cellwright.executive.monitor.log.recorded_run import RecordedRun
from cellwright.executive.plant.records.report import make_report
from processes import COMMAND, family

TICK = 0.02  # s
FAST, STILL = 0.25, 0.01  # m/s of the hand, at which a fault is made, and below which it stands
POLL_PERIOD, SPAN = 0.01, 10.0  # s


@contextlib.contextmanager
def started(*arguments: object, **options: Any) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def first_line(process: "subprocess.Popen[str]") -> str:
    assert process.stdout
    return process.stdout.readline().strip()


def ended(run: "subprocess.Popen[str]") -> dict[str, Any]:
    run.send_signal(signal.SIGINT)
    return json.loads(run.communicate()[0])


def events(log: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    recorded = RecordedRun(log)
    entries = sorted([*recorded.entries, *recorded.routine(0, recorded.end)], key=lambda entry: entry.place)
    return ((entry.topic, entry.event) for entry in entries)


def speed(state: Any) -> float:
    return math.hypot(*state.twist[:3])


def faults(folder: Path, trials: int, seed: int) -> None:
    """Times are on the driver's clock, as a client that only watches sees it."""
    log, records, rng = folder / "faults.mcap", folder / "faults.sqlite", random.Random(seed)
    made: list[tuple[str, float, float, float]] = []
    with contextlib.ExitStack() as ends:
        device = ends.enter_context(started("device", "station", "--port", 0))
        address = first_line(device)
        driver = first_line(ends.enter_context(started("driver", "--bind", "tcp://127.0.0.1:*", "--quiet", "station")))
        options = "--driver", driver, "--modbus", address, "--log", log, "--records", records, "--seed", seed
        run = ends.enter_context(started("run", "station", "--endless", "--json", *options, stderr=subprocess.DEVNULL))
        watcher = ends.enter_context(DriverClient(driver, "watch"))

        def when(condition: Callable[[Any], bool]) -> Any:
            return next(filter(condition, iter(watcher.next_state, None)))

        def wait(seconds: float) -> None:
            until = watcher.next_state().time + seconds
            when(lambda state: state.time > until)

        for number in range(trials):
            wait(rng.uniform(0.5, 3))
            kind, began = ("frozen", "killed")[number % 2], when(lambda state: speed(state) > FAST).time
            device.send_signal(signal.SIGSTOP if kind == "frozen" else signal.SIGKILL)
            braking = when(lambda state: state.mode != "following").time
            made.append((kind, began, braking, when(lambda state: speed(state) < STILL).time))
            wait(rng.uniform(0.3, 1.5))
            if kind == "frozen":
                device.send_signal(signal.SIGCONT)
            else:
                device = ends.enter_context(started("device", "station", "--port", address.rpartition(":")[2]))
        wait(8)
        summary = ended(run)
    unknown, now, permit = [], 0.0, None
    for topic, event in events(log):
        if topic == "state":
            now = event["time"]
        elif topic == "plant_signals":
            unknown += [now + TICK] * (permit is not None and event["values"]["door_closed"] is None)
            permit = event["values"]["door_closed"]
    print("| Device | Permit unknown | Arm brakes | Hand stands | Stands, from the permit going unknown |")
    for kind in ("killed", "frozen"):
        rows = []
        for _, began, braking, stands in (trial for trial in made if trial[0] == kind):
            noticed = next(moment for moment in unknown if moment >= began)
            rows.append((noticed - began, braking - began, stands - began, stands - noticed))
        cells = [f"{1000 * statistics.median(c):.0f} ms, at most {1000 * max(c):.0f}" for c in zip(*rows)]
        print(f"| {kind}, {len(rows)} times | {' | '.join(cells)} |")
    verified = sum(bool(cycle["verified"]) for cycle in summary["cycles"])
    print(f"The permit went unknown {len(unknown)} times. Counted: {summary['counts']}; {verified} verified.")
    print(f"Recorded: {make_report(records, (None, None))['counts']}")


@contextlib.contextmanager
def served(*options: object, **more: Any) -> Iterator[tuple["subprocess.Popen[str]", Client, Any]]:
    """A run that has been started, a client, and the unit's node."""
    with (
        tempfile.NamedTemporaryFile("w+") as errors,
        started(
            "run", "station", "--opcua", 0, "--json", *options, stderr=errors, stdin=subprocess.DEVNULL, **more
        ) as run,
    ):
        while not (found := re.search(r"OPC UA: (\S+)\n", Path(errors.name).read_text())):
            assert run.poll() is None, Path(errors.name).read_text()
            time.sleep(0.1)
        with Client(found[1], timeout=30) as client:
            unit = client.get_node("ns=2;s=Cell")
            for method in ("2:Reset", "2:Start"):
                unit.call_method(method)
                time.sleep(0.5)
            yield run, client, unit


def polling(folder: Path, rounds: int, seed: int) -> None:
    """Spans with and without polling take turns in one run. The client shares the machine's cores."""
    log, spans, polls = folder / "polling.mcap", list[tuple[bool, float]](), 0
    with served("--log", log, "--records", folder / "polling.sqlite", "--seed", seed) as (run, client, unit):
        variables = unit.get_variables()
        for polled in (False, True, True, False) * rounds:
            spans.append((polled, time.time()))
            due = time.monotonic()
            for _ in range(round(SPAN / POLL_PERIOD)):
                time.sleep(max((due := due + POLL_PERIOD) - time.monotonic(), 0))
                polls += polled and bool(client.read_values(variables))
        spans.append((False, time.time()))
        ended(run)
    logged = list(events(log))
    began = logged[0][1]["started"] - next(event["time"] for topic, event in logged if topic == "state")
    # Between cycles the executive waits for the simulator's feed and verdict, and logs no state.
    root = logged[0][1]["tree"]["uid"]
    marks = [(topic, e.get("time")) for topic, e in logged if topic in ("state", "cycle") or e.get("uid") == root]
    steps = [(began + a[1], round((b[1] - a[1]) / TICK)) for a, b in pairwise(marks) if a[0] == b[0] == "state"]
    for wanted in (False, True):
        times = [(start, end) for (polled, start), (_, end) in pairwise(spans) if polled == wanted]
        ticks = [step for moment, step in steps if any(start <= moment < end for start, end in times)]
        rate = f"{polls / sum(end - start for start, end in times):.0f} Hz" if wanted else "none"
        print(f"Polling {rate}: {sum(ticks) - len(ticks)} of {sum(ticks)} ticks missed")


def shift(folder: Path, products: int, seed: int) -> None:
    records, logs, samples = folder / "shift.sqlite", folder / "shift", list[dict[str, float]]()
    options = "--fast", "--monitor", 0, "--log", logs / "run.mcap", "--records", records, "--seed", seed
    with served(*options, env=os.environ | {"CELLWRIGHT_LOG_MB": "5"}) as (run, _, unit):
        number, largest = unit.get_child("2:RecordNumber"), 0
        while number.read_value() < products:
            time.sleep(1)
            samples.append({name: int(status["VmRSS"].split()[0]) / 1024 for name, status in family(run.pid).items()})
            with contextlib.suppress(FileNotFoundError):
                largest = max(largest, sum(path.stat().st_size for path in logs.iterdir()))
        summary = ended(run)
    print(f"Counted: {summary['counts']}\nRecorded: {make_report(records, (None, None))['counts']}")
    print(f"Logs: at most {largest / 1e6:.1f} MB of 5. Records: {records.stat().st_size / products:.0f} bytes each.")
    for name, last in samples[-1].items():
        early = samples[len(samples) // 5][name]
        print(f"{name}: {last:.0f} MB at the end, {last / early:.3f} times that after a fifth")


def main() -> None:
    campaigns = {"faults": (faults, 40), "polling": (polling, 4), "shift": (shift, 1000)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("campaign", choices=campaigns)
    parser.add_argument("seed", type=int)
    parser.add_argument("--count", type=int, help="faults (40), rounds of 40 s (4), or products (1000)")
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # the client tells of the server's end
    campaign, count = campaigns[options.campaign]
    with tempfile.TemporaryDirectory() as scratch:
        campaign(Path(scratch), options.count or count, options.seed)


if __name__ == "__main__":
    main()
