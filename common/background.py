"""For the child processes that serve a run: they end after it, and take no time from it."""

import contextlib
import os
import signal

NICENESS = 5


def outlast_signals() -> None:
    """A service manager signals all our processes at once, when the run's last words are still to come."""
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)


def give_way() -> None:
    os.nice(NICENESS)
    # Niceness alone still lets this process, woken by a tick's events, preempt the rest of that tick.
    with contextlib.suppress(AttributeError, OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
