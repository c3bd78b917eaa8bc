"""What worked with the release f7b5a95 still works. README.md says where each sample came from."""

import hashlib
import importlib
import json
import runpy
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import msgpack
import numpy as np
import pytest
from cellwright.drivers import DriverClient, DriverError
from monitor_kit import address_in, request
from running import PATIENCE, cellwright, driver, started

KEPT = Path(__file__).parent / "f7b5a95"
ROOT = Path(__file__).parents[2]
MESSAGE_BYTES = 4096  # the release's clients refuse anything longer
CACHES = {"__pycache__", ".ruff_cache"}


def kept_json(name):
    return json.loads((KEPT / name).read_text())


def kept_program(name):
    return runpy.run_path(str(KEPT / name))


def only_what_is_in(old, new):
    """`new` without the fields that were added since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: only_what_is_in(old[key], value) for key, value in new.items() if key in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(only_what_is_in, old, new))
    return new


def assert_the_release_knew(frames):
    known = kept_json("replies.json")
    for frame in frames:
        message = msgpack.unpackb(frame)
        assert len(frame) <= MESSAGE_BYTES, message["type"]
        assert message["v"] == 1
        assert message["type"] in known
        assert set(known[message["type"]]) <= set(message)


@pytest.fixture(scope="module")
def sorter(tmp_path_factory):
    """A copy, so that nothing is ever written among the kept files."""
    return shutil.copytree(KEPT / "sorter", tmp_path_factory.mktemp("released") / "sorter")


def connect(address, key_file=None):
    return closing(kept_program("client.py")["Client"](address, key_file))


def test_the_kept_files_are_unchanged():
    listed = dict(line.split("  ")[::-1] for line in KEPT.with_suffix(".sha256").read_text().splitlines())
    files = [path for path in KEPT.rglob("*") if path.is_file() and CACHES.isdisjoint(path.parts)]
    found = {path.relative_to(KEPT.parent).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    assert found == listed


def test_the_product_passes_its_check(sorter):
    done = cellwright("check", sorter)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_product_verifies_a_cycle_once_its_signal_is_high(sorter, tmp_path):
    (tmp_path / "go").touch()
    done = cellwright("run", sorter, "--fast", "--cycles", 1, "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (cycle,) = json.loads(done.stdout)["cycles"]
    assert (cycle["status"], cycle["verified"], cycle["skills"]) == ("success", True, ["pick", "place"])


def test_the_products_own_leaf_holds_the_cycle_back_until_then(sorter, tmp_path):
    done = cellwright("run", sorter, "--fast", "--cycles", 1, "--json", cwd=tmp_path)
    assert done.returncode == 1, done.stderr
    (cycle,) = json.loads(done.stdout)["cycles"]
    assert (cycle["status"], cycle["skills"]) == ("failure", [])
    assert "waiting for go" in cycle["reason"]  # the words of leaves.py, so no built-in leaf took its place


def test_the_model_gives_the_motion_that_the_release_gave(sorter, tmp_path):
    scene, out = sorter / "demos" / "pick" / "demo_01.csv", tmp_path / "motion.csv"
    done = cellwright("reproduce", KEPT / "pick.skill", "--scene", scene, "-o", out)
    assert done.returncode == 0, done.stderr
    then, now = (np.genfromtxt(path, delimiter=",", names=True) for path in (KEPT / "pick_motion.csv", out))
    for column in then.dtype.names:
        np.testing.assert_allclose(now[column], then[column], rtol=0, atol=1e-4, err_msg=column)


def test_the_log_gives_the_report_that_the_release_gave():
    done = cellwright("report", KEPT / "sorter.mcap", "--json")
    assert done.returncode == 0, done.stderr
    then = kept_json("report.json")
    assert only_what_is_in(then, json.loads(done.stdout)) == then


def test_the_log_replays():
    with started("replay", KEPT / "sorter.mcap") as process:
        first_line = process.stderr.readline()
        address = address_in(first_line)
        assert address, first_line
        carrying, ended = (json.loads(request(address, "GET", f"/frame?time={time}")[1]) for time in (2.5, 60))
    assert (carrying["tally"]["finished"], ended["tally"]["finished"]) == (0, 1)
    assert carrying["cell"]["arm"]["gripper"] == pytest.approx(0.032, abs=0.001)  # the block's width
    assert ended["cell"]["arm"]["pose"][:2] == pytest.approx([0.5, 0.15], abs=0.02)  # above the tray


def test_the_keys_open_a_link(sorter):
    client_key = KEPT / "keys" / "client.key"
    with driver(sorter, "--fast", "--key", KEPT / "keys" / "driver.key") as process:
        done = cellwright("recover", "--driver", process.address, "--key", client_key)
        assert done.returncode == 0, done.stderr
        with connect(process.address, client_key) as client:
            assert client.step()["mode"] == "holding"
        with pytest.raises(DriverError):
            DriverClient(process.address, "watch", timeout=0.5)


@pytest.mark.parametrize("bundled", [None, "ebike"], ids=["sorter", "ebike"])
def test_the_raw_client_commands_the_arm_and_hears_only_what_the_release_sent(sorter, bundled):
    with driver(bundled or sorter, "--fast") as process, connect(process.address) as client:
        client.send("feed", seed=0, cycle=0)
        client.wait_for("fed")
        client.send("gripper", width=0.03)
        before, after = client.lift(0.05)
        client.send("reference", seq=0, time=after["time"], pose=after["setpoint"], twist=[0] * 6)
        assert client.wait_for("rejected")["reason"].startswith("out of order")
        client.send("report")
        client.wait_for("statistics")
        client.send("judge")
        assert any(client.step() and client.heard("verdict") for _ in range(500))
    assert np.subtract(after["pose"][:3], before["pose"][:3]) == pytest.approx([0, 0, 0.05], abs=0.01)
    assert (after["gripper"], after["fault"]) == (pytest.approx(0.03, abs=0.002), None)
    assert len(after["q"]) == len(after["dq"]) == 7
    assert_the_release_knew(client.frames)
    assert [kind for kind in kept_json("replies.json") if not client.heard(kind)] == []


def test_each_detection_of_either_camera_arrives_as_one_observation(sorter):
    detections = [("block", [0.4, 0.1 * lot, 0.3, 0, 0, 0, 1], {"lot": lot}) for lot in range(3)]

    def observations(*, ours):
        return [seen for seen in client.heard("observation") if ("lot" in seen["attributes"]) == ours]

    def detect():
        yield from detections
        # The camera stays connected meanwhile: a socket that closes may lose what it sent last.
        assert any(client.step() and len(observations(ours=True)) >= len(detections) for _ in range(2000))
        client.step(10)  # for any that would come twice

    with driver(sorter, "--fast") as process, connect(process.address) as client:
        kept_program("camera.py")["publish"](process.address, detect)
    assert [(seen["part"], seen["pose"], seen["attributes"]) for seen in observations(ours=True)] == [
        (part, pytest.approx(pose), attributes) for part, pose, attributes in detections
    ]
    # A product that names no simulated camera has the release's, which sees each part once in every step.
    assert [seen["part"] for seen in observations(ours=False)] == ["block"] * len(client.heard("state"))
    assert_the_release_knew(client.frames)


@pytest.mark.usefixtures("ebike_models")
def test_the_python_examples_run(tmp_path):
    (tmp_path / "trees").symlink_to(ROOT / "trees")
    command = [sys.executable, "-P", KEPT / "python_examples.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=4 * PATIENCE)
    assert done.returncode == 0, done.stderr
    _, planned, ran = done.stdout.splitlines()
    assert planned.startswith("[('grasp', ") and "('drop', " in planned
    assert ran == "Status.SUCCESS peg"


@pytest.mark.parametrize("package", kept_json("public_names.json"))
def test_every_public_name_is_where_it_was(package):
    module, names = importlib.import_module(package), kept_json("public_names.json")[package]
    assert [name for name in names if name not in module.__all__ or not hasattr(module, name)] == []
