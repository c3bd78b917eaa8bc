"""Which folders may hold a cache. What is in one is run, or moves the arm, so nobody else may be able to write it."""

import grp
import logging
import os
import pwd
import stat
import tempfile
from pathlib import Path

from .child import is_child

NO_CACHE = (
    "Start-up is slower, because there is no folder for caches that you, and only you, can write; "
    "set XDG_CACHE_HOME to one."
)
_missed = False


def is_private(folder: Path) -> bool:
    """Whether only this user and root can change what the folder holds, or swap it for another."""
    try:
        places = {folder.absolute(), folder.resolve()}
        # Whoever can write above the source needs no cache to run code.
        above = {parent for place in places for parent in place.parents} - set(Path(__file__).resolve().parents)
        return not any(map(_is_shared, places)) and not any(_is_shared(parent, sticky_helps=True) for parent in above)
    except OSError:
        return False


def can_write(folder: Path) -> bool:
    """Makes the folder if it is missing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def note_missing_cache() -> None:
    """Tells the user once, and leaves it to the parent in a child process."""
    global _missed
    if not (_missed or is_child()):
        logging.getLogger("cellwright").warning(NO_CACHE)
    _missed = True


def cache_is_missing() -> bool:
    return _missed


def _is_shared(path: Path, sticky_helps: bool = False) -> bool:
    """In a sticky folder such as /tmp, others can add entries, but cannot replace ours."""
    status = path.lstat()
    if status.st_uid not in (0, os.geteuid()):
        return True
    if stat.S_ISLNK(status.st_mode) or (sticky_helps and status.st_mode & stat.S_ISVTX):
        return False
    return bool(status.st_mode & stat.S_IWOTH or (status.st_mode & stat.S_IWGRP and not _is_own_group(status.st_gid)))


def _is_own_group(number: int) -> bool:
    """Many systems give each user a group of the same name, and let it write all that the user makes."""
    try:
        group, user = grp.getgrgid(number), pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:
        return False
    return {group.gr_name, *group.gr_mem} == {user}
