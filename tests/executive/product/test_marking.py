import re
import shutil
from pathlib import Path

import pytest
from cellwright.common.errors import InputError
from cellwright.drivers.sim.settings import ARMS
from cellwright.executive.authoring.foresight.findings import Findings
from cellwright.executive.authoring.foresight.marker_places import check_marker_places
from cellwright.executive.product.folder import bundled, load_product
from cellwright.executive.product.world import build_cell, drawing_of

SAMPLES = Path(__file__).parents[2] / "samples"
STARTER = (bundled()["starter"] / "product.toml").read_text()


def load(folder, text):
    (folder / "product.toml").write_text(text)
    return load_product(folder).settings


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("id = 1, size = 0.024", "block has the id 1 already"),
        ("id = 50, size = 0.024", "`id` must be 0 to 49 in 4x4_50"),
        ("id = 2, size = 24", "the side of the black square, in metres"),
        ("id = 2, size = 0.024, up = [0, -1, 0]", "neither zero nor parallel"),
    ],
)
def test_a_bad_marker_is_told_with_its_line(tmp_path, new, message):
    line = STARTER[: STARTER.index("id = 2,")].count("\n") + 1
    with pytest.raises(InputError, match=f"product.toml:{line}: parts.block.markers: .*{message}"):
        load(tmp_path, STARTER.replace("id = 2, size = 0.024", new))


def test_a_dictionary_may_be_spelled_as_opencv_does_and_a_wrong_one_gets_a_hint(tmp_path):
    assert load(tmp_path, f'{STARTER}[camera]\ndictionary = "DICT_5X5_100"').camera.dictionary == "5x5_100"
    with pytest.raises(InputError, match="did you mean 'apriltag_36h11'"):
        load(tmp_path, f'{STARTER}[camera]\ndictionary = "april_36h11"')


def test_the_first_format_of_a_calibration_wins_over_the_product_s_guess_for_its_own_mount(tmp_path):
    shutil.copy(SAMPLES / "intrinsics" / "ros.yaml", tmp_path)
    guess = f'{STARTER}[camera]\nintrinsics = "ros.yaml"\nposition = [0.1, 0, 0]\n'
    assert load(tmp_path, guess).camera.lens.focal_length == (910.5, 911.5)
    shutil.copy(SAMPLES / "calibrations" / "version_1.toml", tmp_path / "calibration.toml")
    camera = load(tmp_path, guess).camera
    assert (camera.lens.focal_length[0], camera.setup().pose[:3]) == (913.7665271, (0.9298866, 0.0599768, 0.7699042))
    assert load(tmp_path, f"{guess}on_hand = true").camera.position == (0.1, 0, 0)
    (tmp_path / "calibration.toml").write_text("format = 2")
    with pytest.raises(InputError, match=r"calibration\.toml:1: format: must be 1, not 2; or delete the file"):
        load(tmp_path, guess)


def test_the_markers_camera_needs_a_marker_on_every_part(ebike):
    with pytest.raises(InputError, match=r"product\.toml:\d+: parts.cap: there is no marker on cap, peg"):
        build_cell(ebike.simulated_with("markers", None), ARMS["ideal"], 0.002)


def test_check_finds_a_marker_that_is_inside_its_part(tmp_path):
    shutil.copy(bundled()["starter"] / "cell.xml", tmp_path)
    load(
        tmp_path, STARTER.replace("[0, 0, 0.02]", "[0, 0, 0.015]").replace("facing = [1, 0, 0]", "facing = [-1, 0, 0]")
    )
    findings = Findings(product := load_product(tmp_path).simulated_with("markers", None))
    check_marker_places(product, drawing_of(product), findings)
    assert [re.search(r"marker (\d) lies (\d+) mm under", str(each)).groups() for each in findings.problems] == [
        ("0", "5"),
        ("1", "32"),
    ]
