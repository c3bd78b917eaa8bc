"""A camera's line to the driver. It never waits, and it outlasts a restart of the driver."""

import contextlib
import time

import zmq

from ..protocol import Heartbeat, Hello, Message, Rejected, Role, Welcome, decode_reply, encode
from ..transport import Endpoint, Keys

HELLO_PERIOD = 0.5  # s


class Link:
    """`welcome` is None while there is no session."""

    def __init__(self, address: str, keys: Keys | None, role: Role) -> None:
        self._endpoint, self._hello, self._hello_due = Endpoint(address, keys, serve=False), Hello(role), 0.0
        self.welcome: Welcome | None = None

    def receive(self) -> list[Message]:
        """What has come since the last call. Call it often."""
        socket, messages = self._endpoint.socket, list[Message]()
        while socket.poll(0):
            match message := decode_reply(socket.recv()):
                case Welcome():
                    self.welcome = message
                case Rejected() if message.reason.startswith("no session"):
                    self.welcome = None
                case _:
                    messages.append(message)
        if not socket.poll(0, zmq.POLLOUT):
            self.welcome = None
        elif time.monotonic() >= self._hello_due:
            self._hello_due = time.monotonic() + HELLO_PERIOD
            self.send(Heartbeat() if self.welcome else self._hello)  # a driver that has restarted rejects the first
        return messages

    def send(self, message: Message) -> None:
        with contextlib.suppress(zmq.Again):
            self._endpoint.socket.send(encode(message), zmq.NOBLOCK)

    def close(self) -> None:
        self._endpoint.close()
