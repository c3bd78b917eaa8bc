"""Calibrations from corners that OpenCV projects, with an arm that is not quite where it says."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from cellwright.common.errors import CellwrightError, InputError
from cellwright.drivers.vision.board import Corners
from cellwright.drivers.vision.hand_eye import View
from cellwright.drivers.vision.intrinsics_file import read_intrinsics
from cellwright.drivers.vision.lens import Lens
from cellwright.executive.authoring.calibration.verdict import judge_lens, judge_rig
from cellwright.executive.product.folder import bundled, load_product
from cellwright.geometry.pose import Pose
from painted_markers import ABOVE
from running import run_json

LENS = Lens(resolution=(1280, 720), focal_length=(1100.0, 1101.0), centre=(655.0, 349.0), distortion=[-0.2, 0.08, 0, 0])
POINTS = 0.025 * np.array([(x - 2.5, y - 1.5, 0) for y in range(4) for x in range(6)])
ON_HAND, BOARD_IN_HAND = (
    Pose.from_euler((0.06, 0.01, -0.05), (0.1, 0, 1.5)),
    Pose.from_euler((0.1, 0, 0.05), (0.7, 0, 0)),
)
BOARD_ON_TABLE = Pose.pointing((0.5, 0, 0.2), (0, 0, -1), (1, 0, 0))


def views_of(*, on_hand=False, turns=(0.5, 0.5, 0.5), scale=1.0, slip=0.0, count=20):
    rng, views = np.random.default_rng(3), []
    for number in range(count):
        seen = Pose.from_euler(rng.uniform((-0.15, -0.06, 0.4), (0.15, 0.06, 0.7)), rng.uniform(-1, 1, 3) * turns)
        if on_hand:
            hand = BOARD_ON_TABLE @ Pose().seen_from(ON_HAND @ seen)
        else:
            hand = ABOVE @ seen @ Pose().seen_from(BOARD_IN_HAND.moved((slip * (number > count / 2), 0, 0)))
        pixels = cv2.projectPoints(
            scale * POINTS, cv2.Rodrigues(seen.rotation)[0], seen.position, LENS.matrix, LENS.terms
        )
        corners = Corners(POINTS, pixels[0].reshape(-1, 2) + rng.normal(0, 0.15, (len(POINTS), 2)))
        views.append(View(hand.moved(rng.normal(0, 0.0003, 3), rng.normal(0, 0.0005, 3)), corners))
    return views


@pytest.mark.parametrize(("on_hand", "truth"), [(False, ABOVE), (True, ON_HAND)], ids=["fixed", "on the hand"])
def test_the_pose_and_the_lens_are_found_and_the_error_is_about_the_arm_s(on_hand, truth):
    result = judge_rig(views_of(on_hand=on_hand), LENS.resolution, on_hand=on_hand, lens=None)
    mount, lens = result.calibration.mount, result.calibration.lens
    assert Pose(*mount.position, *mount.quaternion).distance_to(truth) < 0.002
    assert lens.focal_length == pytest.approx(LENS.focal_length, rel=0.005)
    assert (result.views, result.held_out, result.warnings) == (20, 5, [])
    assert 0.3 < result.errors["error_mm"] < 1.5


def test_a_view_that_is_held_out_shows_in_the_error_and_not_in_the_result():
    views = views_of()
    usual = judge_rig(views, LENS.resolution, on_hand=False, lens=LENS)
    views[2] = replace(views[2], hand=views[2].hand.moved((0.007, 0, 0)))
    spoilt = judge_rig(views, LENS.resolution, on_hand=False, lens=LENS)
    assert spoilt.calibration == usual.calibration
    assert (spoilt.calibration.lens, spoilt.errors["worst_mm"]) == (LENS, pytest.approx(7, abs=1))
    assert "over 2 mm" in spoilt.warnings[0]


@pytest.mark.parametrize(
    ("fault", "refusal", "message"),
    [
        ({"turns": (0.02, 0.02, 0.5)}, InputError, "too alike: the hand must turn about two axes"),
        ({"count": 9}, InputError, "only 9 of the views"),
        ({"slip": 0.02}, CellwrightError, "in the views that were held out, and 5 mm is the most"),
        ({"scale": 0.96}, CellwrightError, r"the board has 9[56]\.\d% of its size"),
        ({"on_hand": True}, CellwrightError, "camera.on_hand|is off by"),
    ],
)
def test_a_calibration_that_cannot_be_trusted_is_refused(fault, refusal, message):
    with pytest.raises(refusal, match=message):
        judge_rig(views_of(**fault), LENS.resolution, on_hand=False, lens=LENS)


def test_a_lens_alone_needs_a_board_that_is_tilted(tmp_path):
    found = judge_lens(
        [view.corners for view in views_of(turns=(0.7, 0.7, 0.5), count=32)], LENS.resolution, tmp_path
    ).calibration
    assert (found.lens.focal_length, found.mount) == (pytest.approx(LENS.focal_length, rel=0.01), None)
    with pytest.raises(InputError, match="too alike to tell the focal length"):
        judge_lens([view.corners for view in views_of(turns=(0.03, 0.03, 1))], LENS.resolution, tmp_path)


def test_the_product_reads_the_result_and_every_earlier_one_is_kept(tmp_path):
    shutil.copy(bundled()["starter"] / "product.toml", tmp_path)
    (tmp_path / "calibration.1.toml").write_text("the first")
    shutil.copy(
        sample := Path(__file__).parents[3] / "samples/calibrations/version_1.toml", tmp_path / "calibration.toml"
    )
    data, text = judge_rig(views_of(), LENS.resolution, on_hand=False, lens=LENS).save(tmp_path)
    assert "kept the old one as calibration.2.toml" in text
    assert [(tmp_path / f"calibration.{n}.toml").read_text() for n in (1, 2)] == ["the first", sample.read_text()]
    camera = load_product(tmp_path).settings.camera
    assert (camera.position, camera.lens) == (pytest.approx(data["mount"]["position"], abs=1e-6), LENS)


@pytest.mark.skipif(not os.environ.get("CELLWRIGHT_OPENCV_DOC"), reason="CELLWRIGHT_OPENCV_DOC is not set")
def test_real_photographs_give_the_published_focal_length(tmp_path):
    examples = Path(os.environ["CELLWRIGHT_OPENCV_DOC"], "examples/data")
    for file in (bundled()["starter"] / "product.toml", *examples.glob("left??.jpg")):
        shutil.copy(file, tmp_path)
    shutil.copy(examples / "left01.jpg", tmp_path / "again.jpg")
    result = run_json("calibrate", tmp_path, "--source", tmp_path, "--chessboard", "9x6")
    published = read_intrinsics(examples / "left_intrinsics.yml", None)
    assert (result["views"], result["held_out"]) == (13, 3)
    assert result["lens"]["focal_length"] == pytest.approx(published.focal_length, rel=0.01)
