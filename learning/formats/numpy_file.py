"""The arrays of a .npy or .npz file. Nothing is ever unpickled."""

import zipfile
from collections.abc import Generator
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from .arrays import features_of, reading, sheet_of, unreadable
from .limits import MAX_FILE_BYTES
from .options import ReadOptions
from .samples import Origin
from .sheet import Sheet

_PICKLED = "it holds Python objects, and unpickling them could run any code; save plain arrays of numbers"


def numpy_sheets(file: Path, options: ReadOptions) -> Generator[Sheet, None, None]:
    with reading(file):
        with file.open("rb") as stream:
            is_archive = stream.read(2) == b"PK"
        size = file.stat().st_size
        if is_archive:
            with zipfile.ZipFile(file) as archive:
                size = sum(member.file_size for member in archive.infolist())
        if size > MAX_FILE_BYTES:
            raise InputError(f"the arrays take over {MAX_FILE_BYTES // 10**6} MB; save only the poses", file)
        arrays, pickled = _from_archive(file) if is_archive else _from_array(file)
    if pickled and not arrays:
        raise InputError(_PICKLED, file)
    features = [feature for name, array in arrays.items() for feature in features_of(name, array)]
    yield sheet_of(Origin(file), features + [unreadable(name) for name in pickled])


def _from_array(file: Path) -> tuple[dict[str, np.ndarray], list[str]]:
    try:
        array = np.load(file, allow_pickle=False)
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        return {}, [file.name]
    return {"" if array.dtype.names else "pose" if array.shape[1:] == (4, 4) else "array": array}, []


def _from_archive(file: Path) -> tuple[dict[str, np.ndarray], list[str]]:
    arrays, pickled = {}, []
    with np.load(file, allow_pickle=False) as archive:
        for name in archive.files:
            try:
                arrays[name] = np.asarray(archive[name])
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                pickled.append(name)
    return arrays, pickled
