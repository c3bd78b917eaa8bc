"""Reading a lens from the YAML of OpenCV's FileStorage, of ROS's camera_calibration, or of a CameraInfo message."""

import math
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, MappingNode, ScalarNode, SequenceNode, YAMLError

from ...common.errors import InputError
from ...common.files import read_text
from .lens import TERMS, Lens

MOST_BYTES = 5_000_000  # OpenCV's sample stores every corner of every view
MODELS = "plumb_bob", "rational_polynomial"
# Without case and underscores.
_MATRIX, _DISTORTION = ("cameramatrix", "k"), ("distortioncoefficients", "distcoeffs", "distcoeff", "d")
_WIDTH, _HEIGHT = ("imagewidth", "width"), ("imageheight", "height")


def read_intrinsics(path: Path, resolution: tuple[int, int] | None) -> Lens:
    """`resolution` is for a file that states none."""
    file = _File(path)
    if (model := file.entry("distortionmodel")) and str(model.value).lower() not in MODELS:
        raise file.error(model, f"only the models {' and '.join(MODELS)} are known; use `cellwright calibrate`")
    if (fisheye := file.entry("fisheyemodel")) and fisheye.value != "0":
        raise file.error(fisheye, "OpenCV's fisheye model is not known; use `cellwright calibrate`")
    matrix, distortion = file.needed("camera_matrix", *_MATRIX), file.needed("distortion_coefficients", *_DISTORTION)
    k, terms = file.numbers(matrix), file.numbers(distortion)
    if len(k) != 9 or [k[1], k[3], k[6], k[7], k[8]] != [0, 0, 0, 0, 1]:
        raise file.error(matrix, "the camera matrix must be fx, 0, cx, 0, fy, cy, 0, 0, 1; is the camera calibrated?")
    if len(terms) not in (0, 4, 5, 8, 12, 14) or any(terms[TERMS:]):
        raise file.error(distortion, "the distortion must have 4, 5 or 8 terms, with a point in each decimal number")
    if file.entry(*_WIDTH) or file.entry(*_HEIGHT) or not resolution:
        remedy = "add it, or set `camera.resolution` in product.toml"
        sides = file.needed("image_width", *_WIDTH, remedy=remedy), file.needed("image_height", *_HEIGHT, remedy=remedy)
        resolution = round(file.number(sides[0])), round(file.number(sides[1]))
    try:
        return Lens(resolution=resolution, focal_length=(k[0], k[4]), centre=(k[2], k[5]), distortion=terms[:TERMS])
    except InputError as error:
        raise file.error(matrix, error.cause) from None


def _entries(node: Any) -> list[tuple[str, Any]]:
    pairs = node.value if isinstance(node, MappingNode) else []
    return [(key.value.lower().replace("_", ""), value) for key, value in pairs if isinstance(key, ScalarNode)]


class _File:
    """It is only parsed into nodes, so that no tag in it builds anything."""

    def __init__(self, path: Path) -> None:
        self._path = path
        # OpenCV's first line is no YAML.
        text = re.sub(r"(?m)^%YAML.*", "", read_text(path, MOST_BYTES))
        try:
            self._entries = next(filter(None, map(_entries, YAML(typ="safe", pure=True).compose_all(text))), [])
        except YAMLError as error:
            mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", None) or "it is not text"
            raise InputError(f"this is not valid YAML: {cause}", path, mark and mark.line + 1) from None
        except RecursionError:
            raise InputError("it is nested too deeply", path) from None

    def error(self, node: Any, cause: str) -> InputError:
        return InputError(cause, self._path, node.start_mark.line + 1)

    def entry(self, *names: str) -> Any:
        found = [value for name in names for key, value in self._entries if key == name]
        if twice := [name for name in names if [key for key, _ in self._entries].count(name) > 1]:
            raise self.error(dict(self._entries)[twice[0]], "this is given twice; keep one camera to a file")
        return found[0] if found else None

    def needed(self, called: str, *names: str, remedy: str = "give a file from OpenCV's or ROS's calibration") -> Any:
        if (node := self.entry(*names)) is None:
            raise InputError(f"there is no `{called}`; {remedy}", self._path, 1)
        return node

    def number(self, node: Any) -> float:
        try:
            if math.isfinite(value := float(node.value)):
                return value
        except (TypeError, ValueError):
            pass
        raise self.error(node, f"{node.value[:40]!r} is no number" if isinstance(node, ScalarNode) else "give a number")

    def numbers(self, node: Any) -> list[float]:
        """Of a matrix with `data`, a list, or a list of rows."""
        if not isinstance(node := dict(_entries(node)).get("data", node), SequenceNode):
            raise self.error(node, "give a list of numbers here, or `data` with one")
        rows = [row.value if isinstance(row, SequenceNode) else [row] for row in node.value[:20]]
        return [self.number(item) for row in rows for item in row[:20]]
