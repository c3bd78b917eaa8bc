"""A ROS bag's topics and raw messages, also when its recorder was killed before it could close the files."""

import os
import re
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, cast

from ...common.errors import InputError
from .names import natural_order

_STORAGE_SUFFIXES = (".mcap", ".db3")
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_FIRST_OF_SPLIT = re.compile(r"(.*_)0")


@dataclass(frozen=True)
class Topic:
    """`definition` is the text of its type in .msg or IDL form, or empty if the bag has none."""

    name: str
    type: str
    definition: str
    is_ros1: bool = False


Message = tuple[Topic, int, bytes]  # with the nanoseconds at which it arrived
Wanted = Callable[[Topic], bool]


def is_bag(path: Path) -> bool:
    return path.suffix in (*_STORAGE_SUFFIXES, ".bag") or os.path.isfile(path / "metadata.yaml")


def is_unfinished_bag(folder: Path) -> bool:
    """A folder with no metadata.yaml, whose files are named as the recorder names those of one bag."""
    files = _storage_files(folder)
    if not files or is_bag(folder):
        return False
    stems = [file.name.removesuffix(".zstd").rpartition(".")[0] for file in files]
    split = _FIRST_OF_SPLIT.fullmatch(stems[0])
    is_split = split is not None and stems == [f"{split[1]}{number}" for number in range(len(stems))]
    return is_split or (len(files) == 1 and (stems[0] == folder.name or files[0].suffix == ".db3"))


def read_messages(path: Path, wanted: Wanted, warnings: list[str]) -> Iterator[Message]:
    """Asks `wanted` about every topic. Damage surfaces as the errors of SQLite, YAML, struct and the decompressors."""
    from rosbags import rosbag1, rosbag2

    if path.is_file() and path.suffix == ".bag":
        yield from _from_reader(rosbag1.Reader(path), wanted, is_ros1=True)
    elif path.is_file():
        yield from _from_file(path, wanted, warnings)
    elif (metadata := path / "metadata.yaml").is_file() and metadata.stat().st_size:
        if re.search(rb"serialization_format: *(?!['\"]?cdr)\S", metadata.read_bytes()):
            # The library refuses a whole folder for one topic in another encoding, but not its files.
            for file in _storage_files(path):
                yield from _from_file(file, wanted, warnings)
        else:
            yield from _from_reader(rosbag2.Reader(path), wanted)
    else:
        warnings.append("there is no metadata.yaml, so the recorder did not finish; the end may be missing")
        for file in _storage_files(path):
            yield from _from_file(file, wanted, warnings)


def _storage_files(folder: Path) -> list[Path]:
    with suppress(OSError):
        visible = [file for file in folder.iterdir() if not file.name.startswith(".")]
        files = [file for file in visible if file.name.removesuffix(".zstd").endswith(_STORAGE_SUFFIXES)]
        return sorted(files, key=lambda file: natural_order(file.name))
    return []


def _from_file(file: Path, wanted: Wanted, warnings: list[str]) -> Iterator[Message]:
    from rosbags.rosbag2 import Reader

    journals = [each for end in ("-wal", "-journal") if (each := file.with_name(file.name + end)).is_file()]
    if file.suffix == ".zstd":
        raise InputError("this piece of a bag is compressed; unpack it with unzstd, and delete it", file)
    if not file.stat().st_size:  # the recorder had only just begun it
        return
    if file.suffix == ".mcap" and not _has_footer(file):
        warnings.append(f"{file.name} was never closed; it is read as far as it is whole")
        yield from _from_open_ended_mcap(file, wanted)
    elif journals:
        # The last messages are still in the journal. SQLite moves them in, which must not change the user's files.
        with TemporaryDirectory() as folder:
            for each in (file, *journals):
                shutil.copyfile(each, Path(folder, each.name))
            with closing(sqlite3.connect(Path(folder, file.name))) as database:
                database.execute("PRAGMA journal_mode=DELETE")
            yield from _from_reader(Reader(Path(folder, file.name)), wanted)
    else:
        yield from _from_reader(Reader(file), wanted)


def _from_reader(reader: Any, wanted: Wanted, *, is_ros1: bool = False) -> Iterator[Message]:
    with reader:
        topics = {each.id: Topic(each.topic, each.msgtype, each.msgdef.data, is_ros1) for each in reader.connections}
        connections = [each for each in reader.connections if each.msgcount and wanted(topics[each.id])]
        for connection, receipt, data in reader.messages(connections) if connections else ():
            yield topics[connection.id], receipt, data


def _has_footer(file: Path) -> bool:
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - len(_MCAP_MAGIC), len(_MCAP_MAGIC)))
        return stream.read() == _MCAP_MAGIC


def _from_open_ended_mcap(file: Path, wanted: Wanted) -> Iterator[Message]:
    from mcap import records

    schemas, topics = {}, {}
    for record in _whole_records(file):
        if isinstance(record, records.Schema):
            schemas[record.id] = record.name, record.data.decode(errors="replace")
        elif isinstance(record, records.Channel):
            topic = Topic(record.topic, *schemas.get(record.schema_id, ("", "")))
            topics[record.id] = topic if wanted(topic) else None
        elif isinstance(record, records.Message) and (topic := topics.get(record.channel_id)):
            yield topic, record.log_time, record.data


def _whole_records(file: Path) -> Iterator[Any]:
    from mcap.exceptions import EndOfFile
    from mcap.stream_reader import StreamReader

    with file.open("rb") as stream:
        end = _end_of_whole_records(stream, file.stat().st_size)
        stream.seek(0)
        with suppress(EndOfFile):
            yield from StreamReader(cast(BinaryIO, _Head(stream, end))).records


def _end_of_whole_records(stream: BinaryIO, size: int) -> int:
    """A record is one byte for its kind, eight for its length, and that many more. An open chunk's length is wrong."""
    end = len(_MCAP_MAGIC)
    while True:
        stream.seek(end)
        start = stream.read(9)
        following = end + 9 + int.from_bytes(start[1:], "little")
        if following > size or following == end + 9:
            return end
        end = following


@dataclass(frozen=True)
class _Head:
    """A stream as far as `end`."""

    stream: BinaryIO
    end: int

    def read(self, count: int) -> bytes:
        return self.stream.read(max(min(count, self.end - self.stream.tell()), 0))
