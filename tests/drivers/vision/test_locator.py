import math
import os
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.drivers.vision.lens import Lens
from cellwright.drivers.vision.locator import Locator
from cellwright.drivers.vision.markers import DICTIONARIES, SQUARE, Marker
from cellwright.drivers.vision.patterns import codes_of
from cellwright.executive.product.folder import load_product
from cellwright.geometry.pose import Pose
from painted_markers import ABOVE, LENS, expose, paint

BLOCK = load_product("starter").settings.parts["block"].markers
UP = ABOVE.rotation[2]


def lying(x, y, yaw=0.7):
    return Pose.from_euler((x, y, 0.22), (0, 0, yaw))


def locate(markers, stuck, dictionary="4x4_50"):
    return Locator(markers, dictionary, LENS).locate(expose(paint(stuck, dictionary=dictionary)), 0.0, UP)


def test_the_lens_bends_rays_as_opencv_s_does():
    lens = replace(LENS, distortion=[-0.3, 0.12, 0.002, -0.001, 0.02, 0.05, 0.01, 0.003])
    points = np.random.default_rng(0).uniform((-0.5, -0.4, 1), (0.5, 0.4, 1.5), (200, 3))
    pixels = cv2.projectPoints(points, np.zeros(3), np.zeros(3), lens.matrix, lens.terms)[0].reshape(-1, 2)
    assert lens.project(points) == pytest.approx(pixels)
    assert lens.rays(pixels) == pytest.approx(points[:, :2] / points[:, 2:], abs=1e-6)


def test_the_dictionaries_are_opencv_s():
    assert {
        name: (len(codes_of(name).bytesList), codes_of(name).markerSize + 2) for name in DICTIONARIES
    } == DICTIONARIES


@pytest.mark.parametrize(
    ("dictionary", "size"), [("4x4_50", 0.02), ("6x6_250", 0.03), ("apriltag_36h11", 0.04), ("apriltag_16h5", 0.11)]
)
def test_a_part_is_found_from_a_marker_anywhere_on_it(dictionary, size):
    marker = Marker(id=7, size=size, position=(0.01, -0.02, 0.015), facing=(0.2, 0, 1), up=(1, 1, 0))
    for part in (lying(0.5, 0.02, -2.0), lying(0.47, -0.03, 0.4)):
        (seen,) = locate({"lid": [marker]}, [(marker, part)], dictionary).detections
        assert seen.part == "lid"
        assert (ABOVE @ Pose(*seen.pose)).distance_to(part) < 0.001
        assert (ABOVE @ Pose(*seen.pose)).angle_to(part) < math.radians(0.5)


def test_parts_that_carry_the_same_markers_are_each_found_once():
    blocks = [lying(0.5, -0.1), lying(0.5, -0.045, 0.9), lying(0.43, 0.05, 2.2), lying(0.53, 0.05, -0.6)]
    findings = locate({"block": BLOCK}, [(marker, block) for block in blocks for marker in BLOCK])
    found = [ABOVE @ Pose(*seen.pose) for seen in findings.detections]
    assert len(found) == len(blocks) < len(findings.used)
    assert all(min(map(block.distance_to, found)) < 0.001 for block in blocks)


def test_a_marker_stands_for_an_attribute_and_two_that_differ_for_none():
    good, bad = (replace(BLOCK[0], id=10 + flaw, attributes={"defective": bool(flaw)}) for flaw in (0, 1))
    side, block = replace(BLOCK[1], attributes={"defective": False, "lot": 3}), lying(0.5, 0, 0.1)

    def attributes(*stuck):
        (seen,) = locate({"block": [good, bad, side]}, [(marker, block) for marker in stuck]).detections
        return seen.attributes

    assert attributes(bad) == {"defective": True}
    assert attributes(good, side) == {"defective": False, "lot": 3}
    assert attributes(bad, side) == {"lot": 3}


def test_a_marker_that_was_stuck_on_wrongly_is_outvoted_or_leaves_its_part_out():
    block, wrong = lying(0.5, 0, -0.78), replace(BLOCK[1], up=(0, 0.3, 1))
    findings = locate({"block": BLOCK}, [(marker, block) for marker in (BLOCK[0], wrong, BLOCK[2])])
    assert [(outline.id, why) for outline, why in findings.left_out] == [(1, "disagrees with the rest of block")]
    assert (ABOVE @ Pose(*findings.detections[0].pose)).distance_to(block) < 0.001
    findings = locate({"block": BLOCK}, [(BLOCK[0], block), (wrong, block)])
    assert (findings.detections, len(findings.left_out)) == ([], 2)


def test_half_a_millimetre_in_sticking_a_marker_on_is_not_taken_for_distance():
    block, low = lying(0.5, 0, 0.1), replace(BLOCK[1], position=(0.016, 0, -0.0005))
    findings = locate({"block": BLOCK}, [(BLOCK[0], block), (low, block)])
    assert len(findings.used) == 2
    assert (ABOVE @ Pose(*findings.detections[0].pose)).distance_to(block) < 0.001


