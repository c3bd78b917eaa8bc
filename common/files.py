"""Reading users' text files and writing ours, in one way everywhere."""

import codecs
import os
import secrets
from pathlib import Path

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole file, refused before it is read if it is larger than `limit` bytes."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("this is not a file", path)
        if (size := path.stat().st_size) > limit:
            raise InputError(f"the file has {size / 1e6:.1f} MB and the limit is {limit / 1e6:g} MB", path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", path) from None


def read_text(path: Path, limit: int, fallback: str = "utf-8") -> str:
    """Text with plain newlines. A byte-order mark or the zero bytes of UTF-16 name the encoding, else `fallback`."""
    return decode(read_bytes(path, limit), path, fallback)


def decode(data: bytes, path: Path, fallback: str = "utf-8") -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or fallback)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"this is not {encoding or fallback} text; save the file as UTF-8", path, line) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: Path, data: bytes, *, overwrite: bool = True, mode: int = 0o666) -> None:
    """Afterwards the file is whole, or as it was before."""
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if not overwrite:
                # Claims the name, so that two writers cannot both think that it is free.
                path.touch(mode=mode, exist_ok=False)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        taken = isinstance(error, FileExistsError) and path.exists()
        cause = "it exists and is never overwritten; choose another name" if taken else error.strerror
        raise InputError(f"cannot write it: {cause}", path) from None
