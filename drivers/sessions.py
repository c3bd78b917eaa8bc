"""Who is connected to the driver, and which one of them commands. Nothing here waits."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import zmq

from .protocol import Frame, Hello, Message, Role, encode
from .transport import Endpoint

MOST_CLIENTS = 32
LEASE = 1.0  # s of silence, after which a commanding client gives way to a new one
_SELDOM_TOLD = "camera", "viewer"
# Plain integers: pyzmq's enums cost microseconds, every tick.
_EVENTS, _READABLE, _NOW, _NOW_AND_MORE = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.NOBLOCK), zmq.NOBLOCK | zmq.SNDMORE


@dataclass
class Session:
    role: Role
    heard: float
    wants_frames: bool


class Sessions:
    def __init__(self, endpoint: Endpoint, on_commander_gone: Callable[[], None]) -> None:
        self._socket, self._on_commander_gone = endpoint.socket, on_commander_gone
        self._sessions: dict[bytes, Session] = {}
        self.commander: bytes | None = None

    def receive(self) -> tuple[bytes, bytes] | None:
        """A waiting sender and its message. One of several frames comes back empty, and so as malformed."""
        if not self._socket.get(_EVENTS) & _READABLE:  # pyright: ignore[reportOperatorIssue]
            return None
        peer, *frames = self._socket.recv_multipart(_NOW)
        if session := self._sessions.get(peer):
            session.heard = time.monotonic()
        return peer, frames[0] if len(frames) == 1 else b""

    def role(self, peer: bytes) -> Role | None:
        return session.role if (session := self._sessions.get(peer)) else None

    def commander_silence(self) -> float:
        """Seconds since the commanding client was last heard."""
        return 0.0 if self.commander is None else time.monotonic() - self._sessions[self.commander].heard

    def admit(self, peer: bytes, hello: Hello) -> str | None:
        """Open a session, or say why not."""
        self.drop(peer)
        now, role = time.monotonic(), hello.role
        if role == "command" and self.commander is not None:
            if self.commander_silence() < LEASE:
                return "busy: another client commands this driver; stop it first"
            self.drop(self.commander)
        # Cameras and viewers may be sent nothing, so one that has left shows only by its silence.
        for other, session in list(self._sessions.items()):
            if len(self._sessions) >= MOST_CLIENTS and session.role in _SELDOM_TOLD and now - session.heard > LEASE:
                self.drop(other)
        if len(self._sessions) >= MOST_CLIENTS and role != "command":
            return f"busy: {MOST_CLIENTS} clients are connected"
        self._sessions[peer] = Session(role, now, hello.frames)
        if role == "command":
            self.commander = peer
        return None

    def drop(self, peer: bytes) -> None:
        self._sessions.pop(peer, None)
        if peer == self.commander:
            self.commander = None
            self._on_commander_gone()

    def send(self, peer: bytes, message: Message) -> None:
        self._send(peer, encode(message))

    def publish(self, message: Message) -> None:
        data = encode(message)
        for peer in self._listeners():
            self._send(peer, data)

    def publish_frame(self, frame: Frame) -> None:
        """Whole to the clients that asked for frames, and as observations to the others."""
        listeners, whole = self._listeners(), [encode(frame)]
        singly = [] if all(listeners.values()) else [encode(seen) for seen in frame.observations()]
        for peer, wants_frames in listeners.items():
            for data in whole if wants_frames else singly:
                self._send(peer, data)

    def tell(self, role: Role, message: Message) -> None:
        for peer in [peer for peer, session in self._sessions.items() if session.role == role]:
            self.send(peer, message)

    def _listeners(self) -> dict[bytes, bool]:
        """Whether each wants frames."""
        return {peer: each.wants_frames for peer, each in self._sessions.items() if each.role not in _SELDOM_TOLD}

    def _send(self, peer: bytes, data: bytes) -> None:
        try:
            self._socket.send(peer, _NOW_AND_MORE)
            self._socket.send(data, _NOW)
        except zmq.Again:
            pass  # a client that does not read loses messages
        except zmq.ZMQError:
            self.drop(peer)
