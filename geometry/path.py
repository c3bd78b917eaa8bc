"""Paths of the hand, as points (N, 8) with no times. A turn counts towards their length as in `manifold.METRIC`."""

import math

import numpy as np

from . import manifold
from .jit import MATRIX, VECTOR, Array, kernel


def distances_along(points: Array) -> Array:
    """From the first point to each."""
    steps = manifold.log_rows(points[:-1], points[1:])[:, :6] * manifold.METRIC[:6]
    return np.append(0.0, np.cumsum(np.sqrt(np.einsum("ij,ij->i", steps, steps))))


def evenly(points: Array, step: float) -> tuple[Array, Array]:
    """At least two points, no more than about `step` apart; and where each lies, as a broken index of the old ones."""
    along, numbers = distances_along(points), np.arange(len(points), dtype=float)
    sources = np.interp(np.linspace(0, along[-1], max(math.ceil(along[-1] / step), 1) + 1), along, numbers)
    sources[0] = 0.0
    before = np.minimum(sources.astype(int), max(len(points) - 2, 0))
    ways = manifold.log_rows(points[before], points[np.minimum(before + 1, len(points) - 1)])
    return manifold.exp_rows(points[before], ways * (sources - before)[:, None]), sources


def at_sources(values: Array, sources: Array) -> Array:
    """One value for each old point, taken over to the new ones."""
    return np.interp(sources, np.arange(len(values)), values)


@kernel(MATRIX, VECTOR)
def blurred(rows: Array, widths: Array) -> Array:
    """Each row as the mean of those around it, under a bell whose deviation is its width in rows. The ends stay."""
    result, last = rows.copy(), len(rows) - 1
    for i in range(1, last):
        reach, total = min(int(3 * widths[i]), last), 1.0
        for away in range(1, reach + 1):
            weight = math.exp(-0.5 * (away / widths[i]) ** 2)
            total += 2 * weight
            for other in (i - away, i + away):
                # Beyond an end, the path goes on as its mirror image through that end.
                end = min(max(other, 0), last)
                for axis in range(rows.shape[1]):
                    result[i, axis] += weight * (2 * rows[end, axis] - rows[2 * end - other, axis])
        for axis in range(rows.shape[1]):
            result[i, axis] /= total
    return result


def smoothed(points: Array, widths: Array) -> Array:
    """Evenly spaced points, `blurred`."""
    result = blurred(manifold.without_flips(points), widths)
    result[:, 3:7] /= np.linalg.norm(result[:, 3:7], axis=1, keepdims=True)
    return result


def ramp(along: Array, begin: float, end: float) -> Array:
    """Rises smoothly from 0 at `begin` to 1 at `end`."""
    share = np.clip((along - begin) / max(end - begin, 1e-9), 0, 1)
    return share**2 * (3 - 2 * share)
