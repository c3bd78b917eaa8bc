"""Matplotlib cannot be imported without a folder that it may write."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from ...common.caches import can_write, note_missing_cache
from ...common.errors import InputError


def give_matplotlib_a_folder(picture: Path) -> None:
    """Call before importing it. If its own will not do, it gets a temporary one, at worst beside the picture."""
    if all(map(can_write, _its_own_folders())):
        return
    cache = _user_folder("XDG_CACHE_HOME", ".cache")
    if can_write(cache):
        os.environ["MPLCONFIGDIR"] = str(cache)
        return
    note_missing_cache()
    for parent in (None, *picture.absolute().parents):
        with suppress(OSError):
            os.environ["MPLCONFIGDIR"] = folder = tempfile.mkdtemp(prefix=".matplotlib-", dir=parent)
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            return
    raise InputError("cannot write it; choose another folder", picture)


def _its_own_folders() -> list[Path]:
    if chosen := os.environ.get("MPLCONFIGDIR"):
        return [Path(chosen)]
    return [_user_folder("XDG_CONFIG_HOME", ".config"), _user_folder("XDG_CACHE_HOME", ".cache")]


def _user_folder(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / default, "matplotlib")
