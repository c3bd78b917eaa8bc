"""The names of a log's files, and keeping the user's folder of logs under its size limit."""

import contextlib
import fcntl
import math
import os
import re
import time
from pathlib import Path

import platformdirs

from ....common.errors import InputError
from .reader import LogFile

LIMIT_VARIABLE = "CELLWRIGHT_LOG_MB"
DEFAULT_MEGABYTES = 2000
SMALLEST_MEGABYTES = 0.5
_OUR_NAME = re.compile(r"run-\d{8}-\d{6}-([0-9a-f]{8})(\.\d{3,})?\.mcap")


def size_limit() -> int:
    """In bytes."""
    text = os.environ.get(LIMIT_VARIABLE) or str(DEFAULT_MEGABYTES)
    with contextlib.suppress(ValueError):
        if SMALLEST_MEGABYTES <= float(text) < math.inf:
            return int(float(text) * 1e6)
    raise InputError(f"{LIMIT_VARIABLE} is '{text}'; set it to a number of megabytes, {SMALLEST_MEGABYTES} or more")


def default_path(run_id: str) -> Path:
    return platformdirs.user_state_path("cellwright") / "logs" / f"run-{time.strftime('%Y%m%d-%H%M%S')}-{run_id}.mcap"


def part_path(first: Path, number: int) -> Path:
    return first if number == 1 else first.with_name(f"{first.stem}.{number:03}{first.suffix}")


def relatives(path: Path) -> list[Path]:
    """The files beside `path` whose names could be those of the same log."""
    stem, suffix = re.sub(r"(\.\d{3,})+$", "", path.stem), re.sub(r"^\.\d{3,}$", "", path.suffix)
    pattern = re.compile(rf"{re.escape(stem)}(\.\d{{3,}})*{re.escape(suffix)}")
    try:
        return sorted(other for other in path.parent.iterdir() if pattern.fullmatch(other.name) and other.is_file())
    except OSError:
        return []


def make_room(folder: Path, limit: int) -> None:
    """Delete our oldest logs until the rest fit. A file is ours if it has the name that its own header implies."""
    ours = []
    for path in folder.iterdir():
        with contextlib.suppress(OSError, InputError):
            name = _OUR_NAME.fullmatch(path.name)
            if name and not path.is_symlink() and LogFile(path).run_id == name[1]:
                ours.append((path.stat().st_mtime_ns, path.stat().st_size, path))
    excess = sum(size for _, size, _ in ours) - limit
    for _, size, path in sorted(ours):
        if excess <= 0:
            return
        with contextlib.suppress(OSError), path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # fails while another run is writing it
            path.unlink()
            excess -= size
