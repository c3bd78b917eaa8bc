"""The driver's side of the Franka Hand. Once it is ready, nothing here waits."""

import os
import socket
import subprocess
import sys

from ..robot import RobotLost
from . import hand_process
from .hand_process import COMMAND, FAILURE, STATUS

CONNECTING_TIME = 30.0  # s
MOVE_TIME = 10.0  # s after which a move is given up; the whole stroke takes under one
MESSAGE_BYTES = 1024


class Hand:
    """Widths are in metres. The hand does not report during a move, so `width` changes when the move has ended."""

    def __init__(self, host: str, speed: float, force: float) -> None:
        self._host = host
        self.width, self.max_width, self.grasping, self.lost = 0.0, 0.0, False, False
        self._sent = self._done = 0
        self._link, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            arguments = map(str, (host, theirs.fileno(), os.getpid(), speed, force, MOVE_TIME))
            # By its file, so that it imports no kernels. In a session of its own, so that Ctrl-C reaches only us.
            self._process = subprocess.Popen(
                [sys.executable, "-P", hand_process.__file__, *arguments],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )

    def wait_until_ready(self) -> None:
        self._link.settimeout(CONNECTING_TIME)
        try:
            self._take(self._link.recv(MESSAGE_BYTES))
        except TimeoutError:
            raise self._lose("it does not answer") from None
        self._link.setblocking(False)

    @property
    def moving(self) -> bool:
        return self._done < self._sent

    def move(self, width: float, grip: bool) -> None:
        """A move that is under way ends first, or is given up. Of those that came meanwhile, the newest is obeyed."""
        try:
            self._link.send(COMMAND.pack(self._sent + 1, width, grip))
            self._sent += 1
        except BlockingIOError:
            pass  # hundreds are waiting, so a client floods us
        except OSError:
            self.update()

    def update(self) -> None:
        try:
            while True:
                self._take(self._link.recv(MESSAGE_BYTES))
        except BlockingIOError:
            pass
        except OSError:
            self._take(b"")

    def _take(self, message: bytes) -> None:
        if not message or message.startswith(FAILURE):
            raise self._lose(message.removeprefix(FAILURE).decode(errors="replace") or "its process has ended")
        self._done, self.width, self.max_width, self.grasping = STATUS.unpack(message)

    def _lose(self, cause: str) -> RobotLost:
        self.lost = True
        return RobotLost(
            f"cannot use the Franka Hand at {self._host}: {cause}. Check it in Desk, then start the driver again"
        )

    def close(self) -> None:
        """The hand is sent nothing, so it keeps its grip."""
        self._process.kill()
        self._process.wait()
        self._link.close()
