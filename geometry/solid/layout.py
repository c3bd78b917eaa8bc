"""Bodies laid out in plain arrays with a box around each piece and each body."""

import math
from collections.abc import Sequence

import numpy as np

from .. import quaternion
from ..jit import INTEGER, MATRIX, OUT_MATRIX, REAL, Array, Record, kernel, record_of, records_of
from .bodies import Body
from .convex import gap

FINE = 0.0001  # m; a piece that could make a gap less by no more than this is passed over

# Points of a piece, or pieces of a body: from `first` up to but not including `end`.
_SPAN = np.dtype(
    [
        *((name, np.int64) for name in ("first", "end", "kind", "meets")),
        ("radius", float),
        ("low", float, 3),
        ("high", float, 3),
    ]
)
SPAN, SPANS = record_of(_SPAN), records_of(_SPAN)


def _spans(sizes: Sequence[int]) -> Record:
    spans = np.zeros(len(sizes), _SPAN)
    spans["end"] = np.cumsum(sizes)
    spans["first"][1:] = spans["end"][:-1]
    return spans


class Layout:
    """Bodies at poses. `own` has their points in their own frames, and `points` where `place` has put them."""

    def __init__(self, bodies: Sequence[Body]) -> None:
        self.own = np.concatenate([np.empty((0, 3)), *(body.points for body in bodies)])
        self.points = self.own.copy()
        self.pieces = _spans([size for body in bodies for size in body.sizes])
        self.pieces[["radius", "kind", "meets"]] = [traits for body in bodies for traits in body.traits]
        self.bodies = _spans([len(body.sizes) for body in bodies])

    def place(self, poses: Array) -> None:
        place(self.own, self.points, self.pieces, self.bodies, poses)


@kernel(MATRIX, OUT_MATRIX, SPANS, SPANS, MATRIX)
def place(own: Array, points: Array, pieces: Record, bodies: Record, poses: Array) -> None:
    for number, body in enumerate(bodies):
        turn = quaternion.to_matrix(poses[number, 3:7])
        for axis in range(3):
            x, y, z, shift = turn[axis, 0], turn[axis, 1], turn[axis, 2], poses[number, axis]
            body_low, body_high = math.inf, -math.inf
            for index in range(body.first, body.end):
                piece, low, high = pieces[index], math.inf, -math.inf
                for i in range(piece.first, piece.end):
                    points[i, axis] = there = x * own[i, 0] + y * own[i, 1] + z * own[i, 2] + shift
                    low, high = min(low, there), max(high, there)
                piece.low[axis], piece.high[axis] = low - piece.radius, high + piece.radius
                body_low, body_high = min(body_low, low - piece.radius), max(body_high, high + piece.radius)
            body.low[axis], body.high[axis] = body_low, body_high


@kernel(SPAN, SPAN)
def box_gap(one: Record, other: Record) -> float:
    """No more than the gap between what is in the two boxes."""
    widest = -math.inf
    for axis in range(3):
        widest = max(widest, one.low[axis] - other.high[axis], other.low[axis] - one.high[axis])
    return widest


@kernel(MATRIX, SPANS, SPANS, INTEGER, MATRIX, SPANS, SPANS, INTEGER, REAL)
def body_gap(
    points: Array,
    pieces: Record,
    bodies: Record,
    number: int,
    other_points: Array,
    other_pieces: Record,
    other_bodies: Record,
    other_number: int,
    enough: float,
) -> float:
    """Between a body of one layout and a body of another, as `convex.gap`; but never more than `enough`."""
    body, other, least = bodies[number], other_bodies[other_number], enough
    for j in range(other.first, other.end):
        there = other_pieces[j]
        if box_gap(body, there) < least - FINE:
            for i in range(body.first, body.end):
                here = pieces[i]
                if (here.kind & there.meets or there.kind & here.meets) and box_gap(here, there) < least - FINE:
                    radii, a, b = here.radius + there.radius, points[here.first : here.end], other_points
                    least = min(least, gap(a, b[there.first : there.end], least + radii) - radii)
    return least
