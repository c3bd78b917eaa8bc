"""Commanding the arm through the driver's socket."""

import math
from contextlib import closing

import msgpack
import numpy as np
import pytest
from cellwright.drivers import DriverClient, protocol
from driver_peer import Peer
from running import cellwright, driver, state_when


@pytest.fixture
def address():
    with driver("--fast") as process:
        yield process.address


@pytest.fixture
def peer(address):
    with closing(Peer(address)) as peer:
        peer.step(20)
        yield peer


def test_a_quiet_stream_starts_a_smooth_stop_within_100_ms_and_the_arm_then_holds(peer):
    peer.glide((0, 0.3, 0), 15)
    assert (peer.state["mode"], peer.state["twist"][1]) == ("following", pytest.approx(0.3, abs=0.03))
    after = [peer.step() for _ in range(40)]
    assert after[3]["mode"] == "braking"  # 100 ms after the last reference
    assert np.abs(np.diff([state["twist"][1] for state in after])).max() < 4.5 * 0.02
    assert after[-1]["mode"] == "holding"
    assert math.dist(after[-1]["pose"][:3], after[-1]["setpoint"][:3]) < 3e-4


def test_each_kind_of_bad_reference_is_rejected_with_its_reason(peer):
    pose = peer.state["setpoint"]
    cases = [
        ("malformed", {"pose": pose[:6]}),
        ("malformed", {"pose": [*pose[:3], 0, 0, 0, 2]}),
        ("malformed", {"stiffness": 1e6}),
        ("protocol version 2", {"v": 2}),
        ("non-finite", {"pose": [math.nan, *pose[1:]]}),
        ("non-finite", {"twist": [0, 0, 0, math.inf, 0, 0]}),
        ("oversized", {"padding": "x" * 5000}),
        ("stale", {"time": 0.0}),
        ("stale", {"time": 1e6}),
        ("out of order", {"seq": 1}),
        ("jumping", {"pose": [pose[0] + 0.1, *pose[1:]]}),
        ("jumping", {"pose": [*pose[:3], 0, 0, 0, 1]}),
        ("outside the workspace", {"pose": [2, *pose[1:]]}),
        ("too fast", {"twist": [2, 0, 0, 0, 0, 0]}),
        ("malformed", {"compliance": {"stiffness": [2001, 0, 0, 0, 0, 0]}}),
        ("malformed", {"compliance": {"stiffness": [0, 0, 0, 0, 0, -1]}}),
        ("malformed", {"compliance": {"frame": [0, 0, 0, 0]}}),
        ("malformed", {"compliance": {"centre": [0, 0, 1]}}),
        ("non-finite", {"compliance": {"wrench": [math.nan, 0, 0, 0, 0, 0]}}),
        ("too strong", {"compliance": {"wrench": [30, 30, 0, 0, 0, 0]}}),
        ("too strong", {"compliance": {"wrench": [0, 0, 0, 0, 0, 3]}}),
    ]
    peer.send(**peer.reference())
    for reason, changes in cases:
        peer.send(**peer.reference(**changes))
        peer.step()
        assert [found[: len(reason)] for found in peer.reasons] == [reason]
    assert math.dist(peer.step(10)["pose"][:3], pose[:3]) < 1e-4


@pytest.fixture(params=["ideal", "fr3"])
def peer_in_the_open(tmp_path, request):
    """The workspace holds nothing to hit: no controller can undo the first blow of a crash at full speed."""
    cellwright("new", tmp_path / "p")
    settings = tmp_path / "p" / "product.toml"
    settings.write_text(settings.read_text().replace("-0.45, 0.19]", "-0.45, 0.33]").replace("put_down", "# put_down"))
    with driver(tmp_path / "p", "--fast", "--arm", request.param) as process, closing(Peer(process.address)) as peer:
        peer.step(20)
        yield peer


