"""The command line and a driver, as real processes."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from cellwright.executive.monitor.log.recorded_run import RecordedRun

COMMAND = [sys.executable, "-P", "-m", "cellwright.executive.cli"]
PATIENCE = 120  # s before a process counts as hung; never a measure of speed


def cellwright(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=4 * PATIENCE, **options
    )


def run_json(*arguments):
    done = cellwright(*arguments, "--json")
    assert done.stdout and not done.stdout.startswith('{"error"'), done.stderr
    return json.loads(done.stdout)


def every_entry(log):
    """The routine ones too, in order."""
    recorded = RecordedRun(log)
    return sorted([*recorded.entries, *recorded.routine(0, recorded.end)], key=lambda entry: entry.place)


@contextmanager
def started(*arguments, **options):
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "stdin": subprocess.DEVNULL,
        "text": True,
    } | options
    with subprocess.Popen([*COMMAND, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def driver(*arguments, bind="tcp://127.0.0.1:*"):
    """The process, with the `address` that it listens on."""
    with started("driver", "--bind", bind, "--quiet", *arguments) as process:
        process.address = process.stdout.readline().strip()
        assert process.address, process.stderr.read()
        yield process


def state_when(client, condition):
    """The first state that meets the condition."""
    deadline = time.monotonic() + PATIENCE
    while not condition(state := client.next_state()):
        assert time.monotonic() < deadline, f"still waiting, at {state}"
    return state


def children_of(process):
    if not Path("/proc/self/stat").exists():
        pytest.skip("finding a process's children needs /proc")
    return [int(pid) for pid in filter(str.isdigit, os.listdir("/proc")) if _stat(pid)[1:2] == [str(process.pid)]]


def _stat(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return []


def assert_all_end(pids):
    deadline = time.monotonic() + PATIENCE
    while alive := [pid for pid in pids if _stat(pid)[:1] not in ([], ["Z"])]:
        assert time.monotonic() < deadline, f"left behind: {alive}"
        time.sleep(0.05)
