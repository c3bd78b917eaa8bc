"""A ROS bag's topics and raw messages, also when its recorder was killed before it could close the files."""

import os
import re
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, cast

from .names import natural_order

_STORAGE_SUFFIXES = (".mcap", ".db3")
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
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
    """Asks `wanted` about every topic.

    The `rosbags` library refuses a whole ROS 2 bag for one topic that it does not understand, so each kind of storage
    is read with its own library.
    """
    if path.is_file() and path.suffix == ".bag":
        yield from _from_ros1(path, wanted)
        return
    listed = _listed_files(path) if path.is_dir() else []
    if path.is_dir() and not listed:
        warnings.append("there is no metadata.yaml, so the recorder did not finish; the end may be missing")
    for file in listed or _storage_files(path) or [path]:
        with _made_readable(file) as readable:
            if not (listed or readable.stat().st_size):  # the recorder had only just begun it
                continue
            if readable.suffix != ".mcap":
                messages = _from_sqlite(readable, wanted)
            elif _has_footer(readable):
                messages = _from_mcap(readable, wanted)
            elif listed:
                raise ValueError(f"{file.name} is cut off")
            else:
                warnings.append(f"{file.name} was never closed; it is read as far as it is whole")
                messages = _from_open_ended_mcap(readable, wanted)
            for topic, receipt, data in messages:
                yield topic, receipt, _unpacked(data) if data.startswith(_ZSTD_MAGIC) else data


def _listed_files(folder: Path) -> list[Path]:
    from ruamel.yaml import YAML

    metadata = folder / "metadata.yaml"
    if not (metadata.is_file() and (content := YAML(typ="safe").load(metadata.read_bytes()))):
        return []
    return [folder / Path(name).name for name in content["rosbag2_bagfile_information"]["relative_file_paths"]]


def _storage_files(folder: Path) -> list[Path]:
    with suppress(OSError):
        visible = [file for file in folder.iterdir() if not file.name.startswith(".")]
        files = [file for file in visible if file.name.removesuffix(".zstd").endswith(_STORAGE_SUFFIXES)]
        return sorted(files, key=lambda file: natural_order(file.name))
    return []


@contextmanager
def _made_readable(file: Path) -> Iterator[Path]:
    """The file, or a copy if it has to be changed first."""
    import zstandard

    journals = [each for end in ("-wal", "-journal") if (each := file.with_name(file.name + end)).is_file()]
    if file.suffix != ".zstd" and not journals:
        yield file
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder, file.name.removesuffix(".zstd"))
        if file.suffix == ".zstd":
            with file.open("rb") as packed, copy.open("wb") as unpacked:
                zstandard.ZstdDecompressor().copy_stream(packed, unpacked)
        else:
            for each in (file, *journals):
                shutil.copyfile(each, Path(folder, each.name))
            with closing(sqlite3.connect(copy)) as database:
                database.execute("PRAGMA journal_mode=DELETE")  # moves the last messages in from the journal
        yield copy


def _unpacked(data: bytes) -> bytes:
    import zstandard

    return zstandard.ZstdDecompressor().decompressobj().decompress(data)


def _from_ros1(file: Path, wanted: Wanted) -> Iterator[Message]:
    from rosbags.rosbag1 import Reader

    with Reader(file) as reader:
        topics = {each.id: Topic(each.topic, each.msgtype, each.msgdef.data, True) for each in reader.connections}
        connections = [each for each in reader.connections if wanted(topics[each.id])]
        for connection, receipt, data in reader.messages(connections) if connections else ():
            yield topics[connection.id], receipt, data


def _from_sqlite(file: Path, wanted: Wanted) -> Iterator[Message]:
    with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
        definitions = {}
        if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'message_definitions'").fetchone():
            definitions = dict(
                database.execute("SELECT topic_type, encoded_message_definition FROM message_definitions")
            )
        rows = database.execute("SELECT id, name, type FROM topics").fetchall()
        topics = {int(number): Topic(name, kind, definitions.get(kind) or "") for number, name, kind in rows}
        numbers = ",".join(str(number) for number, topic in topics.items() if wanted(topic))
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({numbers}) ORDER BY timestamp"
        for number, receipt, data in database.execute(query):
            yield topics[number], receipt, data


def _mcap_topic(channel: Any, schema: Any) -> Topic:
    if schema is None:
        return Topic(channel.topic, "", "")
    return Topic(channel.topic, schema.name, schema.data.decode(errors="replace"))


def _from_mcap(file: Path, wanted: Wanted) -> Iterator[Message]:
    from mcap.reader import make_reader

    with file.open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        if not ((summary := reader.get_summary()) and summary.chunk_indexes and summary.channels and summary.schemas):
            yield from _from_open_ended_mcap(file, wanted)
            return
        topics = {key: _mcap_topic(each, summary.schemas.get(each.schema_id)) for key, each in summary.channels.items()}
        names = [topic.name for topic in topics.values() if wanted(topic)]
        for _, channel, message in reader.iter_messages(names) if names else ():
            yield topics[channel.id], message.log_time, message.data


def _has_footer(file: Path) -> bool:
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - len(_MCAP_MAGIC), len(_MCAP_MAGIC)))
        return stream.read() == _MCAP_MAGIC


def _from_open_ended_mcap(file: Path, wanted: Wanted) -> Iterator[Message]:
    from mcap import records

    schemas, topics = {}, {}
    for record in _whole_records(file):
        if isinstance(record, records.Schema):
            schemas[record.id] = record
        elif isinstance(record, records.Channel):
            topic = _mcap_topic(record, schemas.get(record.schema_id))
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
