"""The monitor process. Its one argument is the descriptor of the socket to the executive."""

import contextlib
import select
import socket
import sys
import time
from collections.abc import Iterator
from typing import Any

import msgpack

from ...common.background import give_way, outlast_signals
from ...common.errors import InputError
from .live import Monitor
from .options import MonitorOptions

WAKE_PERIOD = 0.02  # s
GATHER_TIME = 0.005  # s; waking for each tick of a fast run would cost the executive more than the events do


def _arrivals(executive: socket.socket) -> Iterator[list[Any]]:
    """The messages that have come, or none after a short wait. Ends when the executive does, however it does."""
    unpacker = msgpack.Unpacker(strict_map_key=False)
    while True:
        if select.select([executive], [], [], WAKE_PERIOD)[0]:
            try:
                data = executive.recv(1 << 18)
            except ConnectionError:
                return
            if not data:
                return
            unpacker.feed(data)
        yield list(unpacker)
        time.sleep(GATHER_TIME)


def _watch(executive: socket.socket, ends: contextlib.ExitStack) -> None:
    def answer(line: str) -> None:
        executive.sendall(line.replace("\n", " ").encode(errors="replace") + b"\n", socket.MSG_DONTWAIT)

    monitor = None
    for messages in _arrivals(executive):
        if monitor is None and messages:
            try:
                monitor = Monitor(MonitorOptions(**messages.pop(0)), answer, ends)
            except InputError as refusal:
                return answer(f"refused: {refusal}")
            answer("ready")
            monitor.load_scenery()
            give_way()  # only now, or a busy machine would hold up the start
        if monitor:
            for driver_time, batch in messages:
                monitor.hear(driver_time, batch)
            monitor.keep_up()


def main() -> None:
    with socket.socket(fileno=int(sys.argv[1])) as executive, contextlib.ExitStack() as ends:
        outlast_signals()
        with contextlib.suppress(ConnectionError):  # the executive gave up before we had started
            _watch(executive, ends)


if __name__ == "__main__":
    main()
