"""Watching `cellwright` and its child processes from outside, on Linux."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

COMMAND = [sys.executable, "-P", "-m", "cellwright.executive.cli"]


@dataclass
class Watched:
    """`resident` and `peak` are in MB, by process."""

    summary: dict[str, Any]
    seconds: float
    resident: dict[str, list[float]]
    peak: dict[str, float]


def family(parent: int) -> dict[str, dict[str, str]]:
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            status = dict(line.split(":", 1) for line in (folder / "status").read_text().splitlines())
            if parent in (int(status["Pid"]), int(status["PPid"])) and "VmRSS" in status:
                words = (folder / "cmdline").read_text().split("\0")
                module = words[3].removeprefix("cellwright.executive.") if len(words) > 3 else ""
                found["executive" if "run" in words else "driver" if "driver" in words else module] = status
        except OSError:
            continue
    return found


def watch_run(*arguments: object) -> Watched:
    """Runs `cellwright run --json` with a log of its own, and samples its memory once a second."""
    resident, peak, began = dict[str, list[float]](), dict[str, float](), time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch, open(Path(scratch, "out"), "w+") as output:
        command = [*COMMAND, "run", *map(str, arguments), "--json", "--log", str(Path(scratch, "run.mcap"))]
        with subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                for name, status in family(process.pid).items():
                    resident.setdefault(name, []).append(int(status["VmRSS"].split()[0]) / 1024)
                    peak[name] = int(status["VmHWM"].split()[0]) / 1024
                try:
                    process.wait(1)
                except subprocess.TimeoutExpired:
                    continue
        output.seek(0)
        return Watched(json.load(output), time.perf_counter() - began, resident, peak)
