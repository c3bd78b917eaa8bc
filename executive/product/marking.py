"""Whether a product has what a camera needs to find its parts by their markers."""

from pathlib import Path

from ...common.errors import InputError
from ...drivers.vision.markers import BOARD_DICTIONARY, DICTIONARIES, FIRST_BOARD_ID
from .settings import Settings
from .toml_file import TomlFile


def check_markers(file: TomlFile, settings: Settings) -> None:
    dictionary, owners = settings.camera.dictionary, dict[int, str]()
    count = FIRST_BOARD_ID if dictionary == BOARD_DICTIONARY else DICTIONARIES[dictionary][0]
    for part, markers in settings.markers.items():
        for index, marker in enumerate(markers):
            keys = ("parts", part, "markers", index)
            if not 0 <= marker.id < count:
                file.complain(keys, f"`id` must be 0 to {count - 1} in {dictionary}; change it, or `camera.dictionary`")
            elif marker.id in owners:
                file.complain(keys, f"{owners[marker.id]} has the id {marker.id} already; give each marker its own")
            owners[marker.id] = part


def require_markers(folder: Path, settings: Settings, *, every_part: bool = False) -> None:
    bare = [part for part, markers in settings.markers.items() if not markers]
    if bare and (every_part or len(bare) == len(settings.parts)):
        example = "markers = [{ id = 0, size = 0.024, position = [0, 0, 0.02] }]"
        cause = f"there is no marker on {', '.join(bare)}; say where each is, as in {example}"
        raise TomlFile(folder / "product.toml").problem(("parts", bare[0]), cause)


def require_calibration(folder: Path, settings: Settings) -> None:
    """Poses from a guessed lens, or in the camera's own frame, would send the arm to the wrong place."""
    camera, setup = settings.camera, settings.camera.setup()
    if camera.intrinsics:
        raise InputError("reading `camera.intrinsics` needs ruamel.yaml; install Cellwright with its 'vision' extra")
    missing = [] if camera.lens else ["lens (`camera.intrinsics`)"]
    if not (setup.placed and setup.pose):
        missing.append("pose (`camera.position` and `camera.quaternion`)")
    if missing:
        cause = f"the camera is not calibrated; run `cellwright calibrate`, or give its {' and its '.join(missing)}"
        raise TomlFile(folder / "product.toml").problem(("camera",), cause)
