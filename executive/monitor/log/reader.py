"""Reading one file of a run log. It goes record by record, because a file that was cut short has no index."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk, Metadata
from mcap.stream_reader import get_chunk_data_stream
from mcap.writer import MCAP0_MAGIC

from ....common.errors import InputError
from .schemas import LIBRARY, VERSION

MOST_RECORD_BYTES = 100_000_000
_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
_MESSAGE_OPCODE = int(Opcode.MESSAGE)

Message = tuple[int, str, bytes]  # Unix time in ns, topic, JSON


class LogFile:
    """Once `chunks` is read through, `closed` tells whether the file has its end, and `damaged` counts losses."""

    def __init__(self, path: Path) -> None:
        self.path, self.closed, self.damaged = path, False, 0
        self._topics: dict[int, str] = {}
        if not path.is_file():
            raise InputError("there is no such file; give a log that `cellwright run` wrote", path)
        with self._open() as file:
            if file.read(len(MCAP0_MAGIC)) != MCAP0_MAGIC:
                raise InputError("this is not an MCAP file; give a log that `cellwright run` wrote", path)
            about = self._about(file)
        if about.get("version", str(VERSION)) != str(VERSION):
            raise InputError(
                f"{path}: this log has format version {about['version']}, and only {VERSION} is read here; "
                "upgrade Cellwright"
            )
        try:
            self.run_id, self.part, self.started_ns = about["run"], int(about["part"]), int(about["started_ns"])
        except (KeyError, ValueError):
            raise InputError("this MCAP file is no Cellwright log, or its beginning is damaged", path) from None

    def chunks(self) -> Iterator[tuple[int, list[Message]]]:
        """Each chunk that is whole, with its place in the file."""
        with self._open() as file:
            file.seek(len(MCAP0_MAGIC))
            for offset, opcode, body in _records(file):
                if opcode == Opcode.CHUNK:
                    yield offset, self._unpack(body)
                elif opcode == Opcode.FOOTER:
                    self.closed = True

    def chunk_at(self, offset: int) -> list[Message]:
        with self._open() as file:
            file.seek(offset)
            return next((self._unpack(body) for _, _, body in _records(file)), [])

    def _open(self) -> BinaryIO:
        try:
            return self.path.open("rb")
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}", self.path) from None

    def _about(self, file: BinaryIO) -> dict[str, str]:
        for _, opcode, body in _records(file):
            if opcode == Opcode.METADATA:
                try:
                    record = Metadata.read(ReadDataStream(io.BytesIO(body)))
                except Exception:  # the library has no one error for bad bytes
                    break
                if record.name == LIBRARY:
                    return record.metadata
        return {}

    def _unpack(self, body: bytes) -> list[Message]:
        try:
            chunk = Chunk.read(ReadDataStream(io.BytesIO(body)))
            if chunk.uncompressed_size > MOST_RECORD_BYTES:
                raise ValueError("oversized")
            stream, length = get_chunk_data_stream(chunk, validate_crc=True)
            return self._messages(stream.read(length))
        except Exception:  # nor have the decompressors
            self.damaged += 1
            return []

    def _messages(self, data: bytes) -> list[Message]:
        # The library's own loop builds an object for each message, which is too slow for a night's run.
        messages, end = [], 0
        while end < len(data):
            opcode, length = _RECORD.unpack_from(data, end)
            begin = end + _RECORD.size
            end = begin + length
            if opcode == _MESSAGE_OPCODE:
                channel, _, time, _ = _MESSAGE.unpack_from(data, begin)
                if topic := self._topics.get(channel):
                    messages.append((time, topic, data[begin + _MESSAGE.size : end]))
            elif opcode == Opcode.CHANNEL:
                record = Channel.read(ReadDataStream(io.BytesIO(data[begin:end])))
                self._topics[record.id] = record.topic.removeprefix("/")
        return messages


def _records(file: BinaryIO) -> Iterator[tuple[int, int, bytes]]:
    while len(head := file.read(_RECORD.size)) == _RECORD.size:
        offset, (opcode, length) = file.tell() - _RECORD.size, _RECORD.unpack(head)
        if opcode == 0 or length > MOST_RECORD_BYTES or len(body := file.read(length)) < length:
            return
        yield offset, opcode, body
