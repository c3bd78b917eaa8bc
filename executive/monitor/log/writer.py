"""Writing one file of a run log."""

import contextlib
import fcntl
import os
import stat
from pathlib import Path

import msgspec
from mcap.writer import Writer

from ..events import Event
from .schemas import LIBRARY, TOPICS, VERSION, schema_of

CHUNK_BYTES = 1 << 18
_ROUNDED = {
    "state": ("q", "dq", "pose", "twist", "setpoint", "contact"),
    "observation": ("pose",),
    "reference": ("pose",),
}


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
            self._add_channel(topic)

    def _add_channel(self, topic: str) -> int:
        schema = self._writer.register_schema(f"{LIBRARY}.{topic}", "jsonschema", msgspec.json.encode(schema_of(topic)))
        self._channels[topic] = self._writer.register_channel(f"/{topic}", "json", schema)
        return self._channels[topic]

    def add(self, time_ns: int, topic: str, event: Event) -> None:
        if keys := _ROUNDED.get(topic):
            # Six decimals halve the file. Unlike round(), this is quick and lets NaN through.
            event = event | {key: [(value * 1e6 + 0.5) // 1 / 1e6 for value in event[key]] for key in keys}
        channel = self._channels.get(topic) or self._add_channel(topic)
        self._writer.add_message(channel, time_ns, msgspec.json.encode(event), time_ns)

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
