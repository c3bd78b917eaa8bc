"""A client of the driver."""

import time
from collections import deque
from typing import Self, TypeVar

import zmq

from ..common.errors import CellwrightError
from ..common.periods import STREAM_PERIOD
from . import protocol
from .protocol import Frame, Message, Observation, Rejected, Role, State
from .transport import Endpoint, Keys

SILENCE = 0.7  # s without a state, after which a real-time driver counts as lost
LONG_SILENCE = 10.0  # s, in lock-step or while a robot recovers from a reflex; nothing moves meanwhile
ANSWER_TIME = 10.0  # s of cell time for a reply; a verdict takes longest, at 2 s
OVERDUE_MESSAGES = 200  # that are still read after a deadline, in case it was we who stalled

_Reply = TypeVar("_Reply", bound=Message)


class DriverError(CellwrightError):
    """The driver cannot be reached, has gone silent or has refused a request."""


class DriverClient:
    """Call `next_state` in a loop. It paces the caller at 50 Hz of cell time, in real time and in lock-step alike."""

    def __init__(self, address: str, role: Role = "command", keys: Keys | None = None, timeout: float = 3.0) -> None:
        self.address = address
        self._role: Role = role
        self._endpoint = Endpoint(address, keys, serve=False)
        self._socket = self._endpoint.socket
        self._observations: deque[Observation] = deque(maxlen=1000)
        self._camera_messages: deque[Frame | Observation] = deque(maxlen=1000)
        self._rejections: deque[Rejected] = deque(maxlen=100)
        self._replies: dict[type, Message] = {}
        self._in_reflex = False
        try:
            self.welcome = self._greet(timeout)
        except BaseException:
            self._endpoint.close()
            raise

    def _greet(self, timeout: float) -> protocol.Welcome:
        deadline, refusal = time.monotonic() + timeout, None
        while (left := deadline - time.monotonic()) > 0 and self._socket.poll(int(1000 * left), zmq.POLLOUT):
            self.send(protocol.Hello(self._role, frames=True))
            if not self._socket.poll(int(1000 * left)):
                break
            reply = protocol.decode_reply(self._socket.recv())
            if isinstance(reply, protocol.Welcome):
                return reply
            refusal = reply.reason if isinstance(reply, Rejected) else None
            time.sleep(0.2)  # a client that froze keeps its place for a second
        hint = "start one with `cellwright driver`, and check the address and the key"
        raise DriverError(
            f"the driver refused: {refusal}" if refusal else f"no driver answers at {self.address}; {hint}"
        )

    def send(self, message: Message) -> None:
        try:
            self._socket.send(protocol.encode(message), zmq.NOBLOCK)
        except zmq.Again:
            raise self._lost() from None

    def next_state(self) -> State:
        """Wait for a state, and return the newest."""
        lockstep = self.welcome.lockstep
        self.send(protocol.Step() if lockstep and self._role == "command" else protocol.Heartbeat())
        deadline, state = time.monotonic() + (LONG_SILENCE if lockstep or self._in_reflex else SILENCE), None
        overdue = 0
        while True:
            if overdue > OVERDUE_MESSAGES or not self._socket.poll(0 if state else 50):
                if state:
                    return state
                if time.monotonic() > deadline or not self._socket.poll(0, zmq.POLLOUT):
                    raise self._lost()
                continue
            overdue += not state and time.monotonic() > deadline
            match reply := protocol.decode_reply(self._socket.recv()):
                case State():
                    state, self._in_reflex = reply, reply.mode == "reflex"
                case Observation():
                    self._observations.append(reply)
                    self._camera_messages.append(reply)
                case Frame():
                    self._observations.extend(reply.observations())
                    self._camera_messages.append(reply)
                case Rejected() if reply.reason.startswith("no session"):
                    raise DriverError(f"the driver at {self.address} was restarted, or now obeys another client")
                case Rejected():
                    self._rejections.append(reply)
                case _:
                    self._replies[type(reply)] = reply

    def take_observations(self) -> list[Observation]:
        """One for each detection that came since the last call."""
        return [self._observations.popleft() for _ in range(len(self._observations))]

    def take_camera_messages(self) -> list[Frame | Observation]:
        """The same as cameras sent it: in frames, empty ones too, or as single observations."""
        return [self._camera_messages.popleft() for _ in range(len(self._camera_messages))]

    def take_rejections(self) -> list[Rejected]:
        """Those that came since the last call."""
        return [self._rejections.popleft() for _ in range(len(self._rejections))]

    def ask(self, request: Message, reply_type: type[_Reply]) -> _Reply:
        """Send a request, and let time pass until its reply has come, or is overdue."""
        self._replies.pop(reply_type, None)
        self.send(request)
        name = type(request).__name__.lower()
        for _ in range(round(ANSWER_TIME / STREAM_PERIOD)):
            self.next_state()
            for rejection in self.take_rejections():
                if rejection.request == name:
                    raise DriverError(f"the driver refused: {rejection.reason}")
            if isinstance(reply := self._replies.pop(reply_type, None), reply_type):
                return reply
        raise DriverError(f"the driver at {self.address} did not answer '{name}' within {ANSWER_TIME:g} s; restart it")

    def _lost(self) -> DriverError:
        return DriverError(f"the driver at {self.address} has stopped answering; restart it, then run again")

    def close(self) -> None:
        """Leave. If this client commands, the arm brakes and keeps its grip."""
        if self._socket.poll(0, zmq.POLLOUT):
            self._socket.send(protocol.encode(protocol.Bye()), zmq.NOBLOCK)
        self._endpoint.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
