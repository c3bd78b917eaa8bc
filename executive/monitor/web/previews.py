"""A camera's pictures for the page. They come straight from the driver, so the executive never handles one.

The driver's own client is of no use here: it cannot be imported without the compiled kernels.
"""

import contextlib
import math
from collections.abc import Mapping
from time import monotonic

import msgspec
import zmq

HELLO_PERIOD = 1.0  # s
SILENCE = 3.0  # s, after which the last picture is shown as old
NO_PICTURES = "no picture has come for a while; see that `cellwright camera` runs"


class Preview(msgspec.Struct):
    type: str = "preview"
    jpeg: bytes = b""
    trouble: str | None = None


class Previews:
    """`keys` are the client's, as in a key file."""

    def __init__(self, address: str, keys: Mapping[str, str] | None) -> None:
        self._socket = socket = zmq.Context.instance().socket(zmq.DEALER)
        socket.linger, socket.immediate, socket.ipv6, socket.maxmsgsize = 100, True, "[" in address, 1 << 20
        if keys:
            socket.curve_publickey, socket.curve_secretkey = keys["public"].encode(), keys["secret"].encode()
            socket.curve_serverkey = keys["peer"].encode()
        socket.connect(address)
        self._welcomed, self._hello_due, self._old_at = False, 0.0, math.inf

    def newest(self) -> Preview | None:
        """If there is news since the last call. It never waits."""
        now, news = monotonic(), None
        if not self._welcomed and now >= self._hello_due and self._send(type="hello", role="viewer"):
            self._hello_due = now + HELLO_PERIOD
        while self._socket.poll(0):
            self._welcomed = True  # or refused, by a driver that has no pictures to give
            if (message := msgspec.msgpack.decode(self._socket.recv(), type=Preview)).type == "preview":
                news, self._old_at = message, now + SILENCE
        if now > self._old_at:
            news, self._old_at = Preview(trouble=NO_PICTURES), math.inf
        return news

    def _send(self, **message: str) -> bool:
        with contextlib.suppress(zmq.Again):
            self._socket.send(msgspec.msgpack.encode({"v": 1, **message}), zmq.NOBLOCK)
            return True
        return False

    def close(self) -> None:
        self._send(type="bye")
        self._socket.close()
