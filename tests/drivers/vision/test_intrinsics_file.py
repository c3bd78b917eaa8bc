from pathlib import Path

import cv2
import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.drivers.vision.intrinsics_file import read_intrinsics
from cellwright.drivers.vision.lens import Lens

SAMPLES = Path(__file__).parents[2] / "samples" / "intrinsics"
LENS = Lens(
    resolution=(1280, 720),
    focal_length=(910.5, 911.5),
    centre=(642.25, 355.75),
    distortion=[-0.125, 0.05, 0.001, -0.0005, 0],
)


@pytest.mark.parametrize("name", ["ros.yaml", "camera_info.yaml", "opencv.yml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_kind_of_file_gives_the_same_lens(tmp_path, name, encoding):
    (tmp_path / name).write_text((SAMPLES / name).read_text(), encoding=encoding, newline="\r\n")
    assert read_intrinsics(tmp_path / name, None) == LENS


def test_what_opencv_writes_is_read_and_a_missing_size_is_asked_for(tmp_path):
    storage = cv2.FileStorage(str(path := tmp_path / "lens.yml"), cv2.FILE_STORAGE_WRITE)
    storage.write("cameraMatrix", LENS.matrix)
    storage.write("distCoeffs", np.array([LENS.distortion]))
    storage.release()
    assert read_intrinsics(path, (1280, 720)) == LENS
    with pytest.raises(InputError, match=r"no `image_width`; add it, or set `camera\.resolution`"):
        read_intrinsics(path, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("plumb_bob", "equidistant", ":10: only the models plumb_bob and rational_polynomial"),
        ("911.5", ".nan", ":8: '.nan' is no number"),
        ("911.5", "911,5", ":5: the camera matrix must be fx, 0, cx"),
        ("-0.125, ", "-0,125, ", ":12: the distortion must have 4, 5 or 8 terms"),
        ("image_width: 1280", "image_width: 640", ":5: the centre is far from the middle"),
        ("camera_matrix", "matrix", ":1: there is no `camera_matrix`"),
        ("projection_matrix", "camera_matrix", ":20: this is given twice"),
        ("  rows: 1", "rows: [1", ": this is not valid YAML"),
    ],
)
def test_a_fault_is_told_with_its_line(tmp_path, old, new, message):
    (path := tmp_path / "ost.yaml").write_text((SAMPLES / "ros.yaml").read_text().replace(old, new))
    with pytest.raises(InputError) as refusal:
        read_intrinsics(path, None)
    assert message in str(refusal.value)
    assert str(refusal.value).startswith(str(path))
