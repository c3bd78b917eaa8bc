"""Writing a run's records, in a thread, so that no tick waits for the disk."""

import contextlib
import json
import sqlite3
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from ....common.errors import CellwrightError
from .store import Origin, open_for_writing, stamp

NO_END = "the run ended before the product did, or is still at it"


class RecordWriter:
    """A run does not go on without records that are `required`."""

    def __init__(self, path: Path, origin: Origin, *, required: bool) -> None:
        self._path, self._origin, self.required = path, origin, required
        self._database, self._thread = open_for_writing(path), ThreadPoolExecutor(1)
        self.next_product()

    def next_product(self) -> None:
        self._started = _now()
        self._begun: Future[int] | None = None

    def begin(self) -> None:
        """Record the product as unfinished, unless that has been done."""
        if self._begun is None:
            self._begun = self._thread.submit(self._write, None, self._row(result="unfinished", reason=NO_END))

    def finish(self, cycle: dict[str, Any], reason: str | None) -> Future[int]:
        """Gives the product's number."""
        lists = {key: json.dumps(cycle[key], ensure_ascii=False, default=_plain) for key in ("skills", "fits")}
        row = self._row(ended=_now(), seconds=cycle["seconds"], result=cycle["outcome"], retries=cycle["retries"])
        # A leaf's text may hold what is no Unicode.
        row |= lists | {"reason": reason and reason.encode(errors="replace").decode()}
        finished = self._thread.submit(self._write, self._begun, row)
        self.next_product()
        return finished

    def _row(self, **columns: Any) -> dict[str, Any]:
        return self._origin._asdict() | {"started": self._started} | columns

    def _write(self, begun: Future[int] | None, row: dict[str, Any]) -> int:
        row["number"] = begun.result() if begun and not begun.exception() else None
        statement = f"INSERT OR REPLACE INTO products ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        try:
            number = self._database.execute(statement, tuple(row.values())).lastrowid
        except sqlite3.Error as error:
            raise CellwrightError(f"cannot write the product's record to {self._path}: {error}") from None
        # So that a copy of the one file, without the log beside it, has this product too.
        with contextlib.suppress(sqlite3.Error):
            self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")
        return number or 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown()
        self._database.close()


def _now() -> str:
    return stamp(datetime.now(UTC))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
