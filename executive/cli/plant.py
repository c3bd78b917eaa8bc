"""Commands for the link to a plant."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ...common.errors import InputError
from ..monitor.terminal import printable
from .common import ProductName, say

Folder = Annotated[Path, typer.Argument(help="The folder of certificates, as for `run --certificates`.")]


def device(
    product: ProductName,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Where to listen; 0 takes a free port.")] = 5020,
    host: Annotated[str, typer.Option(help="The interface to listen on.")] = "127.0.0.1",
    passive: Annotated[bool, typer.Option("--passive", help="Change no input; another client plays the line.")] = False,
) -> None:
    """Serve a product's simulated device over Modbus TCP. Prints its address, and then each change of a signal."""
    from ..plant.modbus.server import serve_device
    from ..product.folder import load_product

    loaded = load_product(product)
    if (settings := loaded.settings.modbus) is None:
        raise InputError("there is no [modbus] table; add one that names the signals", loaded.folder / "product.toml")
    with suppress(KeyboardInterrupt):
        serve_device(replace(settings, simulated=[], start=None) if passive else settings, host, port, _print)


def certificate(
    folder: Folder,
    client: Annotated[str | None, typer.Option(metavar="NAME", help="Make a client's, not the server's.")] = None,
    host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name or address of its machine; may be repeated.")
    ] = None,
) -> None:
    """Make a certificate and its key, for the OPC UA server or for a client that cannot make its own."""
    from ..plant.opcua.link import require_extra

    require_extra()
    from ..plant.opcua.certificates import CertificateFolder, describe, read_certificate, uri_of

    der, pem, key = CertificateFolder(folder).make(client, host or [])
    made = read_certificate(der)
    _print(f"{describe(made)}\nIts application URI is {uri_of(made)}.")
    if client:
        _print(f"Give {der} or {pem} to the client, and move {key} there, which is secret.")
        _print(f"To let it command the cell: cellwright trust {folder} {der}")
    else:
        _print(f"Have your clients trust {der}. Keep {key} secret.")


def trust(
    folder: Folder,
    which: Annotated[
        str | None, typer.Argument(metavar="[CERTIFICATE]", help="A client's certificate: a file, or a thumbprint.")
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Trust it no longer.")] = False,
) -> None:
    """Let an OPC UA client command the cell. With no certificate, list those that are trusted and were refused."""
    from ..plant.opcua.link import require_extra

    require_extra()
    from ..plant.opcua.certificates import CertificateFolder, describe

    certificates = CertificateFolder(folder)
    if which is not None:
        changed = certificates.distrust(which) if remove else certificates.trust(which)
        return _print(f"{'No longer trusted' if remove else 'Trusted'}: {describe(changed)}")
    if remove:
        raise typer.BadParameter("--remove needs the certificate")
    certificates.own()
    for heading, place in (("Trusted", certificates.trusted), ("Refused", certificates.refused)):
        listed = [f"  {describe(each)}" for each in certificates.listed(place).values()]
        _print("\n".join([heading, *(listed or ["  none"])]))
    if certificates.listed(certificates.refused):
        say("Anyone can choose any name. Before you trust one, compare its thumbprint with the client's own.")


def _print(text: str) -> None:
    print(printable(text), flush=True)


COMMANDS = (device, certificate, trust)
