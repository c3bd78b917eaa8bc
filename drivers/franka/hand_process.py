"""The process that talks to the Franka Hand. Its calls block and hold the GIL, so a thread would freeze the loop.

It never homes or stops the hand, as either would drop a part. It runs as a script, and imports nothing of ours.
"""

import ctypes
import importlib
import os
import select
import signal
import socket
import struct
import sys
from typing import Any

COMMAND = struct.Struct("<Qd?")  # its number, the width in m, whether to grip
STATUS = struct.Struct("<Qdd?")  # the last command that is done, the width and the most in m, whether it grips
FAILURE = b"failure: "  # followed by the cause

POLL_TIME = 0.01  # s
_SET_PARENT_DEATH_SIGNAL = 1


def _newest_command(link: socket.socket) -> tuple[int, float, bool] | None:
    message = None
    while select.select([link], [], [], 0 if message else POLL_TIME)[0]:
        if not (message := link.recv(COMMAND.size)):
            sys.exit()
    return COMMAND.unpack(message) if message else None


def _serve(library: Any, host: str, link: socket.socket, speed: float, force: float) -> None:
    hand, done, reported = library.Gripper(host), 0, b""
    while True:
        state = hand.read_once()
        if state.max_width <= 0:
            raise RuntimeError("it has not been homed, so it does not know how far it opens")
        if (status := STATUS.pack(done, max(state.width, 0.0), state.max_width, state.is_grasped)) != reported:
            link.send(reported := status)
        if not (command := _newest_command(link)):
            continue
        done, width, grip = command
        try:
            if not grip:
                hand.move(min(width, state.max_width), speed)
            elif not state.is_grasped:
                # Any width counts as a grasp, so that the hand keeps squeezing. The tree judges the width.
                hand.grasp(0.0, speed, force, state.max_width, state.max_width)
        except library.CommandException as error:
            print(f"The Franka Hand did not finish a move: {error}", file=sys.stderr, flush=True)


def main() -> None:
    host, descriptor, driver, speed, force = sys.argv[1:]
    # The kernel ends us with the driver, even in the middle of a call that blocks.
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))
    if os.getppid() != int(driver):
        return
    library, link = importlib.import_module("pylibfranka"), socket.socket(fileno=int(descriptor))
    try:
        _serve(library, host, link, float(speed), float(force))
    except (RuntimeError, library.FrankaException) as error:
        link.send(FAILURE + str(error).removeprefix("libfranka: ").strip(" .!").encode())
    except ConnectionError:
        pass  # the driver has gone


if __name__ == "__main__":
    main()
