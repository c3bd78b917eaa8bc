"""Lines that an operator types while a run goes on."""

import contextlib
import os
import select
import sys
import termios

LONGEST_LINE = 200  # bytes


class Keyboard:
    """Never waits."""

    def __init__(self) -> None:
        self._typed, self._ended = b"", False

    def forget(self) -> bool:
        """Drop what was typed so far. False if there is no terminal."""
        if not (sys.stdin and sys.stdin.isatty()):
            return False
        termios.tcflush(sys.stdin, termios.TCIFLUSH)
        self._typed = b""
        return True

    def lines(self) -> list[str]:
        with contextlib.suppress(OSError, ValueError):
            if sys.stdin and not self._ended and select.select([sys.stdin], [], [], 0)[0] and _in_front():
                data = os.read(sys.stdin.fileno(), 1024)
                self._typed, self._ended = self._typed[-LONGEST_LINE:] + data, not (data or sys.stdin.isatty())
        *lines, self._typed = self._typed.split(b"\n")
        return [line.decode(errors="replace").strip().lower() for line in lines]


def _in_front() -> bool:
    """A job in the background that reads its terminal is frozen."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:
        return True  # it is not our terminal
