"""A past run, read from all the files of its log that are there."""

import contextlib
from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import msgspec

from ....common.errors import InputError
from ..events import MALFORMED, ROUTINE, Event
from .folder import relatives
from .foxglove.topics import DERIVED_PREFIXES
from .reader import LogFile

CACHED_CHUNKS = 80  # more than the page's window of time spans

_decode = msgspec.json.Decoder(Event).decode


class Entry(NamedTuple):
    time: float  # s since the run began
    place: tuple[int, int]  # chunk and message, which order the entries of one tick
    topic: str
    event: Event


class _Run(msgspec.Struct):
    """What a reader cannot do without."""

    product: str
    robot: str
    simulated: bool
    tree: Event


class RecordedRun:
    """`entries` holds neither derived topics nor routine events, which stay on disk until `routine` asks."""

    def __init__(self, path: Path) -> None:
        self.path, self.files = path, _files_of(path)
        self.run: Event = {}
        self.entries: list[Entry] = []
        self._chunks: list[tuple[LogFile, int]] = []
        self._chunk_ends: list[float] = []
        self._routine_in = lru_cache(CACHED_CHUNKS)(self._read_routine)
        with self.checked():
            for before, file in zip([None, *self.files], self.files):
                self._read(file, follows=bool(before and before.closed and before.part + 1 == file.part))
        if not self.run:
            raise InputError(
                f"{path}: this log is damaged or was cut short before its first event; nothing can be shown"
            )
        self.begin, self.end = self.entries[0].time, self._chunk_ends[-1]

    @contextlib.contextmanager
    def checked(self) -> Iterator[None]:
        """Around all use of the events, which are only as sound as the file."""
        try:
            yield
        except (*MALFORMED, msgspec.DecodeError) as error:
            raise InputError(
                f"{self.path}: this log holds a malformed event ({type(error).__name__}: {error})"
            ) from None

    def gaps(self) -> list[str]:
        """What is missing, in words."""
        found = []
        if missing := self.files[-1].part - len(self.files):
            found.append(f"{missing} earlier files of this log are not there")
        if damaged := sum(file.damaged for file in self.files):
            found.append(f"{damaged} damaged chunks were skipped")
        if cut := [file.path.name for file in self.files if not file.closed]:
            found.append(f"cut short: {', '.join(cut)}")
        if not any(entry.topic == "summary" for entry in self.entries):
            found.append("the log stops before the run's end")
        return found

    def routine(self, begin: float, end: float) -> Iterator[Entry]:
        last = min(bisect_left(self._chunk_ends, end + 1e-7), len(self._chunks) - 1)
        for number in range(bisect_left(self._chunk_ends, begin), last + 1):
            yield from (entry for entry in self._routine_in(number) if begin <= entry.time <= end)

    def _read(self, file: LogFile, follows: bool) -> None:
        for offset, messages in file.chunks():
            for index, (time, topic, data) in enumerate(messages):
                if topic in ROUTINE or topic.startswith(DERIVED_PREFIXES):
                    continue
                event = _decode(data)
                if (event.pop("carried", False) and follows) or (topic == "run" and self.run):
                    continue
                if topic == "run":
                    self.run = event
                    msgspec.convert(event, _Run)
                self.entries.append(Entry((time - file.started_ns) / 1e9, (len(self._chunks), index), topic, event))
            if messages:
                self._chunks.append((file, offset))
                self._chunk_ends.append((messages[-1][0] - file.started_ns) / 1e9)

    def _read_routine(self, number: int) -> list[Entry]:
        file, offset = self._chunks[number]
        return [
            Entry((time - file.started_ns) / 1e9, (number, index), topic, _decode(data))
            for index, (time, topic, data) in enumerate(file.chunk_at(offset))
            if topic in ROUTINE
        ]


def _files_of(path: Path) -> list[LogFile]:
    others = []
    for other in relatives(path):
        with contextlib.suppress(InputError):
            others.append(LogFile(other))
    # The first file is the one whose name the user knows, and the first that rotation deletes.
    rotated_away = not path.exists() and [file for file in others if file.path.name.startswith(f"{path.stem}.")]
    named = max(rotated_away, key=lambda file: file.started_ns) if rotated_away else LogFile(path)
    parts = {file.part: file for file in [*others, named] if file.run_id == named.run_id}
    return [parts[number] for number in sorted(parts)]
