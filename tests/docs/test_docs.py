"""The commands and programs in the docs are run as they stand."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cellwright.drivers import DriverClient, protocol
from running import cellwright, driver, state_when

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"^```({language})\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)


def test_the_tutorial_works_step_by_step(tmp_path):
    path, printed = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", ""
    for language, text in blocks("tutorial.md", "sh|text"):
        if language == "text":
            assert text.strip() in printed
            continue
        script = re.sub(r"(?m)^(.*?) +# fails$", r'status=0; \1 || status=$?; [ "$status" = 1 ]', text)
        done = subprocess.run(
            ["bash", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        printed = done.stdout + done.stderr
        assert done.returncode == 0, f"{text}\n{printed}"
    assert "WaitForSignal" in (tmp_path / "palette.xml").read_text()
    assert "WaitForSignal" in (tmp_path / "tree.svg").read_text()
    assert (tmp_path / "place.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.usefixtures("ebike_models")
def test_the_python_examples_run(tmp_path):
    (tmp_path / "trees").symlink_to(ROOT / "trees")
    program = "\n".join(text for _, text in blocks("python.md", "python"))
    done = subprocess.run([sys.executable, "-P", "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "('grasp', 'hand 65° to +y')" in done.stdout
    assert done.stdout.endswith("Status.SUCCESS peg\n")


def test_the_protocol_s_example_prints_the_hand_s_pose():
    ((_, example),) = blocks("protocol.md", "python")
    with driver("starter") as process:
        program = f"{example}print_pose({process.address!r})"
        printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert json.loads(printed)[:3] == pytest.approx([0.5, 0, 0.36], abs=0.002)


@pytest.mark.parametrize(
    ("publisher", "settings", "position"),
    [
        ("stream", "", None),
        ("answer_requests", "on_request = true\n", None),
        ("stream_from_hand", "", (0.5, 0, -0.235)),
    ],
)
def test_each_example_camera_is_heard(tmp_path, publisher, settings, position):
    ((_, camera_settings),), home = blocks("commissioning.md", "toml"), np.array((0.5, 0, 0.36))
    cellwright("new", tmp_path / "p")
    with (tmp_path / "p" / "product.toml").open("a") as file:
        file.write(camera_settings + settings)
    # The part is straight ahead of the camera, as far away as home is.
    seen = ("block", [0, 0, 0.595, 0, 0, 0, 1], {"lot": 7})
    use = f"{publisher}(input(), lambda: time.sleep(0.05), lambda _: [{seen}])"
    program = "".join(text for _, text in blocks("commissioning.md", "python")) + use
    with (
        driver(tmp_path / "p") as process,
        DriverClient(process.address) as client,
        subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, text=True) as camera,
    ):
        print(process.address, file=camera.stdin, flush=True)
        heard = []

        def has_heard(_):
            client.send(protocol.Capture())
            heard.extend(seen.pose[:3] for seen in client.take_observations() if seen.attributes == {"lot": 7})
            return heard

        try:
            state_when(client, has_heard)
        finally:
            camera.kill()
    assert heard[0] == pytest.approx(position or tuple(home), abs=0.003)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
