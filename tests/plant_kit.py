"""A run with its plant: a device, an OPC UA client of another make, and the records."""

import json
import os
import re
import select
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from monitor_kit import eventually
from running import PATIENCE, started

ROOT = Path(__file__).parents[1]
NODE_MODULES = ROOT / "build/node-opcua/node_modules"


def records_in(path):
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        return [dict(row) for row in database.execute("SELECT * FROM products")]


def require_node_opcua():
    if not (NODE_MODULES.is_dir() and shutil.which("node")):
        assert not os.environ.get("CI"), "node-opcua was not installed"
        pytest.skip("this needs Node.js, and `make build/node-opcua`")


class Run:
    """`cellwright run`, with what it has printed so far."""

    def __init__(self, process, errors):
        self.process, self._errors = process, errors

    @property
    def printed(self):
        return self._errors.read_text()

    def said(self, pattern, times=1):
        def found():
            ended, matches = self.process.poll() is not None, re.findall(pattern, self.printed)
            assert len(matches) >= times or not ended, self.printed
            return matches[times - 1 : times]

        return eventually(found)[0]

    @property
    def opcua(self):
        return self.said(r"OPC UA: (\S+)")

    def type(self, line):
        print(line, file=self.process.stdin, flush=True)

    def summary(self, *, interrupt=False):
        if interrupt:
            self.process.send_signal(signal.SIGINT)
        return json.loads(self.process.communicate(timeout=4 * PATIENCE)[0])


@contextmanager
def run(folder, *arguments):
    errors = folder / f"stderr-{time.monotonic_ns()}"
    with errors.open("w") as file, started("run", *arguments, "--json", stderr=file, stdin=subprocess.PIPE) as process:
        yield Run(process, errors)


@contextmanager
def device(product, *arguments, port=0):
    """The process, with the `address` and the `port` that it listens on."""
    with started("device", product, "--port", port, *arguments) as process:
        process.address = process.stdout.readline().strip()
        assert process.address, process.stderr.read()
        process.port = int(process.address.rpartition(":")[2])
        yield process


class Plc:
    """node-opcua. `greeting` is "connected", or the error."""

    def __init__(self, process):
        self._process = process
        self.greeting = self._answer()

    def _answer(self):
        while select.select([self._process.stdout], [], [], PATIENCE)[0] and (line := self._process.stdout.readline()):
            if line.startswith(b"="):
                return json.loads(line[1:])
        raise AssertionError("the client does not answer")

    def ask(self, *request):
        self._process.stdin.write(json.dumps(request).encode() + b"\n")
        return self._answer()

    def until(self, **wanted):
        return eventually(lambda: (values := self.ask("read")).items() >= wanted.items() and values)

    def command(self, method, state):
        assert self.ask("call", method) == ["Good"]
        return self.until(CurrentState=state)

    def start(self):
        self.command("Reset", "Idle")
        assert self.ask("call", "Start") == ["Good"]


@contextmanager
def plc(address, folder, **options):
    require_node_opcua()
    script = ROOT / "tests/executive/plant/node_opcua/client.js"
    settings = json.dumps({"address": address, "folder": str(folder / "pki")} | options, default=str)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(
        ["node", script, settings], env=os.environ | {"NODE_PATH": str(NODE_MODULES)}, **pipes
    ) as node:
        try:
            yield Plc(node)
        finally:
            node.kill()


class Mbpoll:
    """Debian's Modbus client, which is built on libmodbus."""

    def __init__(self, port):
        if not shutil.which("mbpoll"):
            assert not os.environ.get("CI"), "mbpoll was not installed"
            pytest.skip("this needs mbpoll; on Debian, `apt-get install mbpoll`")
        self._port = port

    def _run(self, table, address, *more):
        command = ["mbpoll", "-1", "-0", "-o", "10", "-p", self._port, "-t", table, "-r", address, *more]
        return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True).stdout

    def read(self, address, count=1, table=0):
        printed = self._run(table, address, "-c", count, "127.0.0.1")
        return [int(value) for value in re.findall(r"(?m)^\[\d+]:\s+(\d+)", printed)]

    def write(self, address, value, table=0):
        self._run(table, address, "127.0.0.1", int(value))
