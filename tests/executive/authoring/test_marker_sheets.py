"""The PDF is measured in Poppler's picture of it."""

import shutil
import subprocess

import cv2
import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.drivers.vision.board import Board
from cellwright.executive.authoring.marker_sheets import sheets_of
from cellwright.executive.product.folder import bundled, load_product
from running import cellwright

PIXELS_PER_MM = 10


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs pdftoppm; on Debian, `apt-get install poppler-utils`")
def test_markers_and_board_have_their_true_size_with_a_set_for_each_part(tmp_path):
    text = (bundled()["starter"] / "product.toml").read_text().replace("id = 5, size = 0.024", "id = 500, size = 0.09")
    text = text.replace("symmetry = 4", "count = 3\nsymmetry = 4").replace('"starter"', '"$\\\\x$"')
    (tmp_path / "product.toml").write_text(f'{text}[camera]\ndictionary = "tag36h11"\n')
    done = cellwright("markers", tmp_path, "-o", tmp_path / "m.pdf", "--paper", "letter", "--square", 30)
    assert done.returncode == 0, done.stderr
    subprocess.run(["pdftoppm", "-gray", "-r", str(25.4 * PIXELS_PER_MM), "m.pdf", "page"], cwd=tmp_path, check=True)
    *pages, board = (cv2.imread(str(file), cv2.IMREAD_GRAYSCALE) for file in sorted(tmp_path.glob("page*")))
    assert board.shape == pytest.approx((2794, 2159), abs=1)
    detector, found = cv2.aruco.ArucoDetector(cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)), []
    for corners, numbers, _ in map(detector.detectMarkers, pages):
        # The corners are the outermost black pixels, and the first two are those of the top edge.
        found += [(n, (c[0, 1, 0] - c[0, 0, 0] + 1) / PIXELS_PER_MM) for n, c in zip(numbers.ravel(), corners)]
    expected = [(number, 90 if number == 500 else 24) for number in (0, 1, 2, 3, 4, 500) for _ in range(3)]
    assert np.array(sorted(found)) == pytest.approx(np.array(expected), abs=0.15)
    seen = Board(0.03).find(board)
    assert len(seen.points) == 24
    assert np.ptp(seen.pixels, axis=0) / PIXELS_PER_MM == pytest.approx((90, 150), abs=0.15)


def test_what_does_not_fit_on_the_paper_is_refused_and_not_shrunk():
    with pytest.raises(InputError, match="does not fit on a4 paper: the calibration board"):
        sheets_of(load_product("starter").settings, Board(0.045), "a4", None)
