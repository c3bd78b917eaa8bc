"""Recordings and scenes from files and folders."""

import os
from collections import defaultdict
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ...common.errors import InputError
from ...geometry.scene import Scene
from ..recording import Recording
from .bag import read_bag
from .bag_storage import is_bag, is_unfinished_bag
from .hdf5_file import hdf5_sheets
from .limits import MAX_FOLDER_ROWS, MAX_RECORDINGS
from .names import some
from .numpy_file import numpy_sheets
from .options import DEFAULT_OPTIONS, ReadOptions
from .parquet_file import INFO, check_one_task, info_file, parquet_sheets
from .sheet import read_sheet
from .text_file import read_text_file

_TEXT_SUFFIXES = (".csv", ".tsv")
_ARRAY_FILES = {
    ".parquet": parquet_sheets,
    ".h5": hdf5_sheets,
    ".hdf5": hdf5_sheets,
    ".npy": numpy_sheets,
    ".npz": numpy_sheets,
}
_PICKLE_SUFFIXES = (".pkl", ".pickle", ".pt", ".pth")
_HIDDEN = (".", "~$")  # Excel's lock files start with ~$


def read_recording(path: Path | str, options: ReadOptions = DEFAULT_OPTIONS) -> Recording:
    """One demonstration of at least two rows, from a file or a ROS bag. Its time starts at zero."""
    with closing(_episodes(Path(path), options, timed=True)) as episodes:
        found = list(islice(episodes, 2))
    if len(found) > 1:
        raise InputError("it holds several episodes; choose one, as in --episodes 0", path)
    return _first(found, Path(path), options)


def read_scene(path: Path | str, options: ReadOptions = DEFAULT_OPTIONS) -> Scene:
    """The first row of a recording. One row is enough, and it needs no time."""
    return read_untimed(Path(path), options).scene()


def read_untimed(path: Path, options: ReadOptions) -> Recording:
    """The recording that `read_scene` takes its row from."""
    with closing(_episodes(path, options, timed=False)) as episodes:
        return _first(episodes, path, options)


def read_recordings(folder: Path | str, options: ReadOptions = DEFAULT_OPTIONS) -> list[Recording]:
    """Every recording in the folder, by name, or every episode of a data set. All must have the same objects."""
    folder = Path(folder)
    paths, skipped = ([folder], []) if _is_array_file(folder) else _list_folder(folder)
    if options.episodes is None:
        check_one_task(paths, folder)
    recordings, rows = [], 0
    for path in paths:
        for recording in _episodes(path, options, timed=True):
            if skipped and (sources := recording.sources):
                warning = f"{some(skipped)} beside the recordings: not read, as a folder has one kind of file"
                recording = replace(recording, sources=replace(sources, warnings=(*sources.warnings, warning)))
            recordings.append(recording)
            rows += len(recording.times)
            if rows > MAX_FOLDER_ROWS or len(recordings) > MAX_RECORDINGS:
                limit = f"{MAX_RECORDINGS:,} recordings or {MAX_FOLDER_ROWS:,} rows in all"
                raise InputError(f"there are more than {limit}; use fewer", folder)
    _first(recordings, folder, options)
    _check_alike(recordings, folder)
    return recordings


def is_one_recording(path: Path) -> bool:
    """As opposed to a folder of them, or a file that may hold many."""
    if is_unfinished_bag(path):  # but take_0.db3 and take_1.db3 in a folder of another name are two
        return all(file.name.startswith(path.name) for file in _list_folder(path)[0])
    return not (_is_array_file(path) or os.path.isdir(path)) or is_bag(path)


def files_read(folder: Path) -> list[Path]:
    """Every file that has a bearing on what `read_recordings` gives."""
    files = []
    for path in _list_folder(folder)[0]:
        files += sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
        files += [each for each in (info_file(path), path.with_name(f"{path.name}-wal")) if each and each.is_file()]
    return list(dict.fromkeys(files))


def _is_array_file(path: Path) -> bool:
    return path.suffix.lower() in _ARRAY_FILES and not os.path.isdir(path)


