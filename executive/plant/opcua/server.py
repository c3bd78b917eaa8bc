"""The process that serves OPC UA. Its one argument is the descriptor of the socket to the executive."""

import asyncio
import contextlib
import itertools
import logging
import socket
from pathlib import Path
from time import monotonic

from asyncua import ua
from asyncua.server.server import Server

from ....common.background import give_way, outlast_signals
from ....common.errors import InputError
from ..pipe import Pipe
from .certificates import CertificateFolder, uri_of
from .gate import Gate, caller
from .link import ServerOptions
from .unit_nodes import UnitNodes, status

ANSWER_TIME = 5.0  # s that the executive has to take a command
SILENCE = 3.0  # s without a word from the executive, after which the values are marked as bad
FAREWELL = 1.0  # s that clients get to see the last state
MOST_CONNECTIONS, LARGEST_MESSAGE = 64, 4_000_000
_SECURE = [
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
]


class _Service:
    def __init__(self, executive: Pipe, options: ServerOptions, product: str) -> None:
        self._executive, self._options, self._server = executive, options, Server()
        self._nodes, self._numbers = UnitNodes(self._server, product), itertools.count()
        self._answers: dict[int, asyncio.Future[str | None]] = {}

    async def start(self) -> str:
        """Returns the address."""
        server, options = self._server, self._options
        folder = CertificateFolder(Path(options.certificates)) if options.certificates else None
        uri = f"urn:{socket.gethostname()}:cellwright:server"
        if folder:
            server.iserver.certificate, server.iserver.private_key = folder.own()
            uri = uri_of(server.iserver.certificate) or uri
        Gate(folder, lambda text: self._executive.send("note", text)).install()
        server.name = server.manufacturer_name = "Cellwright"
        server.product_uri, server.application_type = "urn:cellwright", ua.ApplicationType.Server
        await server.init()
        await server.set_application_uri(uri)
        server.set_security_policy(_SECURE if folder else [ua.SecurityPolicyType.NoSecurity])
        server.set_identity_tokens([ua.AnonymousIdentityToken])
        server.allow_remote_admin(False)
        server.iserver.max_connections, server.limits.max_message_size = MOST_CONNECTIONS, LARGEST_MESSAGE
        await self._nodes.add(self._call)
        return await self._listen()

    async def _listen(self) -> str:
        server, host, port = self._server, self._options.host, self._options.port
        shown = socket.gethostname() if host in ("", "0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        try:
            # Port 0 is settled first, because the endpoints that clients discover name it.
            with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
                server.socket_address = probe.getsockname()[:2]
            address = f"opc.tcp://{shown}:{server.socket_address[1]}"  # pyright: ignore[reportOptionalSubscript]
            server.set_endpoint(address)
            await server.start()
        except (OSError, TypeError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"cannot serve OPC UA on {host}:{port}: {cause}; give another --opcua or host") from None
        return address

    async def _call(self, command: str) -> ua.StatusCode:
        if (client := caller.get()) is None:
            return status("BadUserAccessDenied")
        if self._executive.closed:
            return status("BadShutdown")
        number = next(self._numbers)
        answer = self._answers[number] = asyncio.get_running_loop().create_future()
        self._executive.send("command", number, command, client, monotonic() + ANSWER_TIME - 1)
        try:
            return status("BadInvalidState" if await asyncio.wait_for(answer, ANSWER_TIME) else "Good")
        except TimeoutError:
            return status("BadTimeout")
        finally:
            del self._answers[number]

    async def follow(self) -> None:
        """Until the executive ends, however it does."""
        readable, loop = asyncio.Event(), asyncio.get_running_loop()
        loop.add_reader(self._executive.fileno(), readable.set)
        in_order = False
        while not self._executive.closed:
            try:
                await asyncio.wait_for(readable.wait(), SILENCE)
            except TimeoutError:
                await self._nodes.show({}, current=False)
            readable.clear()
            for kind, *content in self._executive.receive():
                if kind == "facts":
                    await self._nodes.show(content[0])
                elif kind == "answer" and (answer := self._answers.get(content[0])) and not answer.done():
                    answer.set_result(content[1])
                in_order = kind == "end"
        loop.remove_reader(self._executive.fileno())
        if in_order:
            await asyncio.sleep(FAREWELL)
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._server.stop(), FAREWELL)


async def _serve(executive: Pipe) -> None:
    if not (messages := executive.receive(60)):
        return
    options, product = messages[0]
    service = _Service(executive, ServerOptions(**options), product)
    try:
        executive.send("ready", await service.start())
    except InputError as refusal:
        return executive.send("refused", str(refusal))
    give_way()
    await service.follow()


def main() -> None:
    outlast_signals()
    logging.disable()  # the library logs a traceback for each refused request
    asyncio.run(_serve(Pipe.to_parent()))


if __name__ == "__main__":
    main()
