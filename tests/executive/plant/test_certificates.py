"""With certificates, only a trusted client can command. Every server here is the test's own, on loopback."""

import asyncio
import contextlib
import datetime

import pytest
from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from cellwright.executive.plant.opcua import certificates
from cellwright.executive.plant.opcua.certificates import CertificateFolder, read_certificate, thumbprint, uri_of
from cellwright.geometry import InputError
from plant_kit import plc, run
from running import cellwright

UNIT, RESET = "ns=2;s=Cell", "ns=2;s=Cell.Reset"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    for arguments in ([], ["--client", "line"], ["--client", "stranger"], ["--client", "newcomer"]):
        assert cellwright("certificate", folder, *arguments).returncode == 0
    assert cellwright("trust", folder, folder / "clients/line.pem").stdout.startswith("Trusted: ")
    return folder


@pytest.fixture(scope="module")
def running(folder):
    with run(folder, "station", "--fast", "--opcua", 0, "--certificates", folder) as running:
        yield running


def secure(folder, name, mode="SignAndEncrypt", policy="Basic256Sha256"):
    files = {"certificate": folder / f"clients/{name}.pem", "key": folder / f"clients/{name}.key.pem"}
    return files | {"uri": uri_of(read_certificate(files["certificate"])), "mode": mode, "policy": policy}


@pytest.fixture(scope="module")
def line(running, folder):
    with plc(running.opcua, folder, **secure(folder, "line")) as client:
        assert client.greeting == "connected"
        yield client


def test_a_trusted_client_commands_and_is_named(line):
    line.command("Reset", "Idle")
    assert line.command("Stop", "Stopped")["StopReason"] == "stopped by the OPC UA client line"


@pytest.mark.parametrize("who", ["stranger", "only signing", "no security"])
def test_no_other_gets_a_session(running, folder, line, who):
    options = {"stranger": secure(folder, "stranger"), "only signing": secure(folder, "line", "Sign")}.get(who, {})
    with plc(running.opcua, folder, **options) as client:
        assert "error" in client.greeting
    assert line.ask("read")["CurrentState"] == "Stopped"


def test_a_refused_client_can_be_trusted_and_distrusted_while_the_cell_runs(running, folder):
    options = secure(folder, "newcomer", policy="Aes256_Sha256_RsaPss")
    name = thumbprint(read_certificate(options["certificate"]))
    with plc(running.opcua, folder, **options) as client:
        assert "BadSecurityChecksFailed" in client.greeting["error"]
    running.said("OPC UA refused")
    assert f"{name}  newcomer" in cellwright("trust", folder).stdout.partition("Refused")[2]
    assert cellwright("trust", folder, name).returncode == 0
    with plc(running.opcua, folder, **options) as client:
        assert client.ask("call", "Start") == ["BadInvalidState"]
        assert cellwright("trust", folder, name, "--remove").returncode == 0
        assert "BadSecurityChecksFailed" in client.ask("call", "Reset")["error"]


@pytest.mark.parametrize("channel", ["plain", "stranger"])
def test_an_untrusted_channel_cannot_use_the_session_of_a_trusted_one(running, folder, line, channel):
    """Without our gate, the library binds the session to the channel before it refuses to activate it there."""

    async def client_for(name):
        client = Client(running.opcua, timeout=30)
        if name != "plain":
            files = folder / f"clients/{name}.der", folder / f"clients/{name}.key.pem"
            client.application_uri = uri_of(read_certificate(files[0]))
            await client.set_security(SecurityPolicyBasic256Sha256, *map(str, files))
        return client

    async def attempt():
        async with await client_for("line") as trusted:
            other = await client_for(channel)
            await other.connect_sessionless()
            other.uaclient.protocol.authentication_token = trusted.uaclient.protocol.authentication_token
            with contextlib.suppress(ua.UaError):
                await other.uaclient.protocol.send_request(ua.ActivateSessionRequest(), 30)
            call = ua.CallRequest()
            call.Parameters.MethodsToCall = [ua.CallMethodRequest(*map(ua.NodeId.from_string, (UNIT, RESET)))]
            with pytest.raises(ua.UaStatusCodeError, match="BadSecurity"):
                await other.uaclient.protocol.send_request(call, 30)
            other.disconnect_socket()

    asyncio.run(attempt())
    assert line.ask("read")["CurrentState"] == "Stopped"


@pytest.mark.parametrize("option", ["--host", "--opcua-host"])
def test_off_loopback_it_is_refused_without_certificates_before_anything_listens(option):
    done = cellwright("run", "station", "--opcua", 0, option, "0.0.0.0")
    assert (done.returncode, "needs --certificates FOLDER" in done.stderr) == (2, True)


def test_keys_are_private_and_never_overwritten(folder, tmp_path):
    key = (folder / "server.key.pem").read_bytes()
    assert "never overwritten" in cellwright("certificate", folder).stderr
    assert ((folder / "server.key.pem").read_bytes(), (folder / "server.key.pem").stat().st_mode & 0o777) == (
        key,
        0o600,
    )
    assert "this is no certificate" in cellwright("trust", folder, folder / "clients/line.key.pem").stderr
    done = cellwright("run", "station", "--fast", "--opcua", 0, "--certificates", tmp_path)
    assert (done.returncode, "make it with `cellwright certificate`" in done.stderr) == (2, True)


def test_a_certificate_that_has_expired_is_trusted_no_longer(folder, monkeypatch):
    class Later(datetime.datetime):
        @classmethod
        def now(cls, zone):
            return super().now(zone) + datetime.timedelta(days=certificates.VALID_DAYS + 1)

    store, certificate = CertificateFolder(folder), read_certificate(folder / "clients/line.der")
    assert store.why_distrusted(certificate) is None
    monkeypatch.setattr(certificates, "datetime", Later)
    assert store.why_distrusted(certificate).startswith("it is valid from")
    with pytest.raises(InputError, match="it is valid from"):
        store.own()
