"""The process that talks to the Franka Hand. Its calls block and hold the GIL, so a thread would freeze the loop.

A move that meets an obstacle can block for minutes, and nothing interrupts it. So the calls are made by a worker, which
an alarm kills when one takes too long. A new worker then connects, and reports where the fingers are.

It never homes or stops the hand, as either would drop a part. It runs as a script, and imports nothing of ours.
"""

import contextlib
import ctypes
import importlib
import mmap
import os
import select
import signal
import socket
import struct
import sys
from typing import Any, NamedTuple

COMMAND = struct.Struct("<Qd?")  # its number, the width in m, whether to grip
STATUS = struct.Struct("<Qdd?")  # the last command that is done, the width and the most in m, whether it grips
FAILURE = b"failure: "  # followed by the cause

POLL_TIME = 0.01  # s
_SET_PARENT_DEATH_SIGNAL = 1


class _Settings(NamedTuple):
    host: str
    speed: float  # m/s
    force: float  # N
    patience: float  # s for one call


class _Progress(ctypes.Structure):
    """In memory that outlives a worker: the number of the last command that was begun, and whether it is under way."""

    _fields_ = (("command", ctypes.c_uint64), ("moving", ctypes.c_bool))


def _tell_unfinished(cause: object) -> None:
    print(f"The Franka Hand did not finish a move: {cause}", file=sys.stderr, flush=True)


def _newest_command(link: socket.socket) -> tuple[int, float, bool] | None:
    message = None
    while select.select([link], [], [], 0 if message else POLL_TIME)[0]:
        if not (message := link.recv(COMMAND.size)):
            sys.exit()
    return COMMAND.unpack(message) if message else None


def _serve(library: Any, link: socket.socket, settings: _Settings, progress: _Progress) -> None:
    host, speed, force, patience = settings
    signal.setitimer(signal.ITIMER_REAL, patience)
    hand, reported = library.Gripper(host), b""
    while True:
        signal.setitimer(signal.ITIMER_REAL, patience)
        state = hand.read_once()
        if state.max_width <= 0:
            raise RuntimeError("it has not been homed, so it does not know how far it opens")
        status = STATUS.pack(progress.command, max(state.width, 0.0), state.max_width, state.is_grasped)
        if status != reported:
            link.send(reported := status)
        if not (command := _newest_command(link)):
            continue
        progress.command, width, grip = command
        progress.moving = True
        try:
            if not grip:
                hand.move(min(width, state.max_width), speed)
            elif not state.is_grasped:
                # Any width counts as a grasp, so that the hand keeps squeezing. The tree judges the width.
                hand.grasp(0.0, speed, force, state.max_width, state.max_width)
        except library.CommandException as error:
            _tell_unfinished(error)
        progress.moving = False


def _end_with(parent: int) -> None:
    """The kernel ends us with it, even in the middle of a call that blocks."""
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))
    if os.getppid() != parent:
        sys.exit()


def _work(link: socket.socket, settings: _Settings, progress: _Progress) -> None:
    library = importlib.import_module("pylibfranka")
    try:
        _serve(library, link, settings, progress)
    except (RuntimeError, library.FrankaException) as error:
        link.send(FAILURE + str(error).removeprefix("libfranka: ").strip(" .!").encode())


def _supervise(link: socket.socket, settings: _Settings) -> None:
    progress, supervisor = _Progress.from_buffer(mmap.mmap(-1, ctypes.sizeof(_Progress))), os.getpid()
    while True:
        if not (worker := os.fork()):
            _end_with(supervisor)
            return _work(link, settings, progress)
        if os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1]) != -signal.SIGALRM:
            return
        if not progress.moving:
            link.send(FAILURE + b"it does not answer")
            return
        progress.moving = False
        _tell_unfinished(f"it was still busy after {settings.patience:g} s")


def main() -> None:
    host, descriptor, driver, *numbers = sys.argv[1:]
    _end_with(int(driver))
    with contextlib.suppress(ConnectionError):  # the driver has gone
        _supervise(socket.socket(fileno=int(descriptor)), _Settings(host, *map(float, numbers)))


if __name__ == "__main__":
    main()
