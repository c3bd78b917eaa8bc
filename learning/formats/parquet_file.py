"""The episodes of a Parquet file, with the names that a LeRobot data set's meta/info.json gives their numbers."""

import json
import os
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.files import read_text
from ...geometry.jit import Array, Indices
from .arrays import Feature, reading, sheet_of, unreadable
from .limits import MAX_FOLDER_ROWS
from .names import some
from .options import ReadOptions
from .samples import Origin
from .sheet import Sheet

INFO = Path("meta", "info.json")
_MOST_INFO_BYTES = 10_000_000


def info_file(file: Path) -> Path | None:
    """That of the data set in whose data/ or data/chunk-000/ the file lies."""
    folders = Path(os.path.abspath(file)).parents[:3] if file.suffix.lower() == ".parquet" else ()
    return next((folder / INFO for folder in folders if os.path.isfile(folder / INFO)), None)


def parquet_sheets(file: Path, options: ReadOptions) -> Generator[Sheet, None, None]:
    elements = _element_names(info) if (info := info_file(file)) else {}
    with reading(file):
        import pyarrow.parquet

        store = pyarrow.parquet.ParquetFile(file)
    with store:
        with reading(file):
            if not 0 < store.metadata.num_rows <= MAX_FOLDER_ROWS:
                raise InputError(f"it must have 1 to {MAX_FOLDER_ROWS:,} rows; export it again", file)
            columns = {path: cache(partial(_numbers, store, path)) for path in _numeric_paths(store.schema_arrow)}
            widths = _widths(store, list(columns))
            episodes = _episodes(columns, store.metadata.num_rows)
            others = [unreadable(name) for name in store.schema_arrow.names if name not in {p[0] for p in columns}]
        for number, rows in episodes.items():
            if number is None or options.wants_episode(number):
                features = [
                    Feature(name, (len(rows), widths[path]), partial(_rows_of, load, rows), elements.get(name, ()))
                    for path, load in columns.items()
                    if (name := ".".join(path))
                ]
                yield sheet_of(
                    Origin(file, episode=f"episode_{number}" if len(episodes) > 1 else None), features + others
                )


def check_one_task(files: list[Path], folder: Path) -> None:
    """A skill is learned from the episodes of one task."""
    episodes: dict[int, list[str]] = {}
    for file in (file for file in files if file.suffix.lower() == ".parquet"):
        with reading(file):
            import pyarrow.parquet

            with pyarrow.parquet.ParquetFile(file) as store:
                if {"episode_index", "task_index"} <= set(store.schema_arrow.names):
                    numbers, firsts = np.unique(_numbers(store, ("episode_index",)), return_index=True)
                    for number, task in zip(numbers, _numbers(store, ("task_index",))[firsts, 0]):
                        episodes.setdefault(int(task), []).append(str(int(number)))
    if len(episodes) > 1:
        tasks = "; ".join(f"task {task} in {some(numbers)}" for task, numbers in list(episodes.items())[:5])
        example = ",".join(next(iter(episodes.values()))[:20])
        raise InputError(
            f"the episodes show different tasks ({tasks}); choose some, as in --episodes {example}", folder
        )


def _element_names(info: Path) -> dict[str, list[str]]:
    """LeRobot gives them as a list, as a list in a list, or as a list under a key such as "motors"."""
    try:
        names = {
            key: feature.get("names")
            for key, feature in json.loads(read_text(info, _MOST_INFO_BYTES))["features"].items()
        }
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON ({error.msg}); copy it again", info, error.lineno) from None
    except (AttributeError, KeyError, TypeError, RecursionError):
        raise InputError("it has no table of `features`, as LeRobot writes; copy it again", info) from None
    return {key: list(_strings(value)) for key, value in names.items()}


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict) and all(isinstance(place, int) for place in value.values()):
        yield from sorted(value, key=value.__getitem__)
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


def _numeric_paths(fields: Any, above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    from pyarrow import types

    for field in fields:
        kind = field.type
        while _is_list(kind):
            kind = kind.value_type
        if types.is_struct(field.type):
            yield from _numeric_paths(field.type, (*above, field.name))
        elif types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind) or types.is_timestamp(kind):
            yield (*above, field.name)


def _is_list(kind: Any) -> bool:
    from pyarrow import types

    return types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)


def _widths(store: Any, paths: list[tuple[str, ...]]) -> dict[tuple[str, ...], int]:
    """From the first rows, since whole columns are only read if they are used."""
    first = next(store.iter_batches(batch_size=64, columns=list({path[0]: None for path in paths})))
    widths = {}
    for path in paths:
        column = _column(first, path).drop_null()
        widths[path] = len(_flat(column[:1]))
        if not len(column):  # an object that is only seen later
            with suppress(ValueError):
                widths[path] = _numbers(store, path).shape[1]
    return widths


def _column(table: Any, path: tuple[str, ...]) -> Any:
    column = table.column(path[0])
    column = column.combine_chunks() if hasattr(column, "combine_chunks") else column
    for name in path[1:]:
        column = column.flatten()[column.type.get_field_index(name)]
    return column


def _flat(column: Any) -> Any:
    while _is_list(column.type):
        column = column.flatten()
    return column


def _numbers(store: Any, path: tuple[str, ...]) -> Array:
    """(N, width), with NaN where a row has no value. Moments become seconds since 1970."""
    column = _column(store.read(columns=[path[0]]), path)
    present = column.is_valid().to_numpy(zero_copy_only=False)
    rows = column.drop_null()
    if _is_list(rows.type) and len(rows) and np.ptp(rows.value_lengths().to_numpy()):
        raise ValueError(f"the rows of {'.'.join(path)} differ in length")
    values = _flat(rows).to_numpy(zero_copy_only=False)
    if values.dtype.kind == "M":
        values = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    result = np.full((len(column), len(values) // max(len(rows), 1)), np.nan)
    result[present] = values.astype(float).reshape(len(rows), result.shape[1])
    return result


def _rows_of(load: Callable[[], Array], rows: Indices) -> Array:
    return load()[rows]


def _episodes(columns: dict[tuple[str, ...], Any], count: int) -> dict[int | None, Indices]:
    if ("episode_index",) not in columns:
        return {None: np.arange(count)}
    numbers = columns["episode_index",]()[:, 0]
    order = np.argsort(numbers, kind="stable")
    distinct, starts = np.unique(numbers[order], return_index=True)
    return {int(number): rows for number, rows in zip(distinct, np.split(order, starts[1:]))}
