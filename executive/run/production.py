"""What a run has made: its counts, each product's record, and what the plant is told of them."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import asdict
from typing import Any

from ...common.errors import CellwrightError
from ..monitor.events import OUTCOMES
from ..plant.opcua.link import Server
from ..plant.records.writer import RecordWriter
from .cycle_record import CycleResult

CYCLES_KEPT = 100  # for the summary of a run that has no end


class Production:
    def __init__(self, records: RecordWriter | None, server: Server | None, *, endless: bool) -> None:
        self._records, self._server = records, server
        self.counts = dict[str, int].fromkeys(OUTCOMES, 0)
        self.cycles: deque[dict[str, Any]] = deque(maxlen=CYCLES_KEPT if endless else None)

    @property
    def begun(self) -> int:
        return sum(self.counts.values())

    @property
    def finished(self) -> int:
        return self.begun - self.counts["unfinished"]

    def cycle_begins(self) -> None:
        if self._records:
            self._records.next_product()

    def work_begins(self) -> None:
        """From here on, the product has a record, whatever becomes of this process."""
        if self._records:
            self._records.begin()

    def record(self, result: CycleResult, why: str | None) -> "Future[int] | None":
        """Gives the product's number, once its record is on the disk. One that was never touched has none."""
        if not self._records or (result.outcome == "unfinished" and not result.skills):
            return None
        return self._records.finish(asdict(result), why)

    def number_of(self, record: "Future[int] | None", warn: Callable[[str], None]) -> int | None:
        """Raises if a record that the user asked for could not be written."""
        try:
            return record and record.result()
        except CellwrightError as error:
            if self._records and self._records.required:
                raise
            return warn(f"{error}. The run goes on without this record")

    def count(self, result: CycleResult, number: int | None) -> None:
        self.counts[result.outcome] += 1
        self.cycles.append(asdict(result))
        if self._server:
            news = {} if result.outcome == "unfinished" else {"cycle_seconds": result.seconds}
            self._server.publish(**self.counts, **news, **({"number": number} if number else {}))
