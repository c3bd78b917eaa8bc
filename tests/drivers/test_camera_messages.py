"""What the driver does with a camera's frames and observations, through its socket."""

import math
from contextlib import closing

import pytest
from cellwright.geometry import Pose
from driver_peer import Peer
from running import cellwright, driver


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