def _episodes(path: Path, options: ReadOptions, *, timed: bool) -> Generator[Recording, None, None]:
    for recording in _unchecked_episodes(path, options, timed=timed):
        if timed and len(recording.times) < 2:
            which = "" if recording.name == path.name else f" in {recording.name}"
            raise InputError(
                f"there is only one pose{which}, and a demonstration needs a motion; record it again", path
            )
        yield recording


def _unchecked_episodes(path: Path, options: ReadOptions, *, timed: bool) -> Generator[Recording, None, None]:
    if path.suffix.lower() in _PICKLE_SUFFIXES:
        raise InputError("this is a pickle, which could run any code; export it as CSV, Parquet, HDF5 or .npy", path)
    if _is_array_file(path):
        if not os.path.exists(path):
            raise InputError("cannot read it: No such file or directory", path)
        with closing(_ARRAY_FILES[path.suffix.lower()](path, options)) as sheets:
            for sheet in sheets:
                yield read_sheet(sheet, options, timed=timed)
    elif is_bag(path) or is_unfinished_bag(path):
        yield read_bag(path, options)
    elif os.path.isfile(path / INFO):
        for file in _list_folder(path)[0]:
            yield from _unchecked_episodes(file, options, timed=timed)
    else:
        yield read_text_file(path, options, timed=timed)


def _first(recordings: Iterable[Recording], path: Path, options: ReadOptions) -> Recording:
    for recording in recordings:
        return recording
    raise InputError(f"it has none of --episodes {options.episodes}; give the numbers of some that it has", path)


def _list_folder(folder: Path) -> tuple[list[Path], list[str]]:
    """What is read, in order, and the names of the array files that are not."""
    try:
        if folder.is_file() or is_bag(folder):
            raise InputError("this is one recording; give the folder that holds all of them", folder)
        visible = [path for path in folder.iterdir() if not path.name.startswith(_HIDDEN)]
        paths = [p for p in visible if p.suffix.lower() in _TEXT_SUFFIXES or is_bag(p) or is_unfinished_bag(p)]
        arrays = [path for path in visible if _is_array_file(path)]
        if (folder / INFO).is_file() or (folder.name == "data" and (folder.parent / INFO).is_file()):
            data = folder if folder.name == "data" and not (folder / INFO).is_file() else folder / "data"
            if episodes := sorted(path for path in data.rglob("*.parquet") if not path.name.startswith(_HIDDEN)):
                return episodes, []
    except OSError as error:
        raise InputError(f"cannot read the folder: {error.strerror}", folder) from None
    # Beside CSV files and bags, arrays are more often a calibration or a copy than a further take.
    paths, skipped = (paths, sorted(path.name for path in arrays)) if paths else (arrays, [])
    if not paths:
        kinds = "CSV, TSV, Parquet, HDF5 or NumPy files, or of ROS bags"
        pickles = any(path.suffix.lower() in _PICKLE_SUFFIXES for path in visible)
        cause = "there are no recordings here" + ", and pickles are never read" * pickles
        raise InputError(f"{cause}; give a folder of {kinds}", folder)
    if len(paths) > MAX_RECORDINGS:
        raise InputError(f"there are {len(paths):,} recordings and the limit is {MAX_RECORDINGS:,}; use fewer", folder)
    return sorted(paths, key=lambda path: path.name), skipped


def _check_alike(recordings: list[Recording], folder: Path) -> None:
    by_objects, by_gripper = defaultdict(list), defaultdict(list)
    for recording in recordings:
        by_objects[", ".join(sorted(recording.parts)) or "no objects"].append(recording.name)
        by_gripper["no gripper" if recording.gripper is None else "a gripper"].append(recording.name)
    for groups, cause in ((by_objects, "have different objects"), (by_gripper, "do not all have a gripper column")):
        if len(groups) > 1:
            rarest_first = sorted(groups.items(), key=lambda group: len(group[1]))
            found = "; ".join(f"{content} in {some(names)}" for content, names in rarest_first[:5])
            remedy = "give them all the same columns, choose with --parts or --gripper, or move the odd ones out"
            raise InputError(f"the recordings {cause} ({found}); {remedy}", folder)
