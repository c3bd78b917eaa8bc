"""The file of records: an SQLite database with a row for each product. docs/records.md describes it."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from ....common.errors import InputError

APPLICATION, VERSION = 0x43575244, 1  # the first spells CWRD
PATIENCE = 10.0  # s that it waits for another writer
HEADER = b"SQLite format 3\0"
_SCHEMA = (
    """CREATE TABLE products (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        product TEXT NOT NULL,
        simulated INTEGER NOT NULL,
        started TEXT NOT NULL,
        ended TEXT,
        seconds REAL,
        result TEXT NOT NULL CHECK (result IN ('good', 'rejected', 'failed', 'unfinished')),
        reason TEXT,
        retries INTEGER,
        skills TEXT,
        fits TEXT,
        tree_digest TEXT NOT NULL,
        models_digest TEXT NOT NULL,
        settings_digest TEXT NOT NULL
    )""",
    "CREATE INDEX products_by_start ON products (started)",
    f"PRAGMA application_id = {APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
)


class Origin(NamedTuple):
    """What all products of a run have in common."""

    product: str
    simulated: bool
    tree_digest: str
    models_digest: str
    settings_digest: str


def usual_path(product: str, *, simulated: bool) -> Path:
    name = re.sub(r"[^\w-]+", "_", product)[:60] + ".simulated" * simulated
    return platformdirs.user_state_path("cellwright") / "records" / f"{name}.sqlite"


def stamp(time: datetime) -> str:
    """In UTC, and so that text sorts as time does."""
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def is_database(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(HEADER)) == HEADER
    except OSError:
        return False


def _check(database: sqlite3.Connection, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION:
        raise InputError("this database holds no records of Cellwright; name another file", path)
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) != VERSION:
        raise InputError(f"these records have version {version}, and this release knows {VERSION}; upgrade it", path)


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Each statement is on the disk when it returns, and no reader holds it up."""
    database = None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_file() and path.stat().st_size and not is_database(path):
            raise InputError("it exists and holds no records, so it is not overwritten; give another --records", path)
        database = sqlite3.connect(path.resolve(), PATIENCE, isolation_level=None, check_same_thread=False)
        database.execute("BEGIN IMMEDIATE")
        if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            for statement in _SCHEMA:
                database.execute(statement)
        _check(database, path)
        database.execute("COMMIT")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        return database
    except (OSError, sqlite3.Error, InputError) as error:
        if database:
            database.close()
        if isinstance(error, InputError):
            raise
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot keep the records there: {cause}; give another --records", path) from None


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Of one moment, although a run may be writing."""
    address = f"{path.resolve().as_uri()}?mode=ro"
    # With no log beside it, nobody is writing, and a read-only folder need not take the files of one.
    alone = not any(Path(f"{path.resolve()}-{suffix}").exists() for suffix in ("wal", "journal"))
    try:
        with closing(sqlite3.connect(address + "&immutable=1" * alone, PATIENCE, uri=True)) as database:
            database.row_factory = sqlite3.Row
            database.execute("BEGIN")
            _check(database, path)
            yield database
    except sqlite3.Error as error:
        raise InputError(f"cannot read the records: {error}", path) from None


def products(database: sqlite3.Connection, since: datetime | None, until: datetime | None) -> Iterator[dict[str, Any]]:
    """Those that were begun from `since` on, and before `until`."""
    span = stamp(since) if since else "", stamp(until) if until else "~"
    return map(
        dict, database.execute("SELECT * FROM products WHERE started >= ? AND started < ? ORDER BY number", span)
    )
