"""Serving the page over HTTP, for a live run or a replay."""

import contextlib
import hmac
import ipaddress
import math
import secrets
import socket
import socketserver
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from ....common.errors import InputError
from .broadcast import Broadcast

# The same as the executive's, which cannot be imported without the compiled kernels.
COMMANDS = ("pause", "resume", "stop", "stop_after_cycle", "step_mode_on", "step_mode_off", "step")
COMMANDS += ("reset", "start", "hold", "unhold", "suspend", "unsuspend", "complete", "abort", "clear")
MOST_VIEWERS = 64
MOST_CONNECTIONS = 256  # well above the viewers, so that a command always finds room
PATIENCE = 10.0  # s after which a client that neither sends nor reads is dropped
SEND_BUFFER = 1 << 16  # bytes; kept small so that a slow viewer skips ahead instead of lagging
_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Site:
    """What there is to serve. A live run has `command` and `metrics`, and a replay has `frame`."""

    broadcast: Broadcast
    command: Callable[[str], None] | None = None
    metrics: Callable[[], str] | None = None
    frame: Callable[[float], bytes] | None = None


class PageServer(socketserver.ThreadingTCPServer):
    """Listens from the moment that it is made. `address` is for the operator, and holds the token."""

    daemon_threads = allow_reuse_address = True
    request_queue_size = 128

    def __init__(self, host: str, port: int, site: Site) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except (OSError, TypeError, UnicodeError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(
                f"cannot serve the page on {host}:{port}: {cause}; give another --monitor or --host"
            ) from None
        self.site, self.token = site, secrets.token_urlsafe(16)
        self.files = {f"/{path.name}": path for path in _PAGE.iterdir() if path.suffix in _TYPES}
        machine = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), machine, f"{machine}.local"}
        self._room = threading.Semaphore(MOST_CONNECTIONS)
        shown = machine if host in ("", "0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        self.address = f"http://{shown}:{self.server_address[1]}/" + f"?token={self.token}" * bool(site.command)

    def is_our_name(self, host_header: str) -> bool:
        """Another site can point a name of its own at us (DNS rebinding), but never a bare address."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._room.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            super().finish_request(request, client_address)
        finally:
            self._room.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # viewers come and go
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer  # pyright: ignore[reportIncompatibleVariableOverride]
    timeout, disable_nagle_algorithm = PATIENCE, True

    def do_GET(self) -> None:
        site, (path, _, query) = self.server.site, self.path.partition("?")
        if not self._is_welcome():
            return
        if file := self.server.files.get("/index.html" if path == "/" else path):
            self._reply(HTTPStatus.OK, file.read_bytes(), _TYPES[file.suffix])
        elif path == "/events":
            self._stream(site.broadcast)
        elif path == "/metrics" and site.metrics:
            self._reply(HTTPStatus.OK, site.metrics().encode(), "text/plain; version=0.0.4")
        elif path == "/frame" and site.frame:
            self._frame(site.frame, parse_qs(query).get("time", [""])[0])
        else:
            self._reply(HTTPStatus.NOT_FOUND, b"There is no such page.")

    def do_POST(self) -> None:
        send, name = self.server.site.command, self.path.removeprefix("/command/")
        if not self._is_welcome():
            return
        given = self.headers.get("Authorization", "").encode(errors="replace")
        if not hmac.compare_digest(given, f"Bearer {self.server.token}".encode()):
            self._reply(HTTPStatus.FORBIDDEN, b"Commands need the address, with its token, that this run printed.")
        elif send is None or name not in COMMANDS:
            self._reply(HTTPStatus.NOT_FOUND, f"Unknown command; choose from {', '.join(COMMANDS)}.".encode())
        else:
            try:
                send(name)
            except OSError:
                self._reply(HTTPStatus.SERVICE_UNAVAILABLE, b"The executive is not listening.")
            else:
                self._reply(HTTPStatus.ACCEPTED, b"Sent.")

    def _is_welcome(self) -> bool:
        host, origin = self.headers.get("Host", ""), self.headers.get("Origin")
        if not self.server.is_our_name(host):
            self._reply(HTTPStatus.FORBIDDEN, b"Unknown host name. Use the IP address, or give this name to --host.")
        elif origin not in (None, f"http://{host}"):
            self._reply(HTTPStatus.FORBIDDEN, b"Requests from another origin are refused.")
        else:
            return True
        return False

    def _frame(self, frame: Callable[[float], bytes], text: str) -> None:
        time = math.nan
        with contextlib.suppress(ValueError):
            time = float(text)
        if math.isnan(time):
            return self._reply(HTTPStatus.BAD_REQUEST, b"Give ?time= in seconds.")
        try:
            self._reply(HTTPStatus.OK, frame(time), "application/json")
        except InputError as refusal:
            self._reply(HTTPStatus.UNPROCESSABLE_ENTITY, str(refusal).encode(errors="replace"))

    def _stream(self, broadcast: Broadcast) -> None:
        if broadcast.viewers >= MOST_VIEWERS:
            return self._reply(HTTPStatus.SERVICE_UNAVAILABLE, b"There are too many viewers.")
        self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER)
        with broadcast.watch() as updates:
            self._begin(HTTPStatus.OK, "text/event-stream", {})
            for update in updates:
                self.wfile.write(b"data: %s\n\n" % update)

    def _reply(self, status: HTTPStatus, body: bytes, kind: str = "text/plain") -> None:
        self._begin(status, kind, {"Content-Length": str(len(body))})
        self.wfile.write(body)

    def _begin(self, status: HTTPStatus, kind: str, headers: dict[str, str]) -> None:
        self.send_response(status)
        for name, value in (_HEADERS | headers | {"Content-Type": f"{kind}; charset=utf-8"}).items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not worth a line in the operator's terminal."""
