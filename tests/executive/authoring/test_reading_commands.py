"""Reading options on the command line and in a product."""

import json
import shutil

import numpy as np
import pytest
from cellwright.executive import load_models, load_product
from cellwright.executive.product.folder import bundled
from cellwright.geometry import InputError
from cellwright.learning import read_recording, read_recordings
from running import cellwright, run_json
from scipy.spatial.transform import Rotation
from scripted_tables import PATH, TIME, TURNS, WIDTHS, assert_motion, named, write_csv
from variations import changed

FLAGS = ("--units", "mm", "--angles", "deg", "--gripper-range", "1000,0", "--gripper-stroke", "0.1")
SETTINGS = 'units = "mm"\nangles = "deg"\ngripper_range = [1000, 0]\ngripper_stroke = 0.1\n'


def export(file, time, places, turns, widths, rest=()):
    """As a controller might: millimetres, degrees, and a gripper in tenths of a millimetre."""
    pose = named("x y z roll pitch yaw", 1000 * places, turns.as_euler("xyz", degrees=True))
    return write_csv(file, time | pose | {"gripper": 10_000 * widths} | dict(rest))


def test_read_tells_what_it_found_and_converts(tmp_path):
    file = export(tmp_path / "a.csv", TIME, PATH, TURNS, WIDTHS, {"force": WIDTHS})
    refused = cellwright("read", file, "--json")
    assert refused.returncode == 2
    assert "--angles deg --units mm" in json.loads(refused.stdout)["error"]
    report = run_json("read", file, *FLAGS, "-o", tmp_path / "clean")
    assert report["read"][0]["hand"] == "x to yaw, in mm, with roll, pitch and yaw in degrees"
    assert report["read"][0]["left_out"] == {"force": "not used"}
    assert report["recordings"][0]["gripper"] == pytest.approx([0.08, 0.03])
    assert_motion(read_recording(tmp_path / "clean" / "demo_01.csv").hand)


@pytest.fixture
def exported(tmp_path):
    """A bundled product, with the recordings of `pick` in another format."""
    folder = shutil.copytree(bundled()["ebike"], tmp_path / "product")
    for take in read_recordings(folder / "demos" / "pick"):
        parts = {}
        for name, poses in take.parts.items():
            parts |= named("x y z qx qy qz qw", 1000 * poses[:, :3], poses[:, 3:], prefix=f"{name}.")
        file, turns = folder / "demos" / "pick" / take.name, Rotation.from_quat(take.hand[:, 3:])
        export(file, {"t": take.times}, take.hand[:, :3], turns, take.gripper, parts)
    return folder


def test_learn_says_what_became_the_hand(exported, tmp_path):
    done = cellwright("learn", exported / "demos" / "pick", "-o", tmp_path / "pick.skill", *FLAGS, "--json")
    assert "hand: x to yaw, in mm" in done.stderr
    assert json.loads(done.stdout)["read"][0]["gripper"] == "gripper, from 1000 for 100 mm to 0 for closed"


def test_a_product_keeps_its_reading_options_and_learns_again_when_they_change(exported):
    settings = (exported / "product.toml").read_text()

    def heard(tables, own=""):
        (exported / "product.toml").write_text(settings.replace("pick = {", "pick = {" + own) + tables)
        messages = []
        load_models(load_product(exported), ["pick"], messages.append)
        return "\n".join(messages)

    with pytest.raises(InputError, match=r"--angles deg.*\[reading\]"):
        heard("")
    assert "for 100 mm" in heard(f"[reading]\n{SETTINGS}")
    assert heard(f"[reading]\n{SETTINGS}") == ""
    assert "for 90 mm" in heard("[reading]\n" + SETTINGS.replace("0.1", "0.09"))
    own = "reading = {" + SETTINGS.replace("\n", ", ") + 'columns = ["t=t"]}, '
    assert "for 100 mm" in heard('[reading]\nhand = "other"\n', own)
    product = load_product(exported)
    original = read_recordings(bundled()["ebike"] / "demos" / "pick")[0]
    again = read_recordings(product.demos("pick"), product.settings.reading_of("pick"))[0]
    np.testing.assert_allclose(again.gripper, original.gripper, atol=1e-9)
    with pytest.raises(InputError, match=r"product.toml:\d+: reading: unknown --angles 'grad'"):
        heard('[reading]\nangles = "grad"\n')


def test_a_product_with_no_skills_yet_reads_a_scene_and_finds_no_plan(tmp_path):
    folder = changed("starter", tmp_path, ("product.toml", "pick = {}\nplace = {}\n", ""))
    done = cellwright("plan", folder, "--goal", "in_tray", "--scene", folder / "demos/pick/demo_01.csv")
    assert "no sequence of the skills brings block there" in done.stdout, done.stderr
