"""Keeping the loop on time, and counting when it was not."""

import gc
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..common.periods import SERVO_PERIOD

NAP = 0.0001  # s; enough that Linux does not throttle a real-time thread, which it does at 95% of a core
MOST_CATCH_UP = 0.05  # s; further behind than this, the lost time is given up
PRIORITY = 80
NOT_PINNED = "not pinned to a core: the system has only one to give, or does not allow it"
_LONGEST_US = 5000


def prepare_thread() -> list[str]:
    """Ask for real-time priority and a core for the calling thread. Returns what was not granted."""
    notes = []
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
    except (AttributeError, OSError):
        notes.append("no real-time priority (on Linux, raise `ulimit -r`): ticks will be late when the machine is busy")
    try:
        cores = os.sched_getaffinity(0)
        if len(cores) < 2:
            raise OSError
        os.sched_setaffinity(0, {max(cores)})
    except (AttributeError, OSError):
        notes.append(NOT_PINNED)
    return notes


@contextmanager
def off_the_loops_core() -> Iterator[None]:
    """For a client on the driver's machine. Woken on the loop's core, it would run only in the gaps between ticks."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set[int]()
    if len(cores) < 2:
        yield
        return
    os.sched_setaffinity(0, cores - {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def stop_collecting_garbage() -> None:
    """The loop makes no reference cycles, so counting references frees all that it allocates."""
    gc.collect()
    gc.freeze()
    gc.disable()


class Metronome:
    """With a core to spare it naps, then spins: a core left idle is powered down or lent out, and comes back slow.

    Unless it is `pinned`, on a machine that is not busy at the start, it sleeps: spinning would starve the others.
    """

    def __init__(self, pinned: bool = True) -> None:
        self._spins = pinned and os.getloadavg()[0] < (os.cpu_count() or 1)
        self.due = time.perf_counter()

    def wait(self) -> None:
        """Until the next tick is due."""
        self.due += SERVO_PERIOD
        ahead = self.due - time.perf_counter()
        if ahead < -MOST_CATCH_UP:
            self.due -= ahead
        elif ahead > 1.5 * NAP:
            time.sleep(NAP if self._spins else ahead)
        while time.perf_counter() < self.due:
            os.sched_yield()  # to a second driver on this machine


class TickCount:
    """Work per tick in a histogram of microseconds, so that memory does not grow."""

    def __init__(self) -> None:
        self.ticks = self.late = 0
        self.longest_us = 0.0
        self._histogram = [0] * (_LONGEST_US + 1)

    def add(self, work: float, late: bool) -> None:
        self.ticks += 1
        self.late += late
        self.longest_us = max(self.longest_us, work * 1e6)
        self._histogram[min(int(work * 1e6), _LONGEST_US)] += 1

    def percentile_us(self, share: float) -> float:
        left = share * self.ticks
        for microseconds, count in enumerate(self._histogram):
            if (left := left - count) <= 0:
                return microseconds + 1.0
        return _LONGEST_US
