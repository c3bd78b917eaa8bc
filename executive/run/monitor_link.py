"""The executive's end of the line to the monitor process, which does all printing, logging and serving."""

import contextlib
import socket
import subprocess
import time
from collections.abc import Callable
from typing import Any, Protocol, Self

import msgspec

from ...common.child import ENDING_TIME, start_child
from ...common.errors import CellwrightError, InputError
from ..monitor.events import ROUTINE
from ..monitor.options import MonitorOptions

BACKLOG = 8_000_000  # bytes held for a monitor that lags; beyond that, events are dropped and counted
PATIENT_BACKLOG = 250_000  # bytes; so few that a killed fast run loses well under a second
BLACKBOARD_PERIOD = 0.2  # s
STARTING_TIME = 60.0  # s
# NumPy scalars and arrays become plain numbers and lists, and whatever else a leaf emits becomes text.
_encode = msgspec.msgpack.Encoder(
    enc_hook=lambda value: value.tolist() if hasattr(value, "tolist") else str(value)
).encode


class Onlooker(Protocol):
    """Hears a run's events, and gives it the operator's commands."""

    def emit(self, topic: str, event: dict[str, Any]) -> None: ...
    def flush(self, driver_time: float) -> None: ...
    def wants_blackboards(self) -> bool: ...
    def commands(self) -> list[str]: ...


class MonitorLink:
    """Sends `[time, [[topic, event], ...]]` in msgpack once a tick, and never waits, unless it is `patient`.

    The monitor answers in lines of text: first `ready` or `refused: reason`, then the operator's commands.
    """

    def __init__(self, options: MonitorOptions, say: Callable[[str], None] = lambda text: None) -> None:
        self._options, self._say, self.patient, self._lost = options, say, False, False
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._process = start_child(
                "cellwright.executive.monitor", str(theirs.fileno()), pass_fds=[theirs.fileno()]
            )
        self._socket.sendall(msgspec.msgpack.encode(options))
        self._events: list[tuple[str, dict[str, Any]]] = []
        self._unsent, self._received = bytearray(), b""
        self._dropped, self._blackboards_due = 0, 0.0

    def wait_until_ready(self) -> None:
        self._socket.settimeout(STARTING_TIME)
        with contextlib.suppress(OSError):
            while b"\n" not in self._received and (data := self._socket.recv(4096)):
                self._received += data
        answer, _, self._received = self._received.partition(b"\n")
        self._socket.setblocking(False)
        if answer.startswith(b"refused: "):
            raise InputError(answer.decode().removeprefix("refused: "))
        if answer != b"ready":
            raise CellwrightError("the monitor process did not start")

    def emit(self, topic: str, event: dict[str, Any]) -> None:
        self._events.append((topic, event))

    def wants_blackboards(self) -> bool:
        if self._options.groot_port is None or time.monotonic() < self._blackboards_due:
            return False
        self._blackboards_due = time.monotonic() + BLACKBOARD_PERIOD
        return True

    def flush(self, driver_time: float) -> None:
        events, self._events = self._events, []
        if len(self._unsent) > BACKLOG / 2:
            kept = [event for event in events if event[0] not in ROUTINE] if len(self._unsent) < BACKLOG else []
            events, self._dropped = kept, self._dropped + len(events) - len(kept)
        elif self._dropped:
            events.append(
                ("warning", {"message": f"the monitor fell behind, and {self._dropped} events were not logged"})
            )
            self._dropped = 0
        if events:
            self._unsent += _encode((driver_time, events))
        self._send(wait=self.patient and len(self._unsent) > PATIENT_BACKLOG)

    def _send(self, wait: bool) -> None:
        try:
            if wait:
                self._socket.settimeout(ENDING_TIME)
            while self._unsent:
                del self._unsent[: self._socket.send(self._unsent)]
        except BlockingIOError:
            pass
        except TimeoutError:
            self.patient = False
        except OSError:
            self._unsent.clear()  # the monitor has died, which is no reason to stop the arm
            if not self._lost:
                self._lost = True
                with contextlib.suppress(OSError):
                    self._say("The monitor process has ended. The run goes on without its page and its log.")
        finally:
            if wait:
                self._socket.setblocking(False)

    def commands(self) -> list[str]:
        with contextlib.suppress(OSError):
            self._received += self._socket.recv(4096)
        *lines, self._received = self._received.split(b"\n")
        return [line.decode() for line in lines]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._send(wait=True)
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
        try:
            self._process.wait(2 * ENDING_TIME)
        except subprocess.TimeoutExpired:
            self._process.kill()  # it ignores gentler signals, so as to finish the log
            self._process.wait()
        self._socket.close()
