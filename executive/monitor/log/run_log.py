"""Writing a run's log: flushed often, rotated under a size limit, and never a reason to stop."""

import contextlib
import errno
import secrets
from collections import deque
from collections.abc import Callable
from pathlib import Path
from time import monotonic

from ....common.errors import InputError
from ..events import Event
from . import folder
from .foxglove.drawing import Drawing
from .reader import LogFile
from .writer import LogPart, rounded

FLUSH_PERIOD = 0.4  # s
RETRY_PERIOD = 10.0  # s between attempts to go on after an error
FILES = 16  # a file is ended with the cycle in which it reaches this share of the limit, or at twice that size


class RunLog:
    """`path` None means the user's state folder, where the limit is for all runs together."""

    def __init__(self, path: Path | None, limit: int, warn: Callable[[str], None]) -> None:
        self._id, self._limit, self._warn, self._shared = secrets.token_hex(4), limit, warn, path is None
        self.path = path or folder.default_path(self._id)
        self._part: LogPart | None = None
        self._number, self._name_number, self._started_ns, self._now_ns = 0, 1, 0, 0
        self._earlier: deque[tuple[Path, int]] = deque()
        self._standing: dict[str | int, tuple[str, Event]] = {}
        self._drawing: Drawing | None = None
        self._due, self._failing, self._may_retry = 0.0, False, True
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._part = LogPart(self.path)
            self._may_retry = self._part.is_file
        except OSError as error:
            if self._shared or error.errno in (errno.ENOSPC, errno.EDQUOT):
                self._fail(error)
            elif isinstance(error, FileExistsError) and self.path.exists():
                raise InputError(
                    f"{path}: this file exists, and a log never overwrites one; give another --log"
                ) from None
            else:
                raise InputError(f"cannot write the log there: {error.strerror}; give another --log", path) from None

    @property
    def writing(self) -> bool:
        return self._part is not None

    def hear(self, time: float, topic: str, event: Event) -> None:
        event = rounded(topic, event)
        if topic == "run":
            self._started_ns = round(event["started"] * 1e6) * 1000
            self._drawing = Drawing(event) if "arm" in event else None
        self._now_ns = self._started_ns + round(time * 1e6) * 1000
        if topic == "cycle":
            self._standing = {
                key: self._standing[key] for key in ("run", "control", "plant_signals") if key in self._standing
            }
        try:
            if self._part and topic == "run":
                self._begin(self._part)
            elif self._part and self._part.size > self._limit / FILES * (1 if topic == "cycle" else 2):
                self._rotate()
            if self._part:
                self._part.add(self._now_ns, topic, event)
            if self._part and self._drawing:
                self._part.add_derived(self._now_ns, self._drawing.hear(self._now_ns, topic, event))
        except OSError as error:
            self._fail(error)
        if topic in ("run", "control", "plant_signals", "cycle"):
            self._standing[topic] = topic, event
        elif topic == "transition" and event["status"] == "running":
            self._standing[event["uid"]] = topic, event
        elif topic == "transition":
            self._standing.pop(event["uid"], None)

    def keep_up(self) -> None:
        """Call often. Hands what is buffered to the system, where it survives the death of this process."""
        if monotonic() < self._due or not self._started_ns:
            return
        self._due = monotonic() + FLUSH_PERIOD
        try:
            if self._part is None and self._may_retry:
                self._rotate()
            if self._part:
                self._part.flush()
                if self._failing:
                    self._failing = False
                    self._warn(f"the log is being written again, to {self._part.path.name}")
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        try:
            if self._part and self._started_ns:
                self._part.finish()
            elif self._part:
                self._part.discard()
        except OSError as error:
            self._fail(error)
        self._part = None

    def _begin(self, part: LogPart) -> None:
        self._number += 1
        self._make_room()
        part.begin(self._id, self._number, self._started_ns)
        # What is still in force, so that this file can be read without those before it.
        for topic, event in self._standing.values():
            part.add(self._now_ns, topic, event | {"carried": True})
        if self._drawing:
            part.add_derived(self._now_ns, self._drawing.whole(self._now_ns))
        part.flush()

    def _rotate(self) -> None:
        if part := self._part:
            if not part.is_file:
                return
            part.finish()
            self._retire(part)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        while self._part is None:
            self._name_number += 1
            with contextlib.suppress(FileExistsError):
                self._part = LogPart(folder.part_path(self.path, self._name_number))
        self._begin(self._part)

    def _retire(self, part: LogPart) -> None:
        self._part = None
        if not self._shared:
            with contextlib.suppress(OSError):
                self._earlier.append((part.path, part.path.stat().st_size))

    def _make_room(self) -> None:
        room = self._limit - 3 * self._limit // FILES  # the new file may reach two shares, and a chunk and an index
        if self._shared:
            folder.make_room(self.path.parent, room)
        while sum(size for _, size in self._earlier) > room:
            path, _ = self._earlier.popleft()
            with contextlib.suppress(OSError, InputError):
                if LogFile(path).run_id == self._id:
                    path.unlink()

    def _fail(self, error: OSError) -> None:
        if part := self._part:
            if self._failing:
                part.discard()  # an attempt to go on, which came to nothing
                self._part = None
            else:
                part.abandon()
                self._retire(part)
        self._due = monotonic() + RETRY_PERIOD
        if not self._failing:
            self._failing = True
            cause = "the disk is full" if error.errno == errno.ENOSPC else error.strerror or str(error)
            self._warn(f"cannot write the log {self.path}: {cause}. The run goes on without it")
