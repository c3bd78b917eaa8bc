"""What watching costs a simulated run. Linux only: it reads /proc.

python benchmarks/viewers.py [--seconds 10] [--cycles 30] [--only viewers|fast|page]
"""

import argparse
import contextlib
import os
import re
import selectors
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from cellwright.executive.monitor.log.recorded_run import RecordedRun
from cellwright.executive.monitor.options import MonitorOptions
from cellwright.executive.run.monitor_link import MonitorLink

TICK = 0.02  # s
VIEWERS = 20
ROUNDS = 3  # of no viewers and then twenty, so that a drift in the machine's load falls on both
BUDGET = 100  # ms from a transition to the page
OFFLINE = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"


def usage(pid: int) -> tuple[float, float]:
    """CPU seconds and resident megabytes."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return seconds, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6


@contextlib.contextmanager
def running(log: Path, *options: str) -> Iterator[tuple[dict[str, int], Path]]:
    """The run's processes by name, and the file that it prints to."""
    command = [sys.executable, "-m", "cellwright.executive.cli", "run", "--cycles", "100000", "--log", str(log)]
    printed = log.with_suffix(".txt")
    with printed.open("w") as file, subprocess.Popen([*command, *options], stdout=file, stderr=file) as process:
        try:
            wait_for(printed, "Log: ", process.pid)
            pids = {"executive": process.pid}
            for child in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
                is_monitor = "executive.monitor" in Path(f"/proc/{child}/cmdline").read_text()
                pids["monitor" if is_monitor else "driver"] = int(child)
            yield pids, printed
        finally:
            process.terminate()


def wait_for(printed: Path, text: str, pid: int) -> None:
    while text not in printed.read_text():
        if os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            sys.exit(f"The run ended early:\n{printed.read_text()}")
        time.sleep(0.05)


