"""Spreading long work over ticks: by its size and not by the clock, so that a seed gives the same run."""

import time
from collections.abc import Generator
from typing import TypeVar

WORK_PER_TICK = 16.0  # about 5 ms

_Result = TypeVar("_Result")


def work_for_a_tick(work: Generator[float, None, object], most: float = WORK_PER_TICK) -> None:
    """Raises StopIteration at its end."""
    done = 0.0
    while done < most:
        done += next(work)


def within_a_tick(work: Generator[float, None, _Result]) -> _Result | None:
    """For an arm that cannot wait, at the price of a tick twice as long. None if that is not enough."""
    try:
        work_for_a_tick(work, 2 * WORK_PER_TICK)
    except StopIteration as end:
        return end.value
    return None


def over_ticks(work: Generator[float, None, _Result]) -> Generator[None, None, tuple[_Result, float]]:
    """Its result, and the seconds that it took without the waits between ticks."""
    seconds = 0.0
    while True:
        began = time.perf_counter()
        try:
            work_for_a_tick(work)
        except StopIteration as end:
            return end.value, seconds + time.perf_counter() - began
        seconds += time.perf_counter() - began
        yield
