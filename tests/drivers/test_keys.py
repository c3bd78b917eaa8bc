"""Who may reach the driver."""

import pytest
from cellwright.drivers import DriverClient, DriverError, protocol
from cellwright.drivers.key_files import read_keys
from cellwright.drivers.transport import Endpoint, is_local
from cellwright.geometry import InputError
from running import cellwright, driver, state_when


def test_off_loopback_nothing_is_opened_without_keys():
    assert [is_local(a) for a in ("tcp://127.0.0.1:1", "tcp://localhost:1", "tcp://[::1]:1", "ipc://x")] == [True] * 4
    assert not any(is_local(f"tcp://{host}:1") for host in ("*", "0.0.0.0", "eth0", "192.0.2.1", "robot.example"))
    with pytest.raises(InputError, match="is no address"):
        is_local("127.0.0.1:1")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cellwright.drivers.transport.is_local", lambda address: False)
        for serve in (True, False):
            with pytest.raises(InputError, match="needs keys"):
                Endpoint("tcp://127.0.0.1:*", None, serve=serve)


def test_without_the_key_a_client_can_neither_command_nor_listen(tmp_path):
    for name in ("ours", "others"):
        assert cellwright("keys", tmp_path / name).returncode == 0
    assert cellwright("keys", tmp_path / "ours").returncode == 2
    assert (tmp_path / "ours" / "client.key").stat().st_mode & 0o077 == 0
    ours, others = (read_keys(tmp_path / name / "client.key") for name in ("ours", "others"))
    knows_only_the_public_key = type(ours)(others.public, others.secret, ours.peer)
    with driver("--fast", "--key", tmp_path / "ours" / "driver.key") as process:
        for keys, role in (
            (None, "command"),
            (None, "watch"),
            (others, "command"),
            (knows_only_the_public_key, "watch"),
        ):
            with pytest.raises(DriverError, match="no driver answers"):
                DriverClient(process.address, role, keys, timeout=0.5)
        with DriverClient(process.address, keys=ours) as client:
            client.send(protocol.Gripper(0.02))
            assert state_when(client, lambda state: state.gripper < 0.021).fault is None
