"""Recordings and scenes from files and folders."""

from collections import defaultdict
from pathlib import Path

from ...common.errors import InputError
from ...geometry.scene import Scene
from ..recording import Recording
from .bag import is_bag, read_bag
from .limits import MAX_FOLDER_ROWS, MAX_RECORDINGS
from .options import DEFAULT_OPTIONS, ReadOptions
from .text_file import read_text_file

_TEXT_SUFFIXES = (".csv", ".tsv")
_HIDDEN = (".", "~$")  # Excel's lock files start with ~$


def read_recording(path: Path | str, options: ReadOptions = DEFAULT_OPTIONS) -> Recording:
    """One demonstration of at least two rows, from a CSV file or a ROS bag. Its time starts at zero."""
    path = Path(path)
    recording = read_bag(path, options) if is_bag(path) else read_text_file(path, options)
    if len(recording.times) < 2:
        raise InputError("there is only one pose, and a demonstration needs a motion; record it again", path)
    return recording


def read_scene(path: Path | str, options: ReadOptions = DEFAULT_OPTIONS) -> Scene:
    """The first row of a recording. One row is enough, and it needs no time."""
    path = Path(path)
    return (read_bag(path, options) if is_bag(path) else read_text_file(path, options, timed=False)).scene()


def read_recordings(folder: Path | str, options: ReadOptions = DEFAULT_OPTIONS) -> list[Recording]:
    """Every CSV file, TSV file and bag in the folder, sorted by name. All must have the same objects."""
    folder = Path(folder)
    recordings, rows = [], 0
    for path in recording_paths(folder):
        recordings.append(read_recording(path, options))
        rows += len(recordings[-1].times)
        if rows > MAX_FOLDER_ROWS:
            raise InputError(f"the recordings have more than {MAX_FOLDER_ROWS:,} rows in all; use fewer", folder)
    _check_alike(recordings, folder)
    return recordings


def recording_paths(folder: Path) -> list[Path]:
    """What `read_recordings` reads, in its order."""
    try:
        if folder.is_file() or is_bag(folder):
            raise InputError("this is one recording; give the folder that holds all of them", folder)
        visible = [path for path in folder.iterdir() if not path.name.startswith(_HIDDEN)]
        paths = [path for path in visible if path.suffix.lower() in _TEXT_SUFFIXES or is_bag(path)]
    except OSError as error:
        raise InputError(f"cannot read the folder: {error.strerror}", folder) from None
    if not paths:
        raise InputError("there are no recordings here; give a folder of .csv files, .tsv files or ROS bags", folder)
    if len(paths) > MAX_RECORDINGS:
        raise InputError(f"there are {len(paths):,} recordings and the limit is {MAX_RECORDINGS:,}; use fewer", folder)
    return sorted(paths, key=lambda path: path.name)


def _check_alike(recordings: list[Recording], folder: Path) -> None:
    by_objects, by_gripper = defaultdict(list), defaultdict(list)
    for recording in recordings:
        by_objects[", ".join(sorted(recording.parts)) or "no objects"].append(recording.name)
        by_gripper["no gripper" if recording.gripper is None else "a gripper"].append(recording.name)
    for groups, cause in ((by_objects, "have different objects"), (by_gripper, "do not all have a gripper column")):
        if len(groups) > 1:
            rarest_first = sorted(groups.items(), key=lambda group: len(group[1]))
            found = "; ".join(f"{content} in {_some(names)}" for content, names in rarest_first[:5])
            remedy = "give them all the same columns, or move the odd ones out"
            raise InputError(f"the recordings {cause} ({found}); {remedy}", folder)


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
