"""A recording from named columns of numbers, in whichever units and pose form they were saved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from ..recording import Recording
from .columns import split_unit
from .layout import Layout, find_layout, span
from .names import check_part_name, names_command
from .notes import Notes
from .options import METRES_PER, RADIANS_PER, SECONDS_PER, ReadOptions
from .orientations import to_quaternions
from .parts import COMMANDED, find_setpoints
from .pose_columns import Form, PoseColumns
from .renaming import renamed
from .samples import LARGEST_REACH, Origin, build_recording, check_reach, seen_rows
from .timing import epoch_unit, since_start
from .transforms import poses_from_matrices
from .widths import to_widths

# Below this, in metres, a hand's reach is more likely in another unit.
SMALLEST_REACH = 0.02
# More rows than this, a second or more apart, may be a counter or milliseconds.
MOST_SLOW_ROWS = 20


@dataclass(frozen=True)
class Sheet:
    """One demonstration's columns, which go by `names` and have `headings` in the file.

    `read` takes some columns' indices and the time column's, and gives their (N, count) values and each row's line.
    """

    origin: Origin
    headings: Sequence[str]
    names: Sequence[str]
    read: Callable[[Sequence[int], int | None], tuple[Array, Sequence[int] | None]]
    unread: Sequence[str] = ()  # what else the file holds


def read_sheet(sheet: Sheet, options: ReadOptions, *, timed: bool) -> Recording:
    """Unless `timed`, the time column is not needed, and the rows count as one second apart."""
    notes, origin = Notes(), sheet.origin
    try:
        names = renamed(sheet.headings, sheet.names, options.columns)
        layout = find_layout(names, sheet.headings, options, notes)
    except InputError as error:
        raise origin.error(error.cause) from None
    notes.left_out.update(dict.fromkeys(sheet.unread, "not a few numbers for each row"))
    labels = {name: span(sheet.headings, pose.indices) for name, pose in layout.parts.items()}
    if options.parts is None:
        commands = [name for name in layout.parts if names_command(name) and name not in layout.declared]
        notes.left_out.update({labels[name]: COMMANDED for name in commands})
        layout = replace(layout, parts={name: pose for name, pose in layout.parts.items() if name not in commands})
    for name in layout.parts:
        check_part_name(name, origin.file, origin.header_line)

    time = layout.time if timed else []
    indices = [*time, *layout.numeric]
    values, lines = sheet.read(indices, time[0] if time else None)
    origin = replace(origin, lines=lines)
    columns = _Columns(sheet.headings, names, layout, options, origin, dict(zip(indices, values.T)))
    times, time_source = columns.times() if timed else (np.arange(len(values), dtype=float), "not needed")
    hand, hand_source = columns.poses(layout.hand)
    parts, sources = {}, {}
    for name, pose in layout.parts.items():
        parts[name], sources[name] = columns.poses(pose)
    if options.parts is None:
        for name in find_setpoints(hand, parts, labels, layout.declared, notes):
            del parts[name], sources[name]
    widths, gripper_source = columns.gripper(notes)
    told = notes.sources(time_source, hand_source, gripper_source, sources)
    return build_recording(origin, times, hand, widths, parts, told)


@dataclass(frozen=True)
class _Columns:
    """Converts the columns to seconds, metres and quaternions. Each result comes with its source, in words."""

    headings: Sequence[str]
    names: Sequence[str]
    layout: Layout
    options: ReadOptions
    origin: Origin
    values: dict[int, Array]

    def times(self) -> tuple[Array, str]:
        if not self.layout.time:
            return self._at_rate("there is no time column; name one t, or give the rows per second with --rate")
        index, *nanoseconds = self.layout.time
        for column in self.layout.time:
            self.origin.require_finite(self.values[column], self.headings[column])
        stamps = self.values[index] + sum(self.values[column] * 1e-9 for column in nanoseconds)
        self.origin.refuse(np.abs(stamps) > 1e19, "the time is {}, which no clock gives; correct it", stamps)
        unit = self._stated_unit(index, SECONDS_PER) or self.options.time_unit or epoch_unit(stamps)
        times = since_start(stamps, SECONDS_PER[unit or "s"])
        steps = np.diff(times)
        if len(steps) and not steps.any() and self.options.rate:
            return self._at_rate("")
        steps = steps[steps > 0]
        if unit is None and len(steps) > MOST_SLOW_ROWS and (step := np.median(steps)) >= 1:
            return self._at_rate(
                f"{self.headings[index]} grows by {step:g} a row, which is slow for seconds; give its unit with "
                "--time-unit s (or ms, us, ns) or in the heading, as in t_ms; if it only counts rows, give --rate"
            )
        return times, f"{self.headings[index]}, in {unit or 's'}"

    def poses(self, pose: PoseColumns) -> tuple[Array, str]:
        label, indices = span(self.headings, pose.indices), pose.indices
        values = np.column_stack([self.values[index] for index in indices])
        unit = "mm" if pose.form in (Form.KUKA, Form.FANUC) else self.options.units
        if pose.form is Form.MATRIX:
            values, indices, words = poses_from_matrices(self.origin, values, label), indices[12:15], pose.form.value
        elif pose.form is Form.QUATERNION:
            words = pose.form.value
        else:
            values, words = self._with_quaternions(pose, values, label, unit)
        for axis, index in enumerate(indices[:3]):
            stated = self._stated_unit(index, METRES_PER) or unit
            values[:, axis] *= METRES_PER[stated or "m"]
            check_reach(self.origin, values[:, axis], self.headings[index], unit_is_stated=bool(stated))
        shrunk = unit in ("cm", "mm") and not self.layout.units[indices[0]]
        if pose is self.layout.hand and shrunk and 0 < np.abs(values[:, :3]).max() < SMALLEST_REACH:
            cause = f"in {unit} the hand never gets {SMALLEST_REACH:g} m from the base"
            remedy = "put the unit in the headings, as in x_m"
            raise self.origin.error(f"{cause}; {'drop the option --units, or ' * bool(self.options.units)}{remedy}")
        return values, f"{label}, in {self.layout.units[indices[0]] or unit or 'm'}, with {words}"

    def gripper(self, notes: Notes) -> tuple[Array | None, str | None]:
        if (gripper := self.layout.gripper) is None:
            return None, None
        first = gripper.indices[0]
        unit = split_unit(self.names[first])[1]
        if unit not in (None, "rad", *METRES_PER) and self.options.gripper_range is None:
            remedy = "convert it to m, cm or mm, or give its values with --gripper-range OPEN,CLOSED"
            raise self.origin.error(f"{self.headings[first]} is in '{unit}'; {remedy}")
        values = np.column_stack([self.values[index] for index in gripper.indices])
        return to_widths(self.origin, gripper, values, unit if unit in METRES_PER else None, self.options, notes)

    def _with_quaternions(self, pose: PoseColumns, values: Array, label: str, unit: str | None) -> tuple[Array, str]:
        is_hand = pose is self.layout.hand
        seen = np.ones(len(values), dtype=bool) if is_hand else seen_rows(values)
        values = np.where(seen[:, None], values, 0)
        for index, column in zip(pose.indices, values.T):
            self.origin.require_finite(column, self.headings[index])
        lacks_unit = not (unit or self.layout.units[pose.indices[0]]) and np.abs(values[:, :3]).max() > LARGEST_REACH
        quaternions, words = to_quaternions(
            self.origin,
            values[:, 3:],
            pose.form,
            label,
            None if pose.form is Form.FOUR_NUMBERS else self._stated_unit(pose.indices[3], RADIANS_PER),
            self.options,
            looks_like_ur="tcp" in self.names[self.layout.hand.indices[0]].lower(),
            also_needed=" --units mm" if lacks_unit else "",
        )
        return np.where(seen[:, None], np.hstack([values[:, :3], quaternions]), np.nan), words

    def _at_rate(self, cause: str) -> tuple[Array, str]:
        rows, rate = len(self.values[self.layout.hand.indices[0]]), self.options.rate
        if rate is None and rows > 1:
            raise self.origin.error(cause)
        return np.arange(rows) / (rate or 1.0), f"{rate or 1:g} rows a second"

    def _stated_unit(self, index: int, known: dict[str, float]) -> str | None:
        unit = self.layout.units[index]
        if unit is not None and unit not in known:
            raise self.origin.error(f"{self.headings[index]} is in '{unit}'; convert it to {', '.join(known)}")
        return unit
