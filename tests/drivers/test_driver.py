"""The driver process through its socket, spoken to in plain msgpack as docs/protocol.md describes."""

import math
from contextlib import closing

import msgpack
import numpy as np
import pytest
import zmq
from cellwright.drivers import DriverClient, DriverError, protocol
from cellwright.drivers.key_files import read_keys
from cellwright.drivers.transport import Endpoint, is_local
from cellwright.geometry import InputError, Pose
from running import cellwright, driver, state_when


class Peer:
    def __init__(self, address, role="command", **hello):
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger, self.socket.rcvtimeo = 0, 30_000
        self.socket.connect(address)
        self.send("hello", role=role, **hello)
        self.greeting, self.seq = self.receive(), 0

    def send(self, type, **fields):
        self.socket.send(msgpack.packb({"v": 1, "type": type, **fields}))

    def receive(self):
        return msgpack.unpackb(self.socket.recv())

    def step(self, count=1):
        self.heard = []
        for _ in range(count):
            self.send("step")
            while (message := self.receive())["type"] != "state":
                self.heard.append(message)
            self.state = message
        return self.state

    @property
    def reasons(self):
        return [message["reason"] for message in self.heard if message["type"] == "rejected"]

    def reference(self, shift=(0, 0, 0), **changes):
        self.seq += 1
        pose = [*(np.array(self.state["setpoint"][:3]) + shift).tolist(), *self.state["setpoint"][3:]]
        return {
            "v": 1,
            "type": "reference",
            "seq": self.seq,
            "time": self.state["time"],
            "pose": pose,
            "twist": [0.0] * 6,
        } | changes

    def glide(self, velocity, steps):
        for n in range(1, steps + 1):
            now = np.array(velocity) * min(1, n / 8)
            self.send(**self.reference(now * 0.02, twist=[*now.tolist(), 0, 0, 0]))
            self.step()

    def peaks(self):
        self.send("report")
        return self.receive()["peaks"]

    def close(self):
        self.send("bye")
        self.socket.close(linger=1000)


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


def test_a_camera_is_heard_in_the_base_frame_and_on_the_driver_s_clock(ebike, tmp_path):
    cellwright("new", tmp_path / "p", "--from", "ebike")
    with (tmp_path / "p" / "product.toml").open("a") as file:
        file.write("[camera]\nposition = [0.5, 0, 1.2]\nquaternion = [1, 0, 0, 0]\n")
    with (
        driver(tmp_path / "p", "--fast", "--noise", 0, "--camera", "ideal") as process,
        closing(Peer(process.address)) as peer,
    ):
        peer.step(2)
        simulated = {m["part"]: m["pose"][2] for m in peer.heard if m["type"] == "observation"}
        assert simulated["peg"] == pytest.approx(0.232, abs=1e-3)
        with closing(Peer(process.address, "camera")) as camera:
            for time in (1.7e9, 1.6e9):
                camera.send(
                    "observation", part="cap", pose=[0.1, 0.2, 0.3, 0, 0, 0, 1], time=time, attributes={"mine": True}
                )
            assert camera.receive()["reason"].startswith("out of order")
            camera.send("observation", part="cap", pose=[0, 0, 0, 0, 0, 0, 1], time=2e9, attributes={"a": "x" * 3000})
            assert camera.receive()["reason"].startswith("oversized")
            camera.send("observation", part="mug", pose=[0, 0, 0, 0, 0, 0, 1], time=0)
            assert camera.receive()["reason"].startswith("unknown part")
        now = peer.state["time"]
        peer.step()
        (seen,) = [m for m in peer.heard if m["type"] == "observation" and "mine" in m["attributes"]]
        assert (seen["time"], seen["pose"]) == (now, pytest.approx(Pose(0.6, -0.2, 0.9, 1, 0, 0, 0).array))


@pytest.fixture
def wrist_cell(tmp_path):
    """A driver whose own camera is never asked, and whose product has one on the hand that works on request."""
    cellwright("new", tmp_path / "p")
    with (tmp_path / "p" / "product.toml").open("a") as file:
        file.write("[camera]\non_hand = true\non_request = true\nposition = [0.05, 0, 0]\n")
    with (
        driver(tmp_path / "p", "--fast", "--camera", "snapshot") as process,
        closing(Peer(process.address)) as peer,
        closing(Peer(process.address, "watch", frames=True)) as watcher,
        closing(Peer(process.address, "camera")) as camera,
    ):
        peer.step(5)
        yield peer, watcher, camera


def next_frame(watcher):
    while (message := watcher.receive())["type"] == "state":
        pass
    return message


def test_frames_go_whole_to_those_who_ask_and_as_observations_to_the_others(wrist_cell):
    peer, watcher, camera = wrist_cell
    many = [{"part": "block", "pose": [n / 100, 0, 0.2, 0, 0, 0, 1], "attributes": {"n": n}} for n in range(100)]
    for time, detections in enumerate(([], many)):
        camera.send("frame", time=time, detections=detections, relative_to="base")
        frame = next_frame(watcher)
        assert (frame["type"], frame["time"], frame["detections"]) == ("frame", peer.state["time"], detections)
    peer.step()
    assert [(message["type"], message["attributes"]) for message in peer.heard] == [
        ("observation", {"n": n}) for n in range(100)
    ]


def test_a_frame_from_the_hand_is_placed_by_where_that_was_at_the_capture(wrist_cell):
    peer, watcher, camera = wrist_cell
    peer.glide((0, 0.2, 0), 15)
    then = peer.state
    peer.glide((0, 0.2, 0), 15)
    for relative_to, x in (("camera", 0.05), ("hand", 0)):
        seen = {"part": "block", "pose": [0, 0, 0.1, 0, 0, 0, 1]}
        camera.send("frame", time=0, age=0.3, relative_to=relative_to, detections=[seen])
        frame, expected = next_frame(watcher), Pose(*then["pose"]) @ Pose(x, 0, 0.1)
        assert (frame["time"], frame["detections"][0]["pose"]) == (
            pytest.approx(then["time"]),
            pytest.approx(expected.array),
        )
    assert peer.state["pose"][1] - then["pose"][1] > 0.03


def test_a_capture_request_reaches_the_camera_and_bad_frames_are_rejected(wrist_cell):
    peer, _, camera = wrist_cell
    peer.send("capture")
    assert camera.receive()["type"] == "capture"
    seen = {"part": "block", "pose": [0, 0, 0, 0, 0, 0, 1]}
    camera.send("frame", time=5, detections=[])
    for reason, changes in [
        ("out of order", {"time": 4}),
        ("non-finite", {"time": math.nan}),
        ("malformed", {"age": -1}),
        ("malformed", {"age": math.nan}),
        ("malformed", {"relative_to": "moon"}),
        ("unknown part", {"detections": [seen | {"part": "mug"}]}),
        ("non-finite", {"detections": [seen | {"pose": [math.nan, 0, 0, 0, 0, 0, 1]}]}),
        ("oversized", {"detections": [seen] * 101}),
        ("oversized", {"detections": [seen | {"attributes": {"a": "x" * 1000}}] * 70}),
    ]:
        camera.send("frame", **{"time": 6, "detections": []} | changes)
        assert camera.receive()["reason"].startswith(reason)
    peer.send("frame", time=7, detections=[])
    peer.step()
    assert peer.reasons[0].startswith("not allowed")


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