def test_a_marker_that_a_finger_creeps_over_is_left_out_before_it_is_far_off():
    block, rng, errors, refused = lying(0.5, 0), np.random.default_rng(1), [], 0
    light, pixels = paint([(BLOCK[0], block)]), np.stack(np.meshgrid(np.arange(640), np.arange(480)), axis=-1)
    seen = block.seen_from(ABOVE)
    corners = LENS.project(BLOCK[0].corners @ seen.rotation.T + seen.position)
    for angle in rng.uniform(0, math.tau, 40):
        way = np.array((math.cos(angle), math.sin(angle)))
        finger = np.clip((pixels @ way - (corners @ way).max() + rng.uniform(-6, 4)) / 2 + 0.5, 0, 1)
        image = expose(light + finger * (rng.choice((15, 70, 160)) - light))
        findings = Locator({"block": BLOCK}, "4x4_50", LENS).locate(image, 0.0, UP)
        errors += [Pose(*found.pose).distance_to(seen) for found in findings.detections]
        refused += len(findings.left_out)
    assert min(len(errors), refused) >= 5
    assert max(errors) < 0.003


@pytest.mark.parametrize(("up", "least"), [(UP, 55), (None, 0)], ids=["knowing what is up", "by the pictures alone"])
def test_the_tilt_of_a_small_marker_does_not_flip(up, least):
    marker, part = Marker(id=3, size=0.014, position=(0, 0, 0)), lying(0.45, 0.0)
    light, locator, truth = paint([(marker, part)]), Locator({"tag": [marker]}, "4x4_50", LENS), part.seen_from(ABOVE)
    settings = cv2.aruco.DetectorParameters()
    settings.cornerRefinementMethod, plain_flips, turns = cv2.aruco.CORNER_REFINE_SUBPIX, 0, []
    for number in range(60):
        image = expose(light, number, noise=6)
        turns += [Pose(*seen.pose).angle_to(truth) for seen in locator.locate(image, number / 30, up).detections]
        for corners in cv2.aruco.ArucoDetector(codes_of("4x4_50"), settings).detectMarkers(image)[0]:
            turn = cv2.solvePnP(marker.size * SQUARE, corners, LENS.matrix, None, flags=cv2.SOLVEPNP_IPPE_SQUARE)[1]
            plain_flips += cv2.Rodrigues(turn)[0][:, 2] @ truth.rotation[:, 2] < 0.9
    assert plain_flips >= 5
    assert len(turns) >= least
    assert all(turn < math.radians(4) for turn in turns)


def test_a_part_that_really_leans_is_not_made_level():
    marker = Marker(id=3, size=0.03, position=(0, 0, 0))
    # Its other pose would be level.
    leaning = Pose.from_euler((0.5, 0, 0.22), (0, 2 * math.atan2(0.3, 0.38), 0))
    locator = Locator({"tag": [marker]}, "4x4_50", LENS)
    for number, part in enumerate([replace(leaning, qy=0.0, qw=1.0)] * 5 + [leaning] * 3):
        (seen,) = locator.locate(expose(paint([(marker, part)]), number), number / 30, UP).detections
    assert (ABOVE @ Pose(*seen.pose)).angle_to(leaning) < math.radians(2)


def test_pictures_of_another_size_than_the_lens_s_are_refused():
    with pytest.raises(InputError, match="have 320 x 240 pixels, and the lens is known for 640 x 480"):
        Locator({"block": BLOCK}, "4x4_50", LENS).locate(np.zeros((240, 320), np.uint8), 0.0)


@pytest.mark.skipif(
    not os.environ.get("CELLWRIGHT_OPENCV_DOC"), reason="set CELLWRIGHT_OPENCV_DOC to opencv-doc's folder"
)
@pytest.mark.parametrize(
    ("name", "numbers"), [("singlemarkersoriginal.jpg", [23, 40, 62, 98, 124, 203]), ("choriginal.jpg", range(17))]
)
def test_every_marker_of_a_real_photograph_is_found_and_they_lie_in_one_plane(name, numbers):
    image = cv2.imread(str(Path(os.environ["CELLWRIGHT_OPENCV_DOC"], "opencv4/html", name)), cv2.IMREAD_GRAYSCALE)
    lens = Lens(resolution=(640, 480), focal_length=(628.0, 628.0), centre=(324.0, 261.0), distortion=[0.1, -0.206])
    markers = {str(n): [Marker(id=n, size=0.02, position=(0, 0, 0))] for n in range(250)}

    def normals_found(up):
        locator = Locator(markers, "6x6_250", lens)
        findings = [locator.locate(image, number / 30, up) for number in range(10)][-1]
        assert sorted(int(seen.part) for seen in findings.detections + findings.unsure) == list(numbers)
        return np.array([Pose(*seen.pose).rotation[:, 2] for seen in findings.detections])

    # The paper is level. Those that are reported without knowing that must agree too.
    up = np.median(unaided := normals_found(None), axis=0)
    aided = normals_found(up := up / np.linalg.norm(up))
    assert len(aided) >= len(numbers) - 1
    assert (np.vstack([unaided, aided]) @ up).min() > math.cos(math.radians(12))
