"""`cellwright camera`, with a video and with a network camera that fails in every way."""

import queue
import subprocess
import sys
import threading
from contextlib import closing, contextmanager

import cv2
import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.drivers import DriverClient, protocol
from cellwright.drivers.vision.link import Link
from cellwright.executive.cli import vision
from cellwright.executive.product.folder import bundled, load_product
from cellwright.geometry.pose import Pose
from driver_threads import unsimulated_driver
from painted_markers import LENS, camera_table, expose, network_camera, paint
from running import PATIENCE, started, state_when

BLOCK = Pose.from_euler((0.48, -0.05, 0.22), (0, 0, 0.5))
LIGHT = paint([(marker, BLOCK) for marker in load_product("starter").settings.parts["block"].markers])


def product_in(folder, more=""):
    folder.mkdir(exist_ok=True)
    (folder / "product.toml").write_text((bundled()["starter"] / "product.toml").read_text() + more)
    return folder


@contextmanager
def camera(*arguments):
    """Gives a function that waits until the command has said something."""
    with started("camera", *arguments) as process:
        lines, said = queue.Queue(), []
        threading.Thread(target=lambda: [*map(lines.put, process.stderr), lines.put(None)], daemon=True).start()

        def says(words):
            while words not in (line := lines.get(timeout=PATIENCE) or pytest.fail(f"it ended, after {said}")):
                said.append(line)

        yield says
        process.terminate()
        assert process.wait(PATIENCE) == 0


def frames_of(client, count):
    frames = []
    state_when(client, lambda _: frames.extend(client.take_camera_messages()) or len(frames) >= count)
    return frames


def is_silent(client):
    """For half a second, after what is on its way has come."""
    for _ in range(2):
        client.take_camera_messages()
        until = client.next_state().time + 0.5
        state_when(client, lambda state, until=until: state.time > until)
    return not client.take_camera_messages()


def test_a_video_gives_poses_in_the_base_frame_with_their_time_and_empty_frames(tmp_path, monkeypatch, capsys):
    folder = product_in(tmp_path, camera_table() + "latency = 0.25\n")
    video = cv2.VideoWriter(str(tmp_path / "v.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 10, LENS.resolution)
    for number, light in enumerate([LIGHT] * 10 + [paint([])] * 10):
        video.write(cv2.cvtColor(expose(light, number), cv2.COLOR_GRAY2BGR))
    video.release()
    with (
        unsimulated_driver(folder) as address,
        DriverClient(address) as client,
        started("camera", folder, "--driver", address, "--source", tmp_path / "v.avi") as process,
    ):
        state_when(client, lambda _: process.poll() is not None)
        assert process.returncode == 0, process.stderr.read()
        frames = client.take_camera_messages()
    found = [Pose(*seen.pose) for frame in frames for seen in frame.detections]
    assert max(map(BLOCK.distance_to, found)) < 0.001
    assert (len(frames[0].detections), frames[-1].detections) == (1, [])
    assert min(frame.age for frame in frames) > 0.25
    monkeypatch.setattr("signal.signal", lambda *_: None)
    vision.camera(str(folder), str(tmp_path / "v.avi"))
    printed = capsys.readouterr().out.splitlines()
    assert (len(printed), printed[0][:13], printed[-1]) == (20, "1: block at (", "20: no marker")


def test_each_trouble_is_named_and_sends_no_frame_and_the_camera_carries_on(tmp_path):
    folder, bind = product_in(tmp_path, camera_table()), f"ipc://{tmp_path}/driver"
    moved = product_in(tmp_path / "moved", camera_table().replace("0.8, ", "0.81, "))
    with network_camera(LIGHT) as webcam, closing(Link(bind, None, "viewer")) as viewer:

        def is_shown(trouble):
            return any((each.trouble or "fine").count(trouble) and each for each in viewer.receive())

        first = unsimulated_driver(folder, bind)
        first.__enter__()
        with camera(folder, "--driver", bind, "--source", webcam.address.replace("//", "//me:secret@")) as says:
            with DriverClient(bind) as client:
                assert frames_of(client, 2)[-1].detections
                for webcam.state in ("dark", "frozen", "unplugged"):
                    says(f"the camera {webcam.address} is {webcam.state}")
                    assert is_silent(client)
                    state_when(client, lambda _: is_shown(webcam.state))
                    webcam.state = "working"
                    says("The camera is back.")
                    assert frames_of(client, 2)[-1].detections
            first.__exit__(None, None, None)
            says("has gone; waiting for it")
            with unsimulated_driver(moved, bind), DriverClient(bind) as client:
                says("the driver has another camera pose")
                assert is_silent(client)
            with unsimulated_driver(folder, bind), DriverClient(bind) as client:
                assert frames_of(client, 1)[0].detections
                previews = []
                state_when(client, lambda _: previews.extend(p for p in viewer.receive() if not p.trouble) or previews)
    picture = cv2.imdecode(np.frombuffer(previews[-1].jpeg, np.uint8), cv2.IMREAD_COLOR).astype(int)
    assert (picture[..., 1] - picture[..., 2] > 50).sum() > 50  # the green outlines


def test_on_request_it_sends_one_frame_that_was_captured_afterwards(tmp_path):
    folder = product_in(tmp_path, camera_table() + "on_request = true\n")
    with (
        network_camera(LIGHT) as webcam,
        unsimulated_driver(folder) as address,
        camera(folder, "--driver", address, "--source", webcam.address) as says,
        DriverClient(address) as client,
    ):
        says("Publishing")
        assert is_silent(client)
        asked = client.next_state().time
        client.send(protocol.Capture())
        assert [frame.time > asked - 0.1 for frame in frames_of(client, 1)] == [True]


def test_what_it_cannot_work_with_is_refused(tmp_path):
    cv2.imwrite(str(picture := tmp_path / "a.png"), expose(LIGHT))
    (tmp_path / "notes.avi").write_text("no video")
    for product, source, message in [
        ("starter", picture, "the camera is not calibrated; run `cellwright calibrate`"),
        ("gearbox", picture, "there is no marker on"),
        ("starter", tmp_path / "notes.avi", "there is no picture in this"),
    ]:
        with pytest.raises(InputError, match=message):
            vision.camera(product, str(source), f"ipc://{tmp_path}/none")


def test_without_opencv_the_rest_works_and_the_commands_say_what_to_install(tmp_path):
    program = """
import sys
sys.modules["cv2"] = None
from cellwright.executive.cli import main
for arguments in sys.argv[1:]:
    sys.argv[1:] = arguments.split()
    try:
        main()
    except SystemExit as end:
        print(end.code)
"""
    commands = ["new p", "markers p -o m.pdf", "camera p --source 0", "calibrate p"]
    commands.append("driver p --bind tcp://127.0.0.1:* --camera markers")
    done = subprocess.run(
        [sys.executable, "-P", "-c", program, *commands], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.stdout.split()[-5:] == ["0", "2", "2", "2", "2"]
    assert done.stderr.count("install Cellwright with its 'vision' extra") == 4
