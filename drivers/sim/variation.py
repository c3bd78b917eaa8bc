"""How the scripted teacher's takes differ: where the parts lie, and how far each waypoint is missed."""

import math
from functools import cache

import numpy as np

from ...geometry.jit import Array
from .script import Way

SHUFFLES = 200
_PRIMES = (2, 3, 5, 7)


def spread_out(index: int, takes: int, part: int) -> Array:
    """Four numbers between -1 and 1 for take `index`, from 1: a person spreads even a few takes over the whole area.

    The first part gets Halton numbers. Each other one has them in an order of its own on each axis, chosen to follow
    no earlier part's, so that the recordings can tell which part the hand goes by.
    """
    return _orders(takes, part)[part][index - 1]


@cache
def _orders(takes: int, last_part: int) -> list[Array]:
    if not last_part:
        halton = [[_radical_inverse(index, base) for base in _PRIMES] for index in range(1, takes + 1)]
        return [2 * np.array(halton) - 1]
    earlier, rng = _orders(takes, last_part - 1), np.random.default_rng(last_part)
    centred = np.hstack(earlier) - np.hstack(earlier).mean(axis=0)
    candidates = [rng.permuted(earlier[0], axis=0) for _ in range(SHUFFLES)]
    return [*earlier, min(candidates, key=lambda draws: np.abs(draws[:, :3].T @ centred).max())]


def _radical_inverse(index: int, base: int) -> float:
    return sum((index // base**place) % base / base ** (place + 1) for place in range(12))


def scatter_of(way: Way, rng: np.random.Generator) -> Array:
    """Deviations (takes, waypoints, 6) that cancel over the takes. What is left of a mean would become the skill's."""
    draws = rng.standard_normal((way.recordings, len(way.waypoints), 6))
    return (draws - draws.mean(axis=0)) * math.sqrt(way.recordings / max(way.recordings - 1, 1))
