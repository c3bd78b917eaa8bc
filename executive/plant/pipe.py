"""Messages between the executive and a child process that speaks to the plant. Neither end ever waits to send."""

import contextlib
import select
import socket
import subprocess
import sys
import time
from typing import Any, Self

import msgpack

from ...common.child import ENDING_TIME, start_child

BACKLOG = 1_000_000  # bytes held for an end that does not read; beyond that, it counts as gone


class Pipe:
    """`closed` once the other end has gone."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._socket, self._unsent, self._unpacker, self.closed = end, bytearray(), msgpack.Unpacker(), False

    @classmethod
    def to_parent(cls) -> "Pipe":
        return Pipe(socket.socket(fileno=int(sys.argv[1])))

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, *message: Any) -> None:
        if not self.closed:
            self._unsent += msgpack.packb(message, unicode_errors="replace") or b""
            self._flush()

    def _flush(self) -> None:
        try:
            while self._unsent:
                del self._unsent[: self._socket.send(self._unsent)]
        except BlockingIOError:
            self.closed |= len(self._unsent) > BACKLOG
        except OSError:
            self._unsent.clear()  # what the other end has left for us is still to be read

    def receive(self, patience: float = 0.0) -> list[Any]:
        """The messages that have come. It waits so many seconds for the first."""
        deadline = time.monotonic() + patience
        self._flush()
        while True:
            self._read()
            messages, left = list(self._unpacker), deadline - time.monotonic()
            if messages or self.closed or left <= 0:
                return messages
            select.select([self._socket], [], [], left)

    def _read(self) -> None:
        try:
            while data := self._socket.recv(1 << 16):
                self._unpacker.feed(data)
        except BlockingIOError:
            return
        except OSError:
            pass
        self.closed = True


class Child(Pipe):
    """Runs a module, which takes the pipe's closing for the end of the run."""

    def __init__(self, module: str) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = start_child(module, str(theirs.fileno()), pass_fds=[theirs.fileno()])
        super().__init__(ours)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._flush()
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
        try:
            self._process.wait(3 * ENDING_TIME)
        except subprocess.TimeoutExpired:
            self._process.kill()  # it ignores gentler signals
            self._process.wait()
        self._socket.close()
