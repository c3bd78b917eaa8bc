"""A recording from a CSV file, in whichever units and pose form it was saved."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from ..recording import Recording
from .cells import read_numbers
from .layout import Layout, find_layout
from .options import METRES_PER, SECONDS_PER, ReadOptions
from .samples import Origin, build_recording, check_reach
from .table import Table, read_table
from .timing import epoch_unit, since_start
from .transforms import poses_from_matrices

# Beyond these, in metres, a length is more likely in another unit. A gripper logged as 0 or 1 still passes.
SMALLEST_REACH = 0.02
WIDEST_GRIPPER, NARROWEST_GRIPPER = 2.0, 0.001
# More rows than this, a second or more apart, are a counter or milliseconds.
MOST_SLOW_ROWS = 20


def read_text_file(file: Path, options: ReadOptions, *, timed: bool = True) -> Recording:
    """Unless `timed`, the time column is not needed, and the rows count as one second apart."""
    table = read_table(file, options.encoding)
    layout = find_layout(table.headings, options.hand, file, table.header_line)
    if not table.encoding_is_known and not all(name.isascii() for name in layout.parts):
        cause = "an object's name is not UTF-8 text; name the code page, as in --encoding cp1252"
        raise InputError(cause, file, table.header_line)
    _check_one_frame(table)
    time = layout.time if timed else []
    indices = [*time, *layout.numeric]
    values, lines = read_numbers(table, indices, time[0] if time else None)
    sheet = _Sheet(table, layout, options, Origin(file, lines), dict(zip(indices, values.T)))
    times = sheet.times() if timed else np.arange(len(lines), dtype=float)
    hand = sheet.poses(layout.hand, is_hand=True)
    parts = {name: sheet.poses(pose, is_hand=False) for name, pose in layout.parts.items()}
    return build_recording(sheet.origin, times, hand, sheet.gripper(), parts)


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


@dataclass(frozen=True)
class _Sheet:
    """Converts the columns to seconds and metres."""

    table: Table
    layout: Layout
    options: ReadOptions
    origin: Origin
    columns: dict[int, Array]

    def times(self) -> Array:
        if not self.layout.time:
            return self._at_rate("there is no time column; name one t, or give the rows per second with --rate")
        index, *nanoseconds = self.layout.time
        for column in self.layout.time:
            self.origin.require_finite(self.columns[column], self.table.headings[column])
        stamps = self.columns[index] + sum(self.columns[column] * 1e-9 for column in nanoseconds)
        self.origin.refuse(np.abs(stamps) > 1e19, "the time is {}, which no clock gives; correct it", stamps)
        unit = self._stated_unit(index, SECONDS_PER) or epoch_unit(stamps)
        times = since_start(stamps, SECONDS_PER[unit or "s"])
        steps = np.diff(times)
        if len(steps) and not steps.any() and self.options.rate:
            return np.arange(len(times)) / self.options.rate
        steps = steps[steps > 0]
        if unit is None and len(steps) > MOST_SLOW_ROWS and (step := np.median(steps)) >= 1:
            return self._at_rate(
                f"{self.table.headings[index]} grows by {step:g} a row, which is slow for seconds; put its unit in "
                "the heading (t_s, t_ms, t_us or t_ns), or give the rows per second with --rate"
            )
        return times

    def poses(self, indices: list[int], *, is_hand: bool) -> Array:
        values = np.column_stack([self.columns[index] for index in indices])
        if len(indices) == 16:
            values, indices = poses_from_matrices(self.origin, values), indices[12:15]
        for axis, index in enumerate(indices[:3]):
            stated = self._stated_unit(index, METRES_PER) or self.options.units
            values[:, axis] *= METRES_PER[stated or "m"]
            check_reach(self.origin, values[:, axis], self.table.headings[index], unit_is_stated=bool(stated))
        shrunk = self.options.units in ("cm", "mm") and not self.layout.units[indices[0]]
        if is_hand and shrunk and 0 < np.abs(values[:, :3]).max() < SMALLEST_REACH:
            cause = f"with --units {self.options.units} the hand never gets {SMALLEST_REACH:g} m from the base"
            raise self._header_error(f"{cause}; drop the option, or put the unit in the headings, as in x_m")
        return values

    def gripper(self) -> Array | None:
        if (index := self.layout.gripper) is None:
            return None
        stated = self._stated_unit(index, METRES_PER)
        unit = stated or self.options.units or "m"
        widths = self.columns[index] * METRES_PER[unit]
        self.origin.require_finite(widths, self.table.headings[index])
        sizes = np.abs(widths)
        too_narrow = unit != "m" and not stated and sizes.max() <= NARROWEST_GRIPPER
        cause = f"the gripper is {{}} {unit} wide; put its unit in the heading, as in gripper_mm or gripper_m"
        self.origin.refuse(sizes > (0 if too_narrow else WIDEST_GRIPPER), cause, self.columns[index])
        return widths

    def _at_rate(self, cause: str) -> Array:
        rows = len(self.columns[self.layout.hand[0]])
        if self.options.rate is None and rows > 1:
            raise self._header_error(cause)
        return np.arange(rows) / (self.options.rate or 1.0)

    def _stated_unit(self, index: int, known: dict[str, float]) -> str | None:
        unit = self.layout.units[index]
        if unit is not None and unit not in known:
            raise self._header_error(f"{self.table.headings[index]} is in '{unit}'; convert it to {', '.join(known)}")
        return unit

    def _header_error(self, cause: str) -> InputError:
        return InputError(cause, self.table.file, self.table.header_line)
