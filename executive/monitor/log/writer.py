"""Writing one file of a run log."""

import contextlib
import fcntl
import os
import stat
from pathlib import Path

import msgspec
from mcap.writer import Writer

from ..events import Event
from .schema_terms import Schema
from .schemas import LIBRARY, TOPICS, VERSION, derived_schema_of, schema_of

CHUNK_BYTES = 1 << 18
_ROUNDED = {
    "state": ("q", "dq", "pose", "twist", "setpoint", "contact"),
    "observation": ("pose",),
    "reference": ("pose",),
}


def rounded(topic: str, event: Event) -> Event:
    """Six decimals halve the file."""
    if topic == "beliefs":
        parts = []
        for part in event["parts"]:
            *pose, age, uncertainty = _six_decimals([*part["pose"], part["age"], part["uncertainty"]])
            parts.append(part | {"pose": pose, "age": age, "uncertainty": uncertainty})
        return event | {"parts": parts}
    if keys := _ROUNDED.get(topic):
        return event | {key: _six_decimals(event[key]) for key in keys}
    return event


def _six_decimals(values: list[float]) -> list[float]:
    return [(value * 1e6 + 0.5) // 1 / 1e6 for value in values]  # unlike round(), quick, and lets NaN through


class LogPart:
    """Takes a new file, an empty one or a device, and raises FileExistsError for any other."""

    def __init__(self, path: Path) -> None:
        self.path, self._created = path, not os.path.lexists(path)
        # Appending cannot overwrite, and without blocking a pipe that nobody reads cannot hang us.
        self._file = open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_NONBLOCK, 0o666), "ab")  # noqa: SIM115
        found = os.fstat(self._file.fileno())
        self.is_file = stat.S_ISREG(found.st_mode)
        if self.is_file and (found.st_size or not self._lock()):
            self._file.close()
            raise FileExistsError(path)
        self._writer = Writer(self._file, chunk_size=CHUNK_BYTES)
        self._channels: dict[str, int] = {}
        self._derived_channels: dict[str, int] = {}  # apart, as a user's leaf may emit on a topic of the same name
        self._schemas: dict[str, int] = {}

    def _lock(self) -> bool:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)  # some network file systems have no locks
        return True

    def begin(self, run_id: str, number: int, started_ns: int) -> None:
        self._writer.start(library=LIBRARY)
        about = {"version": VERSION, "run": run_id, "part": number, "started_ns": started_ns}
        self._writer.add_metadata(LIBRARY, {key: str(value) for key, value in about.items()})
        # All in the first chunk, so that the loss of a later one takes no channel with it.
        for topic in TOPICS:
            self._channels[topic] = self._add_channel(topic, schema_of(topic))

    def _add_channel(self, topic: str, schema: Schema) -> int:
        if (name := schema["title"]) not in self._schemas:
            self._schemas[name] = self._writer.register_schema(name, "jsonschema", msgspec.json.encode(schema))
        return self._writer.register_channel(f"/{topic}", "json", self._schemas[name])

    def add(self, time_ns: int, topic: str, event: Event) -> None:
        if topic not in self._channels:
            self._channels[topic] = self._add_channel(topic, schema_of(topic))
        self._writer.add_message(self._channels[topic], time_ns, msgspec.json.encode(event), time_ns)

    def add_derived(self, time_ns: int, messages: list[tuple[str, Event]]) -> None:
        for topic, message in messages:
            if topic not in self._derived_channels:
                self._derived_channels[topic] = self._add_channel(topic, derived_schema_of(topic))
            self._writer.add_message(self._derived_channels[topic], time_ns, msgspec.json.encode(message), time_ns)

    def flush(self) -> None:
        self._writer.flush()

    @property
    def size(self) -> int:
        return self._file.tell()

    def finish(self) -> None:
        self._writer.finish()
        self._file.close()

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def discard(self) -> None:
        """For a file that holds nothing of use. One that was there before us stays."""
        self.abandon()
        if self._created:
            with contextlib.suppress(OSError):
                self.path.unlink()
