"""A recording from a CSV file."""

from functools import partial
from pathlib import Path

from ...common.errors import InputError
from ..recording import Recording
from .cells import read_numbers
from .options import ReadOptions
from .samples import Origin
from .sheet import Sheet, read_sheet
from .table import Table, read_table


def read_text_file(file: Path, options: ReadOptions, *, timed: bool) -> Recording:
    table = read_table(file, options.encoding, options.columns)
    _check_one_frame(table)
    origin = Origin(file, header_line=max(table.header_line, 1))
    sheet = Sheet(origin, table.headings, table.headings, partial(read_numbers, table))
    recording = read_sheet(sheet, options, timed=timed)
    if not table.encoding_is_known and not all(name.isascii() for name in recording.parts):
        raise origin.error("an object's name is not UTF-8 text; name the code page, as in --encoding cp1252")
    return recording


def _check_one_frame(table: Table) -> None:
    """An export of /tf interleaves the poses of many frames in the same columns."""
    for index, heading in enumerate(table.headings):
        if heading.lower().endswith("child_frame_id"):
            first = None
            for line, cells in table.cells():
                first = first or cells[index]
                if cells[index] and cells[index] != first:
                    cause = f"the rows mix the frames {first[:60]!r} and {cells[index][:60]!r}"
                    raise InputError(f"{cause}; keep the rows of one, or use the bag itself", table.file, line)