@pytest.mark.parametrize("seed", range(6))
def test_no_mangled_or_reckless_stream_takes_the_arm_past_a_limit(peer_in_the_open, seed):
    peer = peer_in_the_open
    rng, rejected = np.random.default_rng(seed), 0
    oddities = [None, "", -1, 1e308, -1e308, math.nan, [], {}, b"\xff", True, 2**63, [1e308] * 7, [0] * 7, [1e300] * 6]
    for n in range(900):
        if n % 25 == 0:
            velocity = rng.uniform(-1, 1, 6) * [0.36, 0.36, 0.36, 0.5, 0.5, 0.5]
            peer.send("recover")
        message = peer.reference(velocity[:3] * 0.05, twist=velocity.tolist())
        roll = rng.random()
        if roll < 0.1:
            message[rng.choice([*message, "stiffness"])] = oddities[rng.integers(len(oddities))]
        data = bytearray(msgpack.packb(message))
        if 0.1 < roll < 0.2:
            data[rng.integers(len(data))] = rng.integers(256)
        frames = (
            [data[: rng.integers(len(data))]]
            if 0.2 < roll < 0.23
            else [data, b"more"]
            if 0.23 < roll < 0.25
            else [data]
        )
        peer.socket.send_multipart(frames)
        assert np.isfinite(peer.step()["q"]).all()
        rejected += len(peer.reasons)
    assert rejected > 100
    peaks = peer.peaks()
    assert peaks["speed"] > 0.5
    assert max(peaks.values()) <= 1, peaks


@pytest.mark.parametrize("chasing", [False, True])
def test_no_wrench_on_a_free_axis_takes_the_arm_past_a_limit(peer_in_the_open, chasing):
    """A reference that chases the hand keeps the wrench at work."""
    peer, rng = peer_in_the_open, np.random.default_rng(0)
    for n in range(1200):
        if n % 60 == 0:
            force, moment, centre = (way / np.linalg.norm(way) for way in rng.normal(size=(3, 3)))
            stiffness = (rng.random(6) < 0.3) * np.repeat([2000.0, 100.0], 3)
            wrench = [*(39.9 * force).tolist(), *(1.99 * moment).tolist()]
            asked = {"stiffness": stiffness.tolist(), "wrench": wrench, "centre": (0.09 * centre).tolist()}
            peer.send("recover")
        chase = {"pose": peer.state["pose"], "twist": peer.state["twist"]} if chasing else {}
        peer.send(**peer.reference(compliance=asked | {"ease_friction": True}, **chase))
        peer.step()
        assert chasing or math.dist(peer.state["pose"][:3], peer.state["setpoint"][:3]) < 0.02
    peaks = peer.peaks()
    assert peaks["speed"] > 0.1
    assert {load: share for load, share in peaks.items() if share > 1} == {}


def test_pressing_on_the_platform_is_limited_in_force_and_ends_in_a_protective_stop(peer):
    peer.glide((0.1, 0.1, 0), 40)
    peer.glide((0, 0, -0.1), 130)
    assert peer.state["mode"] == "fault"
    assert "too far from its setpoint" in peer.state["fault"]
    assert peer.reasons[0].startswith("stopped")
    assert 0.4 < peer.peaks()["force"] < 1
    peer.send("recover")
    assert peer.step(30)["mode"] == "holding"


def test_a_hard_push_stops_the_arm_which_then_stays_where_it_was_pushed(peer):
    peer.send("push", force=[0, 55, 0], seconds=4)
    states = [peer.step() for _ in range(250)]
    furthest = max(state["pose"][1] for state in states)
    assert (states[-1]["mode"], furthest > 0.1) == ("fault", True)
    assert states[-1]["pose"][1] > furthest - 0.02


def test_a_compliant_arm_holds_again_when_its_client_goes_silent():
    with (
        driver() as process,
        DriverClient(process.address) as teacher,
        DriverClient(process.address, "watch") as watcher,
    ):
        teacher.send(protocol.Guide(True))
        guided = state_when(teacher, lambda state: state.mode == "guiding")
        assert state_when(watcher, lambda state: state.time > guided.time and state.mode != "guiding").mode == "holding"


def test_one_client_commands_at_a_time(address, peer):
    peer.step()
    with closing(Peer(address)) as second, closing(Peer(address, "watch")) as watcher:
        # Only if this machine stalled for a second may the first have lost its place.
        assert second.greeting["reason"].startswith("busy")
        watcher.send("gripper", width=0.0)
        assert watcher.receive()["reason"].startswith("not allowed")
    peer.send("bye")
    with DriverClient(address) as client:
        assert client.next_state().gripper > 0.079
