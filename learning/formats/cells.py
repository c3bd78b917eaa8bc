"""A table's cells as numbers."""

import math
import re
from array import array
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from .table import Table

_MISSING = frozenset(("", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "\\n"))
_NUMBER_ENDS = frozenset("0123456789.")
_CLOCK = re.compile(r"(?:(\d+):)?(\d\d?):(\d\d(?:\.\d+)?)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d.*")


def read_numbers(table: Table, columns: Sequence[int], time_column: int | None) -> tuple[Array, Sequence[int]]:
    """The (N, len(columns)) values, NaN where a cell is empty, and each row's line. Times of day become seconds."""
    values = _in_bulk(table, columns)
    values, lines = _cell_by_cell(table, columns, time_column) if values is None else (values, table.lines)
    if table.ends_mid_line and len(table.headings) - 1 in columns:
        _check_last_number(table)
    return values, lines


def _in_bulk(table: Table, columns: Sequence[int]) -> Array | None:
    """None unless the table is plain."""
    delimiters = len(table.headings) - 1
    if any(row.count(table.delimiter) != delimiters or '"' in row for row in table.rows):
        return None
    try:
        return np.loadtxt(table.rows, delimiter=table.delimiter, usecols=columns, comments=None, ndmin=2)
    except ValueError:
        return None


def _cell_by_cell(table: Table, columns: Sequence[int], time_column: int | None) -> tuple[Array, list[int]]:
    values, lines = array("d"), []
    first_with: dict[str, tuple[int, str]] = {}
    for line, cells in table.cells():
        lines.append(line)
        for column in columns:
            cell = cells[column].strip()
            value = _number(cell)
            if value is None and column == time_column:
                value = _seconds(cell.replace(",", "."))
            elif value is not None and (mark := "," if "," in cell else "." if "." in cell else None):
                first_with.setdefault(mark, (line, cell))
            if value is None:
                remedy = "write a plain number, with no unit or thousands separator"
                if column == time_column:
                    remedy = "write seconds, or a time like 2025-01-31 14:05:09.250"
                raise InputError(f"{table.headings[column]} is {cell[:40]!r}; {remedy}", table.file, line)
            values.append(value)
        if len(first_with) == 2:
            (_, other), (_, cell) = first_with.values()
            cause = f"'{cell}' and '{other}' use different decimal marks, so one may separate thousands"
            raise InputError(f"{cause}; use one decimal mark and no thousands separator", table.file, line)
    return np.array(values).reshape(len(lines), len(columns)), lines


def _number(cell: str) -> float | None:
    try:
        return None if "_" in cell else float(cell.replace(",", ".").replace("\u2212", "-").removeprefix("'"))
    except ValueError:
        return math.nan if cell.lower() in _MISSING else None


def _seconds(cell: str) -> float | None:
    if match := _CLOCK.fullmatch(cell):
        return 3600 * float(match[1] or 0) + 60 * float(match[2]) + float(match[3])
    try:
        moment = datetime.fromisoformat(cell) if _DATE.fullmatch(cell) else None
    except ValueError:
        return None
    return None if moment is None else moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _check_last_number(table: Table) -> None:
    """A file cut inside its last number still parses, but a logger's fixed count of decimals gives it away."""
    *earlier, last = (row.rpartition(table.delimiter)[2].strip().replace(",", ".") for row in table.rows[-50:])
    decimals = {len(cell.partition(".")[2]) for cell in earlier}
    # Only a fixed format pads with zeros; a spreadsheet drops them, and its numbers may be of any length.
    padded = any("." in cell and cell.endswith("0") for cell in earlier)
    if padded and len(decimals) == 1 and len(last.partition(".")[2]) < min(decimals) and last[-1:] in _NUMBER_ENDS:
        cause = f"the file looks cut off inside its last number, '{last}'"
        raise InputError(f"{cause}; copy it again, or end the line if it is whole", table.file, table.lines[-1])
