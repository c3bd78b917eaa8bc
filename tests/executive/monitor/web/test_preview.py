"""The camera's picture on the page of a real run, with keys."""

from contextlib import closing

import pytest
from cellwright.drivers import DriverClient
from cellwright.drivers.key_files import read_keys, write_keys
from cellwright.drivers.protocol import Preview
from cellwright.drivers.vision.link import Link
from mcap.reader import make_reader
from running import driver, state_when

expect = pytest.importorskip("playwright.sync_api", reason="the page's tests need `pip install playwright`").expect


def test_the_page_shows_the_picture_and_the_camera_s_trouble_and_neither_reaches_the_log(page, launch, tmp_path):
    driver_key, key = write_keys(tmp_path)
    with driver("starter", "--camera", "markers", "--key", driver_key) as process:
        log = tmp_path / "run.mcap"
        run, address = launch("run", "starter", "--driver", process.address, "--key", key, "--log", log, "--cycles", 99)
        page.goto(address)
        expect(page.locator("#preview")).to_have_js_property("naturalWidth", 640)
        expect(page.locator("#camera-trouble")).to_be_hidden()
        with (
            closing(Link(process.address, read_keys(key), "camera")) as camera,
            DriverClient(process.address, "watch", read_keys(key)) as onlooker,
        ):

            def is_shown(_):
                camera.receive()
                camera.send(Preview(trouble="the camera <b>0</b> is dark"))
                return page.text_content("#camera-trouble") == "the camera <b>0</b> is dark"

            state_when(onlooker, is_shown)
            assert Preview not in onlooker._replies
        run.terminate()
        run.wait()
    assert "Traceback" not in (tmp_path / "stderr-0").read_text()
    with log.open("rb") as file:
        logged = b"".join(message.data for *_, message in make_reader(file).iter_messages())
    assert [text.encode() in logged for text in ("starter", "is dark", read_keys(key).secret)] == [True, False, False]
