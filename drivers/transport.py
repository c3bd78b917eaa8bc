"""ZeroMQ sockets for both ends of the link. Off this machine they are encrypted, and only key holders get in."""

import ipaddress
import re
from dataclasses import dataclass

import zmq
from zmq.auth.thread import ThreadAuthenticator
from zmq.utils import z85

from ..common.errors import InputError

MOST_BYTES = 1 << 20  # ZeroMQ drops a peer that sends more, before it is held in memory
QUEUE = 500  # messages kept for a slow peer; newer ones are dropped


@dataclass(frozen=True)
class Keys:
    """One end's CURVE key pair and the other end's public key, as Z85 text."""

    public: str
    secret: str
    peer: str


def make_keys() -> tuple[Keys, Keys]:
    """Matching keys for a driver and for its clients."""
    (driver, driver_secret), (client, client_secret) = ([k.decode() for k in zmq.curve_keypair()] for _ in range(2))
    return Keys(driver, driver_secret, client), Keys(client, client_secret, driver)


def is_local(address: str) -> bool:
    if address.startswith("ipc://"):
        return True
    if not (match := re.fullmatch(r"tcp://(\[[^]]+]|[^:;]+):(\d{1,5}|\*)", address)):
        raise InputError(f"'{address}' is no address; write tcp://HOST:PORT or ipc://PATH")
    try:
        return match[1] == "localhost" or ipaddress.ip_address(match[1].strip("[]")).is_loopback
    except ValueError:
        return False


class _OnlyKey:
    def __init__(self, key: str) -> None:
        self._key = key.encode()

    def callback(self, domain: str, key: bytes) -> bool:
        return key == self._key


class Endpoint:
    """A socket with a context of its own: a driver's ROUTER if `serve`, else a client's DEALER."""

    def __init__(self, address: str, keys: Keys | None, *, serve: bool) -> None:
        if not is_local(address) and keys is None:
            raise InputError(f"{address} is not on loopback, so it needs keys: run `cellwright keys` and pass --key")
        self._context, self._authenticator = zmq.Context(), None
        self.socket = socket = self._context.socket(zmq.ROUTER if serve else zmq.DEALER)
        socket.linger, socket.maxmsgsize, socket.sndhwm, socket.rcvhwm = 200, MOST_BYTES, QUEUE, QUEUE
        socket.ipv6 = "[" in address
        if keys:
            socket.curve_publickey, socket.curve_secretkey = z85.decode(keys.public), z85.decode(keys.secret)
        try:
            if serve:
                self._serve(address.replace("//localhost:", "//127.0.0.1:"), keys)
            else:
                if keys:
                    socket.curve_serverkey = z85.decode(keys.peer)
                socket.immediate = True  # nothing is queued for a driver that is not there
                socket.connect(address)
        except zmq.ZMQError as error:
            self.close()
            raise InputError(f"cannot use {address}: {zmq.strerror(error.errno or 0)}") from None

    def _serve(self, address: str, keys: Keys | None) -> None:
        if keys:
            self._authenticator = ThreadAuthenticator(self._context)
            self._authenticator.start()
            self._authenticator.configure_curve_callback("*", _OnlyKey(keys.peer))
            self.socket.curve_server = True
        self.socket.router_mandatory = True  # sending to a client that has gone raises, which is how we learn of it
        self.socket.bind(address)

    @property
    def address(self) -> str:
        return self.socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def close(self) -> None:
        if self._authenticator:
            self._authenticator.stop()
        self.socket.close()
        self._context.term()
