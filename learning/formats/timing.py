"""Time stamps as they were logged, made into seconds that strictly increase."""

import numpy as np

from ...geometry.jit import Array, Indices

RESOLUTION_DECIMALS = 6


def since_start(stamps: Array, seconds_per_unit: float) -> Array:
    """Rounded to microseconds, which is all that a float keeps of the time since 1970."""
    return np.round((stamps - stamps[0]) * seconds_per_unit, RESOLUTION_DECIMALS)


def epoch_unit(stamps: Array) -> str | None:
    """The unit of stamps that count from 1970, which only one unit puts between 2001 and 2096."""
    for unit, per_second in (("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)):
        if 1e9 <= stamps[0] / per_second < 4e9:
            return unit
    return None


def spread_repeats(times: Array) -> Array:
    """Rows that share a stamp follow it at even steps, so that their motion is kept. Needs two distinct stamps."""
    stamps, first, counts = np.unique(times, return_index=True, return_counts=True)
    if len(stamps) == len(times):
        return times
    steps = np.diff(stamps) / counts[:-1]
    usual = np.median(steps)
    # A pause after a repeated stamp stays a pause.
    steps = np.append(np.where(steps > 2 * usual, usual, steps), usual)
    return times + (np.arange(len(times)) - np.repeat(first, counts)) * np.repeat(steps, counts)


def nearest(known: Array, wanted: Array) -> Indices:
    """For each wanted time, the index of the nearest of the sorted `known` times; the earlier one in a tie."""
    return np.searchsorted((known[:-1] + known[1:]) / 2 + 1e-9, wanted)