def watch(port: int, viewers: int, seconds: float) -> None:
    """The first viewer never reads."""
    with contextlib.ExitStack() as stack, selectors.DefaultSelector() as readers:
        for number in range(viewers):
            viewer = stack.enter_context(socket.socket())
            if number == 0:
                viewer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            else:
                readers.register(viewer, selectors.EVENT_READ, viewer)
            viewer.connect(("127.0.0.1", port))
            viewer.sendall(b"GET /events HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            time.sleep(0.03)
            for key, _ in readers.select(0):
                if not key.data.recv(1 << 20):
                    sys.exit("A viewer that was reading has been dropped.")


def with_viewers(folder: Path, seconds: float) -> None:
    phases: dict[int, list[tuple[float, float, dict[str, float]]]] = {0: [], VIEWERS: []}
    with running(folder / "real.mcap") as (pids, printed):
        port = urlsplit(re.findall(r"http://\S+", printed.read_text())[0]).port or 0
        watch(port, 0, 4)
        memory = {name: usage(pid)[1] for name, pid in pids.items()}
        for viewers in (0, VIEWERS) * ROUNDS:
            began, before = time.time(), {name: usage(pid)[0] for name, pid in pids.items()}
            watch(port, viewers, seconds)
            phases[viewers].append((began, time.time(), {name: usage(pids[name])[0] - before[name] for name in pids}))
        growth = {name: usage(pid)[1] / memory[name] for name, pid in pids.items()}
    recorded, heard, cpu = RecordedRun(folder / "real.mcap"), {}, {}
    print(f"Real time, {ROUNDS} x {seconds:g} s with no viewer and with {VIEWERS}, one of them stalled")
    for viewers, spans in phases.items():
        steps = []
        for began, ended, _ in spans:
            entries = recorded.routine(began - recorded.run["started"], ended - recorded.run["started"])
            # Between two cycles the executive waits for the feed, and does not tick.
            ticks = [entry.time for entry in entries if entry.topic == "state"]
            turns = {entry.time for entry in recorded.entries if entry.topic == "cycle"}
            steps += [max(1, round((b - a) / TICK)) for a, b in pairwise(ticks) if b not in turns]
        heard[viewers] = len(steps) / sum(steps)
        cpu[viewers] = {name: sum(span[2][name] for span in spans) for name in pids}
        print(f"  {viewers:2} viewers: {sum(steps) - len(steps)} of {sum(steps)} ticks missed")
    print(f"  ticks made, with / without    {heard[VIEWERS] / heard[0]:.3f}")
    for name in ("executive", "monitor"):
        print(f"  {name:9} CPU, with / without {cpu[VIEWERS][name] / cpu[0][name]:.2f}")
        print(f"  {name:9} memory, end / start {growth[name]:.3f}")


def in_fast_mode(folder: Path, cycles: int) -> None:
    samples = []
    with running(folder / "fast.mcap", "--fast") as (pids, printed):
        for cycle in (cycles // 5 + 1, cycles):
            wait_for(printed, f"cycle {cycle}:", pids["executive"])
            samples.append({name: usage(pid) for name, pid in pids.items()})
    first, last = samples
    cpu = {name: last[name][0] - first[name][0] for name in pids}
    size = sum(path.stat().st_size for path in folder.glob("fast*.mcap"))
    print(f"--fast, {cycles} cycles")
    print(f"  monitor CPU / executive and driver CPU  {cpu['monitor'] / (cpu['executive'] + cpu['driver']):.3f}")
    print(f"  monitor memory, end / after a fifth     {last['monitor'][1] / first['monitor'][1]:.3f}")
    print(f"  log: {size / RecordedRun(folder / 'fast.mcap').end * 3600 / 1e6:.0f} MB for each hour of cell time")


def node(uid: int, children: list[dict[str, Any]]) -> dict[str, Any]:
    return {"uid": uid, "type": "Work", "name": f"node {uid}", "category": "action", "ports": {}, "children": children}


def to_the_page(folder: Path) -> None:
    """From the executive's flush until the browser has changed the node, in a tree of 501 nodes."""
    if not (chromium := shutil.which("chromium")):
        return print("The delay to the page is not measured: there is no chromium on PATH.")
    from playwright.sync_api import sync_playwright

    tree = node(1, [node(uid, [node(uid + n, []) for n in range(1, 25)]) for uid in range(2, 502, 25)])
    run = {"product": "benchmark", "robot": "script", "simulated": True, "fast": True, "cycles": 1, "notes": []}
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = MonitorOptions(log=str(folder / "page.mcap"), page_port=port)
    with MonitorLink(options) as monitor, sync_playwright() as playwright:
        monitor.wait_until_ready()
        monitor.emit("run", run | {"started": time.time(), "tree": tree})
        monitor.flush(0)
        page = playwright.chromium.launch(executable_path=chromium, args=OFFLINE.split()).new_page()
        page.goto(f"http://127.0.0.1:{port}/")
        page.wait_for_selector(".node")
        page.click("#unfold")
        page.evaluate(
            """() => {
                window.shown = {};
                const note = (changes) => changes.forEach(({ target }) => (shown[target.dataset.uid] = Date.now()));
                new MutationObserver(note).observe(tree, { subtree: true, attributeFilter: ["class"] });
            }"""
        )
        sent = {}
        for tick in range(1, 700):
            pose, still = [0.5, tick / 5000, 0.3, 1, 0, 0, 0], [0.0] * 7
            arm = {"q": still, "dq": still, "pose": pose, "setpoint": pose, "twist": still[1:], "contact": still[1:]}
            monitor.emit(
                "state",
                arm
                | {
                    "mode": "following",
                    "fault": None,
                    "gripper": 0,
                    "late_ticks": 0,
                    "work_us": 1,
                    "dropped_commands": 0,
                },
            )
            if tick % 7 == 0:
                monitor.emit("transition", {"uid": tick // 7, "status": "success", "message": ""})
                sent[str(tick // 7)] = 1000 * time.time()
            monitor.flush(tick * TICK)
            time.sleep(TICK)
        shown = page.wait_for_function(f"() => shown[{len(sent)}] && shown").json_value()
    delays = sorted(shown[uid] - when for uid, when in sent.items())
    print(f"{len(delays)} transitions to headless Chromium, 501 nodes unfolded")
    for name, delay in (("median", statistics.median(delays)), ("p95", delays[-5]), ("longest", delays[-1])):
        print(f"  {name:7} delay / {BUDGET} ms  {delay / BUDGET:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="of each phase in real time")
    parser.add_argument("--cycles", type=int, default=30, help="of the fast run")
    parser.add_argument("--only", choices=("viewers", "fast", "page"))
    arguments = parser.parse_args()
    print(f"Simulated cell; {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} before the start")
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only in (None, "viewers"):
            with_viewers(Path(folder), arguments.seconds)
        if arguments.only in (None, "fast"):
            in_fast_mode(Path(folder), arguments.cycles)
        if arguments.only in (None, "page"):
            to_the_page(Path(folder))


if __name__ == "__main__":
    main()
