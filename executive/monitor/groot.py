"""Groot2's monitor protocol, read-only."""

import socket
import struct
import threading
import uuid

import msgspec
import zmq

from ...common.errors import InputError
from .events import Event, node_uids

PROTOCOL = 2
MOST_REQUEST_BYTES = 1 << 20
_HEADER = struct.Struct("<BBI")  # protocol, type, request id
_CODES = {"running": 1, "success": 2, "failure": 3, "skipped": 4}
_IDLE_AFTER = 10  # plus the code of the status before


class GrootServer:
    """The tree's UUID holds for the whole run, because Groot2 disconnects when it changes."""

    def __init__(self, host: str, port: int) -> None:
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.REP)
        self._socket.linger, self._socket.maxmsgsize = 0, MOST_REQUEST_BYTES
        try:
            self._socket.ipv6 = ":" in host
            self._socket.bind(f"tcp://{f'[{host}]' if ':' in host else socket.gethostbyname(host)}:{port}")
        except (zmq.ZMQError, OSError, UnicodeError) as error:
            self._context.destroy()
            cause = zmq.strerror(error.errno) if isinstance(error, zmq.ZMQError) and error.errno else error
            raise InputError(
                f"cannot answer Groot2 on {host}:{port}: {cause}; give another --groot or --host"
            ) from None
        self._uuid, self._xml = uuid.uuid4().bytes, b""
        self._statuses: dict[int, int] = {}
        self._blackboards: Event = {}
        threading.Thread(target=self._serve, daemon=True).start()

    def hear(self, time: float, topic: str, event: Event) -> None:
        if topic == "transition":
            before = self._statuses[event["uid"]]
            idle = before + _IDLE_AFTER if before in _CODES.values() else before
            self._statuses[event["uid"]] = _CODES.get(event["status"], idle)
        elif topic == "blackboard":
            self._blackboards = event
        elif topic == "run":
            self._statuses = dict.fromkeys(node_uids(event["tree"]), 0)
            self._xml = event["groot_xml"].encode()

    def close(self) -> None:
        self._context.term()

    def _serve(self) -> None:
        with self._socket:
            try:
                while True:
                    self._socket.send_multipart(self._answer(self._socket.recv_multipart()))
            except zmq.ContextTerminated:
                pass

    def _answer(self, request: list[bytes]) -> list[bytes]:
        if len(request[0]) != _HEADER.size or request[0][0] != PROTOCOL:
            return [b"error", b"wrong request header"]
        if not self._xml:
            return [b"error", b"the run has not started yet"]
        header = request[0] + self._uuid
        match request[0][1:2]:
            case b"T":
                return [header, self._xml]
            case b"S":
                return [header, b"".join(struct.pack("<HB", *pair) for pair in self._statuses.copy().items())]
            case b"B" if len(request) == 2:
                stores, names = self._blackboards, request[1].decode(errors="replace").split(";")
                return [
                    header,
                    msgspec.msgpack.encode({name: stores[name] for name in names if name in stores} or None),
                ]
            case b"D":  # list the hooks
                return [header, b"[]"]
            case b"A" | b"X":  # remove or disable all hooks, of which there are none
                return [header]
        return [b"error", b"this monitor is read-only: it answers requests for the tree, statuses and blackboards"]
