"""The executive's end of the line to the process that serves OPC UA."""

import importlib.util
import ipaddress
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from ....common.errors import CellwrightError, InputError
from ..pipe import Child

STARTING_TIME = 60.0  # s
HEARTBEAT = 0.5  # s
_NEVER_LATE = ("hold", "suspend", "stop", "abort")


def require_extra() -> None:
    if not (importlib.util.find_spec("asyncua") and importlib.util.find_spec("cryptography")):
        raise InputError('OPC UA needs the extra `opcua`: in the checkout, pip install ".[opcua]"')


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True, kw_only=True)
class ServerOptions:
    host: str = "127.0.0.1"
    port: int
    certificates: str | None = None  # the folder

    def __post_init__(self) -> None:
        if not (self.certificates or _is_loopback(self.host)):
            raise InputError(
                f"on {self.host or 'every address'}, other machines could command the cell, so OPC UA needs "
                "--certificates FOLDER; make one with `cellwright certificate FOLDER`"
            )


class Server(Child):
    """It sends `["facts", {...}]`, `["answer", number, refusal]` and at last `["end"]`.

    The server sends `["ready", address]` or `["refused", why]`, and then `["note", text]` and
    `["command", number, name, client, deadline]`.
    """

    def __init__(self, options: ServerOptions, product: str) -> None:
        require_extra()
        super().__init__("cellwright.executive.plant.opcua.server")
        self.send(asdict(options), product)
        self._facts: dict[str, Any] = {}
        self._early: list[Any] = []
        self._due = 0.0

    def wait_until_ready(self) -> str:
        """Returns its address."""
        first, *self._early = self.receive(STARTING_TIME) or [["silent", ""]]
        if first[0] == "refused":
            raise InputError(first[1])
        if first[0] != "ready":
            raise CellwrightError("the OPC UA server did not start")
        return first[1]

    def publish(self, **facts: Any) -> None:
        """Call at least once a period, as the server takes silence for a run that has stalled."""
        changed = {name: value for name, value in facts.items() if self._facts.get(name) != value}
        if changed or time.monotonic() >= self._due:
            self._facts |= changed
            self._due = time.monotonic() + HEARTBEAT
            self.send("facts", changed)

    def serve(self, command: Callable[[str, str], str | None], note: Callable[[str], None]) -> None:
        """`command(name, who)` says why not, if it refuses."""
        messages, self._early = [*self._early, *self.receive()], []
        for kind, *content in messages:
            if kind == "note":
                note(*content)
                continue
            number, name, client, deadline = content
            # Its caller has been told that it failed, so it must not start the arm now.
            if name in _NEVER_LATE or time.monotonic() < deadline:
                self.send("answer", number, command(name, client))

    def __exit__(self, *_: object) -> None:
        self.send("end")
        super().__exit__()
