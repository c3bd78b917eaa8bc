"""Named arrays with a row for each moment, as Parquet, HDF5 and NumPy files hold them, made into columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from .columns import TIME_NAMES, recognise
from .limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS
from .notes import one_line
from .samples import Origin
from .sheet import Sheet

MOST_IN_A_VECTOR = 1000  # more are a picture or a cloud of points
# Data sets file what was measured under these, and it is no part of its name.
_MEASURED = re.compile(r"^(?:(?:observations?|obs|robot_state|state)[./])+")


@dataclass(frozen=True)
class Feature:
    """`load` gives an array of `shape`, whose first axis is time. `elements` name the numbers of one row."""

    name: str
    shape: tuple[int, ...]
    load: Callable[[], Any]
    elements: Sequence[str] = ()

    @property
    def width(self) -> int:
        return prod(self.shape[1:])

    @property
    def is_series(self) -> bool:
        is_small = self.shape[1:] == (4, 4) or (len(self.shape) in (1, 2) and 0 < self.width <= MOST_IN_A_VECTOR)
        return is_small and self.shape[0] > 0


def unreadable(name: str) -> Feature:
    """Only there to be reported as left out."""
    return Feature(name, (), tuple)


def features_of(name: str, array: Any, elements: Sequence[str] = ()) -> list[Feature]:
    """Of anything that is indexed like a NumPy array. Each field of a record is a feature, and text is none."""
    if not (fields := array.dtype.names):
        is_number = array.dtype.kind in "biuf" and array.shape
        return [Feature(name, array.shape, lambda: array[...], elements) if is_number else unreadable(name)]
    shapes = {field: (*array.shape, *array.dtype[field].shape) for field in fields}
    return [
        Feature(f"{name}.{field}".lstrip("."), shape, lambda field=field: array[field])
        for field, shape in shapes.items()
        if array.dtype[field].base.kind in "biuf"
    ]


def sheet_of(origin: Origin, features: Sequence[Feature]) -> Sheet:
    """Of the features that have the usual count of rows."""
    lengths, known = Counter[int](), Counter[int]()
    for feature in features:
        if feature.is_series:
            lengths[feature.shape[0]] += feature.width
            known[feature.shape[0]] += feature.width * (recognise(_label(feature, 0)[1]) is not None)
    if not lengths:
        raise origin.error("there is no array of numbers with a row for each moment; export the poses as one")
    # A calibration's pose is shorter than the hand's, and a sound track has no pose's name.
    rows = max(lengths, key=lambda length: (length * known[length] * (known[length] > 1), length * lengths[length]))
    if rows > MAX_ROWS or lengths[rows] > MAX_COLUMNS:
        limit = f"{MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns"
        raise origin.error(f"there are more than {limit}; export only the poses, at a lower rate")
    series = [feature for feature in features if feature.is_series and feature.shape[0] == rows]
    places = [(number, element) for number, feature in enumerate(series) for element in range(feature.width)]
    labels = [_label(series[number], element) for number, element in places]

    def read(indices: Sequence[int], time_column: int | None) -> tuple[Array, None]:
        needed = {places[index][0] for index in indices}
        if 8 * rows * sum(series[number].width for number in needed) > 2 * MAX_FILE_BYTES:
            raise origin.error("the arrays with the poses are too large; export only the poses, at a lower rate")
        with reading(origin.file):
            loaded = {n: np.asarray(series[n].load(), dtype=float).reshape(rows, series[n].width) for n in needed}
        return np.column_stack([loaded[places[index][0]][:, places[index][1]] for index in indices]), None

    unread = [feature.name for feature in features if feature not in series]
    return Sheet(origin, [heading for heading, _ in labels], [name for _, name in labels], read, unread)


def _label(feature: Feature, element: int) -> tuple[str, str]:
    """The heading that the user sees, and the name by which the column is recognised."""
    short = _MEASURED.sub("", f"{feature.name}.").rstrip(".")
    if len(feature.elements) == feature.width and (feature.width > 1 or not short):
        label = feature.elements[element]
        # An element may repeat its vector's name, as eef_pos_0 does in eef_pos. An array with a time is a whole table.
        stands_alone = label.startswith(short) or not set(TIME_NAMES).isdisjoint(filter(None, feature.elements))
        return f"{feature.name}[{label}]", label if stands_alone else f"{short}.{label}"
    if feature.width == 1:
        return feature.name, short
    return f"{feature.name}[{element}]", f"{short or feature.name}_{element}"


@contextmanager
def reading(file: Path) -> Iterator[None]:
    """Around a library's calls, which have many kinds of error for a damaged file."""
    try:
        yield
    except InputError:
        raise
    except ImportError as error:
        library = (error.name or "").partition(".")[0]
        remedy = f"install Cellwright with its 'datasets' extra, or run: pip install {library}"
        raise InputError(f"reading this file needs the {library} library; {remedy}", file) from None
    except Exception as error:
        raise InputError(f"cannot read it ({one_line(error)}); copy or export it again", file) from None
