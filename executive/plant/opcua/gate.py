"""Who may speak to the server. Each request is judged by the channel that it came on.

asyncua judges a session instead, once. It keeps an unencrypted channel open for discovery, lets any channel take over
a session whose number it can guess, and lets a user's certificate stand in for the channel's.
"""

from collections.abc import Callable
from contextvars import ContextVar
from time import monotonic
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import USER_TYPES
from asyncua.server import binary_server_asyncio
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from cryptography import x509

from .certificates import CertificateFolder, name_of, thumbprint

RECHECK_PERIOD = 1.0  # s after which a client that only reads is looked up again; a command always is
NOTE_PERIOD = 10.0  # s between two notes about refused clients
_DISCOVERY = (
    ObjectIds.GetEndpointsRequest_Encoding_DefaultBinary,
    ObjectIds.FindServersRequest_Encoding_DefaultBinary,
    ObjectIds.CloseSecureChannelRequest_Encoding_DefaultBinary,
)
_SERVICES = {*USER_TYPES, ObjectIds.BrowseNextRequest_Encoding_DefaultBinary}  # none of them changes the address space

# Who sent the request that is being served. A method that finds none refuses, so a gate that is bypassed is shut.
caller: ContextVar[str | None] = ContextVar("caller", default=None)


class Gate:
    """Without a `folder`, it lets in whoever reaches the port."""

    def __init__(self, folder: CertificateFolder | None, note: Callable[[str], None]) -> None:
        self._folder, self._note, self._note_due = folder, note, 0.0

    def install(self) -> None:
        """For every server of this process, as the library has no hook."""
        admit = self._admit

        class Gated(UaProcessor):
            _client, _recheck_at = "", 0.0

            async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
                caller.set(None)
                if typeid.Identifier not in _DISCOVERY:
                    is_call = typeid.Identifier == ObjectIds.CallRequest_Encoding_DefaultBinary
                    if is_call or monotonic() >= self._recheck_at:
                        self._recheck_at = 0.0
                        self._client, self._recheck_at = admit(self._connection), monotonic() + RECHECK_PERIOD
                    if typeid.Identifier not in _SERVICES:
                        raise ServiceError(StatusCodes.BadServiceUnsupported)
                    caller.set(self._client)
                return await super()._process_message(typeid, requesthdr, seqhdr, body)

        binary_server_asyncio.UaProcessor = Gated  # pyright: ignore[reportPrivateImportUsage]

    def _admit(self, channel: Any) -> str:
        """The client's name."""
        if self._folder is None:
            return "an OPC UA client"
        policy = channel.security_policy
        if not (channel.is_open() and policy.Mode == ua.MessageSecurityMode.SignAndEncrypt):
            self._tell("OPC UA refused a client that does not sign and encrypt")
            raise ServiceError(StatusCodes.BadSecurityModeRejected)
        certificate = x509.load_der_x509_certificate(policy.peer_certificate)
        if why := self._folder.why_distrusted(certificate):
            self._folder.note_refused(certificate)
            remedy = f"`cellwright trust {self._folder.folder}` lists it as {thumbprint(certificate)}"
            self._tell(f"OPC UA refused the certificate of {name_of(certificate)}: {why}; {remedy}")
            raise ServiceError(StatusCodes.BadSecurityChecksFailed)
        return f"the OPC UA client {name_of(certificate)}"

    def _tell(self, text: str) -> None:
        if monotonic() >= self._note_due:
            self._note_due = monotonic() + NOTE_PERIOD
            self._note(text)
