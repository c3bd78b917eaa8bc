"""A text file as headings and rows: its encoding, its delimiter, and the lines that hold no data."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...common.errors import InputError
from ...common.files import decode, read_bytes
from .columns import POSE_FIELDS, UNITS, recognise
from .limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_LINES_ABOVE_HEADER, MAX_ROWS
from .renaming import names_for_all, renames_any

_DELIMITERS = (",", ";", "\t", "|", " ")
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?|nan", re.IGNORECASE)
FEWEST_COLUMNS = 6  # a position and three angles
_BLANK = re.compile(r'[\s,;|"\x1a]*')


@dataclass(frozen=True)
class Table:
    """`rows` are the lines of data and `lines` their numbers in the file. With no header, `header_line` is 0."""

    file: Path
    delimiter: str
    headings: list[str]
    header_line: int
    rows: list[str]
    lines: list[int]
    ends_mid_line: bool
    encoding_is_known: bool

    def cells(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells, one for every heading."""
        width = len(self.headings)
        reader = csv.reader(self.rows, delimiter=self.delimiter, skipinitialspace=True)
        start = 0
        try:
            for cells in reader:
                if len(cells) < width or any(cell.strip() for cell in cells[width:]):
                    raise self._ragged(start, len(cells))
                yield self.lines[start], cells
                start = reader.line_num
        except csv.Error:
            cause = "a quotation mark in this row is not closed, or a cell is far too long; repair or delete the row"
            raise InputError(cause, self.file, self.lines[start]) from None

    def _ragged(self, row: int, count: int) -> InputError:
        if count > len(self.headings):
            remedy = "name every column, and with decimal commas separate the cells by semicolons"
        elif row == len(self.rows) - 1:
            remedy = "the file looks cut off, so copy it again or delete this row"
        else:
            remedy = "complete or delete the row"
        cause = f"this row has {count} cells and the header has {len(self.headings)}; {remedy}"
        return InputError(cause, self.file, self.lines[row])


def read_table(file: Path, encoding: str | None, columns: Sequence[str]) -> Table:
    text, encoding_is_known = _read_text(file, encoding)
    if text.count("\n") > 2 * (MAX_ROWS + MAX_LINES_ABOVE_HEADER):  # blank lines between the rows are common
        raise _too_long(file)
    texts = text.split("\n")
    header_line, delimiter, headings = _find_header(texts, file, columns)
    below = enumerate(texts[header_line:], start=header_line + 1)
    lines = [number for number, text in below if _holds_data(text, delimiter, len(headings))]
    if len(lines) > MAX_ROWS:
        raise _too_long(file)
    if lines and (units := _units_row(texts[lines[0] - 1], delimiter)):
        headings = [f"{name} ({unit})" if unit else name for name, unit in zip(headings, units + [""] * len(headings))]
        del lines[0]
    if not lines:
        raise InputError("there are no rows below the header; record or export it again", file, header_line)
    rows = [texts[number - 1] for number in lines]
    if delimiter == " ":
        rows = [" ".join(row.split()) for row in rows]
    return Table(file, delimiter, headings, header_line, rows, lines, lines[-1] == len(texts), encoding_is_known)


def _read_text(file: Path, encoding: str | None) -> tuple[str, bool]:
    data = read_bytes(file, MAX_FILE_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("this is a workbook or an archive, not text; save or unpack it as CSV", file)
    try:
        return decode(data, file, encoding or "utf-8"), True
    except InputError:
        if encoding or b"\0" in data:
            raise
        # Numbers are the same in every code page, so it only matters if a part's name depends on it.
        return decode(data, file, "latin-1"), False


def _find_header(texts: list[str], file: Path, columns: Sequence[str]) -> tuple[int, str, list[str]]:
    """The first line that names a whole pose, or failing that the one that comes nearest."""
    best, most = None, 1
    for number, text in enumerate(texts[: MAX_LINES_ABOVE_HEADER + 1], start=1):
        text = text.lstrip("#\ufeff ")
        for delimiter in _DELIMITERS:
            if delimiter not in text:
                continue
            if text.count(delimiter) >= MAX_COLUMNS and delimiter != " ":
                raise InputError(f"there are more than {MAX_COLUMNS} columns; export only the poses", file, number)
            headings = _split(text, delimiter)[:MAX_COLUMNS]
            known = sum(recognise(heading) is not None for heading in headings)
            if known >= len(POSE_FIELDS) or (len(headings) >= FEWEST_COLUMNS and renames_any(headings, columns)):
                return number, delimiter, headings
            if known > most:
                best, most = (number, delimiter, headings), known
    if not any(text.strip() for text in texts):
        raise InputError("the file is empty; record or export it again", file)
    if names := names_for_all(columns):
        return _find_first_row(texts, file, len(names))
    if best is None:
        remedy = "start the file with one like t,x,y,z,qx,qy,qz,qw, or give such names with --columns"
        raise InputError(f"no header names the columns; {remedy}", file, 1)
    return best


def _find_first_row(texts: list[str], file: Path, width: int) -> tuple[int, str, list[str]]:
    """For columns that the user names: the line above the first row of numbers, and numbers for headings."""
    for number, text in enumerate(texts[: MAX_LINES_ABOVE_HEADER + 1]):
        for delimiter in sorted(_DELIMITERS, key=lambda delimiter: delimiter in ", "):  # commas may be decimal
            cells = _split(text, delimiter)
            if len(cells) >= FEWEST_COLUMNS and 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells):
                if [cell for cell in cells if cell] == [str(index) for index in range(sum(map(bool, cells)))]:
                    break  # the header that pandas gives to columns with no names
                count = max(len(cells), min(width, text.count(delimiter) + 1))  # the last cells may be empty
                return number, delimiter, [f"column {index + 1}" for index in range(count)]
    raise InputError(f"there is no row of {width} numbers, as --columns says; check the file and the option", file, 1)


def _holds_data(text: str, delimiter: str, width: int) -> bool:
    if text.startswith(("#", "```")):
        # A full row is no comment, though its first cell may be a spreadsheet's `#DIV/0!`.
        return not text.startswith("# ") and text.count(delimiter) >= width - 1
    return not _BLANK.fullmatch(text)


def _units_row(text: str, delimiter: str) -> list[str]:
    units = [cell.strip("()[]- ").lower() for cell in _split(text, delimiter)]
    return units if all(unit in UNITS or not unit for unit in units) else []


def _split(text: str, delimiter: str) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return []
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _too_long(file: Path) -> InputError:
    return InputError(f"there are more than {MAX_ROWS:,} rows; save one demonstration a file, at a lower rate", file)
