"""A folder of certificates: the server's own, those of the clients that it trusts, and those that it has refused."""

import contextlib
import ipaddress
import re
import socket
from datetime import UTC, datetime, timedelta
from pathlib import Path

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from ....common.errors import InputError, unknown
from ....common.files import read_bytes, write_atomically

VALID_DAYS = 3650
MOST_BYTES = 100_000
MOST_REFUSED = 20
SMALLEST_KEY = 2048  # bits
SERVER = "server"
_DER, _PEM = serialization.Encoding.DER, serialization.Encoding.PEM


def read_certificate(path: Path) -> x509.Certificate:
    data = read_bytes(path, MOST_BYTES)
    try:
        return (x509.load_pem_x509_certificate if b"-----BEGIN" in data else x509.load_der_x509_certificate)(data)
    except ValueError:
        raise InputError("this is no certificate in DER or PEM; give the certificate, not its key", path) from None


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, as OPC UA tools show it. It names a certificate, and is never what is trusted."""
    return certificate.fingerprint(hashes.SHA1()).hex()


def name_of(certificate: x509.Certificate) -> str:
    names = certificate.subject.get_attributes_for_oid(NameOID.COMMON_NAME)
    return re.sub(r"[^\w @.:-]", "?", str(names[0].value))[:64] if names else "a client with no name"


def uri_of(certificate: x509.Certificate) -> str | None:
    with contextlib.suppress(x509.ExtensionNotFound):
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)
    return None


def flaw_of(certificate: x509.Certificate) -> str | None:
    key, now = certificate.public_key(), datetime.now(UTC)
    if not isinstance(key, rsa.RSAPublicKey) or key.key_size < SMALLEST_KEY:
        return f"it needs an RSA key of {SMALLEST_KEY} bits or more"
    # A PLC's clock may be a day ahead.
    if not certificate.not_valid_before_utc - timedelta(days=1) <= now <= certificate.not_valid_after_utc:
        return f"it is valid from {certificate.not_valid_before_utc:%F} to {certificate.not_valid_after_utc:%F}"
    return None


def describe(certificate: x509.Certificate) -> str:
    return f"{thumbprint(certificate)}  {name_of(certificate)}, until {certificate.not_valid_after_utc:%F}"


def _host_name(host: str) -> x509.GeneralName:
    with contextlib.suppress(ValueError):
        return x509.IPAddress(ipaddress.ip_address(host))
    if not re.fullmatch(r"[A-Za-z0-9_.-]+", host):
        raise InputError(f"'{host}' is no host name and no IP address")
    return x509.DNSName(host)


class CertificateFolder:
    def __init__(self, folder: Path) -> None:
        self.folder, self.trusted, self.refused = folder, folder / "trusted", folder / "refused"

    def make(self, client: str | None, hosts: list[str]) -> list[Path]:
        """The server's, or else a client's. Returns the certificate in DER and in PEM, and its key."""
        if client is not None and not re.fullmatch(r"[A-Za-z0-9_-]{1,40}", client):
            raise InputError("name a client with up to 40 letters, digits, '_' and '-'")
        machine, stem = socket.gethostname(), self.folder / "clients" / client if client else self.folder / SERVER
        files = [stem.with_name(stem.name + ending) for ending in (".der", ".pem", ".key.pem")]
        if taken := next((file for file in files if file.exists()), None):
            raise InputError("it exists and is never overwritten; move it away to make a new one", taken)
        names: list[x509.GeneralName] = [x509.UniformResourceIdentifier(f"urn:{machine}:cellwright:{stem.name}")]
        names += map(_host_name, dict.fromkeys([*hosts, machine, "localhost", "127.0.0.1"]))
        key, usages = cert_gen.generate_private_key(), [ExtendedKeyUsageOID.CLIENT_AUTH]
        usages += [] if client else [ExtendedKeyUsageOID.SERVER_AUTH]
        made = cert_gen.generate_self_signed_app_certificate(
            key, client or "Cellwright", {"organizationName": "Cellwright"}, names, usages, VALID_DAYS
        )
        write_atomically(files[2], cert_gen.dump_private_key_as_pem(key), overwrite=False, mode=0o600)
        for file, encoding in zip(files, (_DER, _PEM)):
            write_atomically(file, made.public_bytes(encoding), overwrite=False)
        return files

    def own(self) -> tuple[x509.Certificate, rsa.RSAPrivateKey]:
        file, key_file = self.folder / f"{SERVER}.der", self.folder / f"{SERVER}.key.pem"
        if not file.exists():
            raise InputError(f"there is no {file.name}; make it with `cellwright certificate`", self.folder)
        certificate = read_certificate(file)
        if flaw := flaw_of(certificate) or (not uri_of(certificate) and "it names no application URI"):
            raise InputError(f"{flaw}; move the server's files away, and run `cellwright certificate`", file)
        try:
            key = serialization.load_pem_private_key(read_bytes(key_file, MOST_BYTES), None)
        except (ValueError, TypeError):
            raise InputError("this is no private key in PEM without a password", key_file) from None
        if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
            raise InputError(f"this is not the key of {file.name}", key_file)
        if key_file.stat().st_mode & 0o077:
            raise InputError("other users can read this key; run chmod 600 on it", key_file)
        return certificate, key

    def listed(self, folder: Path) -> dict[Path, x509.Certificate]:
        found = {}
        for path in sorted(folder.glob("*")):
            with contextlib.suppress(InputError):
                found[path] = read_certificate(path)
        return found

    def why_distrusted(self, certificate: x509.Certificate) -> str | None:
        """It reads the folder each time, so that a change counts at once."""
        return flaw_of(certificate) if certificate in self.listed(self.trusted).values() else "it is not trusted"

    def trust(self, which: str) -> x509.Certificate:
        """A file, or the thumbprint of a certificate that was refused."""
        self.own()
        certificate = self._find(which, self.refused)
        if flaw := flaw_of(certificate):
            raise InputError(f"{flaw}, so it could not connect; make another", which)
        write_atomically(self.trusted / f"{thumbprint(certificate)}.der", certificate.public_bytes(_DER))
        self._remove(certificate, self.refused)
        return certificate

    def distrust(self, which: str) -> x509.Certificate:
        certificate = self._find(which, self.trusted)
        if not self._remove(certificate, self.trusted):
            raise InputError("this certificate was not trusted", which)
        return certificate

    def note_refused(self, certificate: x509.Certificate) -> None:
        """Keeps the newest few, for the user to choose from."""
        with contextlib.suppress(InputError, OSError):
            write_atomically(self.refused / f"{thumbprint(certificate)}.der", certificate.public_bytes(_DER))
            for path in sorted(self.listed(self.refused), key=lambda path: path.stat().st_mtime_ns)[:-MOST_REFUSED]:
                path.unlink()

    def _find(self, which: str, folder: Path) -> x509.Certificate:
        known = {thumbprint(certificate): certificate for certificate in self.listed(folder).values()}
        if (wanted := re.sub(r"[: ]", "", which).lower()) in known:
            return known[wanted]
        if re.fullmatch(r"[0-9a-f]+", wanted) and not Path(which).exists():
            raise InputError(unknown("thumbprint", which, known), folder)
        return read_certificate(Path(which))

    def _remove(self, certificate: x509.Certificate, folder: Path) -> bool:
        files = [path for path, listed in self.listed(folder).items() if listed == certificate]
        for path in files:
            try:
                path.unlink()
            except OSError as error:
                raise InputError(f"cannot remove it: {error.strerror}", path) from None
        return bool(files)
