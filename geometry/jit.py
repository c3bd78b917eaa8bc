"""The one way numba kernels are declared.

A kernel names its argument types, so it is compiled (or read from the cache) on import and never inside a tick.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numpy.typing import NDArray

from ..common.caches import note_missing_cache
from .kernel_cache import private_cache

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _read_only(element: Any, dimensions: int) -> Any:
    # Any layout and read-only: every array converts to this, so one compilation serves all callers.
    return types.Array(element, dimensions, "A", readonly=True)


REAL, INTEGER, FLAG = types.float64, types.int64, types.boolean
VECTOR, MATRIX, CUBE, HYPERCUBE = (_read_only(REAL, dimensions) for dimensions in (1, 2, 3, 4))
TRIPLE = types.UniTuple(REAL, 3)
INDICES = _read_only(INTEGER, 1)
MASK, MASKS = _read_only(FLAG, 1), _read_only(FLAG, 2)
OUT_VECTOR, OUT_MATRIX = types.Array(REAL, 1, "A"), types.Array(REAL, 2, "A")

# One record, or an array of them. Kernels reach a field as an attribute, which no type checker can follow.
Record = Any


def record_of(fields: np.dtype[Any]) -> Any:
    """The argument type of one record, which a kernel may write to."""
    return numba.from_dtype(fields)


def records_of(fields: np.dtype[Any]) -> Any:
    return types.Array(record_of(fields), 1, "C")


def boxed_record(fields: np.dtype[Any], **values: Any) -> Record:
    """An array of one record, which reaches a kernel ten times faster than a bare one. Fields default to 0."""
    box = np.zeros(1, fields)
    for name, value in values.items():
        box[name] = value
    return box


def kernel(*arguments: Any) -> Callable[[_Function], _Function]:
    """Compile the function for exactly these argument types, and cache the result on disk if that can be done."""

    def compiled(function: _Function) -> _Function:
        with private_cache(function) as cached, suppress(OSError):  # such as a full disk
            if cached:
                return cast(Any, numba.njit(arguments, cache=True, error_model="numpy"))(function)
        note_missing_cache()
        return cast(Any, numba.njit(arguments, error_model="numpy"))(function)

    return compiled
