"""calibration.toml: what `cellwright calibrate` has found. It takes the place of what product.toml guesses."""

import importlib.util
import itertools
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Literal

from ...common.errors import InputError
from ...common.files import read_bytes, write_atomically
from ...drivers.vision.lens import Lens
from ...geometry.region import Triple
from .settings import Camera, Settings
from .toml_file import MOST_BYTES, TomlFile

NAME = "calibration.toml"


@dataclass(frozen=True, kw_only=True)
class Mount:
    """As in product.toml's [camera]."""

    on_hand: bool
    position: Triple
    quaternion: tuple[float, float, float, float]

    def __post_init__(self) -> None:
        Camera(position=self.position, quaternion=self.quaternion)


@dataclass(frozen=True, kw_only=True)
class Calibration:
    format: Literal[1]
    lens: Lens
    mount: Mount | None = None


def read_calibration(folder: Path, problems: list[InputError]) -> Calibration | None:
    if not (folder / NAME).exists():
        return None
    try:
        file = TomlFile(folder / NAME)
        calibration, found = file.read(Calibration), file.problems
    except InputError as error:
        calibration, found = None, [error]
    problems += [InputError(f"{each.cause}; or delete the file, and calibrate", each.file, each.line) for each in found]
    return calibration


def calibrated(file: TomlFile, settings: Settings) -> Settings:
    """With the lens and the pose from the files beside product.toml. What is wrong with those joins its problems."""
    camera, folder = settings.camera, file.path.parent
    # Without the extra that reads the file, nothing needs it.
    if camera.intrinsics and importlib.util.find_spec("ruamel"):
        from ...drivers.vision.intrinsics_file import read_intrinsics

        try:
            camera = replace(
                camera, intrinsics=None, lens=read_intrinsics(folder / camera.intrinsics, camera.resolution)
            )
        except InputError as error:
            file.problems.append(error)
    if calibration := read_calibration(folder, file.problems):
        camera = replace(camera, intrinsics=None, lens=calibration.lens)
        # The pose of a camera that has since been moved to the hand, or off it, says nothing.
        if (mount := calibration.mount) and mount.on_hand == camera.on_hand:
            camera = replace(camera, position=mount.position, quaternion=mount.quaternion)
    return replace(settings, camera=camera)


def require_own_folder(name: str, folder: Path) -> None:
    """For the product that a user has called so, before any work is done."""
    if folder != Path(name):
        raise InputError(f"a bundled product is not changed; copy it with `cellwright new FOLDER --from {name}`")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {NAME} in this folder; make it writable", folder)


def write_calibration(folder: Path, calibration: Calibration, notes: Sequence[str]) -> Path | None:
    """Returns where the one before it is kept."""
    path, kept = folder / NAME, None
    if path.exists():
        kept = next(name for n in itertools.count(1) if not (name := folder / f"calibration.{n}.toml").exists())
        write_atomically(kept, read_bytes(path, MOST_BYTES), overwrite=False)
    lines = [*(f"# {note}" for note in notes), f"format = {calibration.format}"]
    for name, table in (("lens", calibration.lens), ("mount", calibration.mount)):
        if table:
            lines += ["", f"[{name}]", *(f"{key.name} = {_spelled(getattr(table, key.name))}" for key in fields(table))]
    write_atomically(path, "\n".join([*lines, ""]).encode())
    return kept


def _spelled(value: bool | Sequence[float]) -> str:
    return str(value).lower() if isinstance(value, bool) else str([round(number, 7) for number in value])
