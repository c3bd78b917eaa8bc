"""A recording as a CSV file in our own format."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...common.files import write_atomically
from ..recording import Recording
from .columns import POSE_FIELDS
from .names import check_part_name

DECIMALS = 6


def write_recording(recording: Recording, path: Path | str, *, overwrite: bool = False) -> None:
    """Write the whole file or nothing, with every value rounded to six decimals."""
    path = Path(path)
    headings, blocks = ["t", *POSE_FIELDS], [recording.times, recording.hand]
    if recording.gripper is not None:
        headings.append("gripper")
        blocks.append(recording.gripper)
    for name, poses in recording.parts.items():
        check_part_name(name, path)
        headings += [f"{name}.{field}" for field in POSE_FIELDS]
        blocks.append(poses)
    values = np.column_stack(blocks)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"cannot write it: {headings[column]} is {values[row, column]} in row {row + 1}", path)
    rows = (np.round(values, DECIMALS) + 0.0).tolist()  # adding zero turns -0 into 0
    lines = [",".join(headings), *(",".join(map(_shortest, row)) for row in rows), ""]
    write_atomically(path, "\n".join(lines).encode(), overwrite=overwrite)


def write_recordings(recordings: Sequence[Recording], folder: Path) -> None:
    """As demo_01.csv and so on, in a folder that is new or empty."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError("this folder is not empty; give a new one", folder)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", folder) from None
    digits = max(len(str(len(recordings))), 2)
    for number, recording in enumerate(recordings, 1):
        write_recording(recording, folder / f"demo_{number:0{digits}}.csv")


def _shortest(value: float) -> str:
    return f"{value:.{DECIMALS}f}".rstrip("0").rstrip(".")
