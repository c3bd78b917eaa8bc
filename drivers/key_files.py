"""The files that hold the link's CURVE keys."""

import json
import re
from dataclasses import asdict
from pathlib import Path

from zmq.utils import z85

from ..common.errors import InputError
from ..common.files import read_text, write_atomically
from .transport import Keys, make_keys

FORMAT, VERSION = "cellwright-keys", 1
_KEY = re.compile(f"[{re.escape(z85.Z85CHARS.decode())}]{{40}}")


def write_keys(folder: Path) -> tuple[Path, Path]:
    """A driver's file and its clients', readable by the owner alone."""
    paths = folder / "driver.key", folder / "client.key"
    for path in paths:
        if path.exists():
            raise InputError("it exists, and keys are never overwritten; choose another folder", path)
    for path, keys in zip(paths, make_keys()):
        text = json.dumps({"format": FORMAT, "version": VERSION, **asdict(keys)}, indent=2) + "\n"
        write_atomically(path, text.encode(), overwrite=False, mode=0o600)
    return paths


def read_keys(path: Path | str | None) -> Keys | None:
    if path is None:
        return None
    try:
        fields = json.loads(read_text(Path(path), 10_000))
        keys = [fields[name] for name in ("public", "secret", "peer")]
        if (fields["format"], fields["version"]) == (FORMAT, VERSION) and all(map(_KEY.fullmatch, keys)):
            return Keys(*keys)
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"this is no key file of version {VERSION}; make one with `cellwright keys`", path)
