"""The gap between the convex hulls of two sets of points, by the method of Gilbert, Johnson and Keerthi.

Vectors are tuples here, as an array would be allocated in the innermost loop.
"""

import math

from ..jit import INTEGER, MATRIX, REAL, TRIPLE, Array, kernel
from ..region import Triple

TOLERANCE = 2e-5  # m
ROUNDS = 40
SHALLOW = 0.0005  # m of overlap, for which no shorter way out is looked for
PULLED_CLEAR, PULLS = 0.001, 4  # m, and how often, to find the direction in which two hulls part soonest
_ZERO = (0.0, 0.0, 0.0)


@kernel(TRIPLE, TRIPLE)
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel(TRIPLE, REAL, TRIPLE)
def _plus(a: Triple, times: float, b: Triple) -> Triple:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@kernel(TRIPLE, TRIPLE, TRIPLE)
def _volume(a: Triple, b: Triple, c: Triple) -> float:
    return a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) + a[2] * (b[0] * c[1] - b[1] * c[0])


@kernel(MATRIX, TRIPLE, REAL)
def _furthest(points: Array, direction: Triple, sign: float) -> Triple:
    best, furthest = 0, -math.inf
    for i in range(len(points)):
        reach = sign * (points[i, 0] * direction[0] + points[i, 1] * direction[1] + points[i, 2] * direction[2])
        if reach > furthest:
            best, furthest = i, reach
    return points[best, 0], points[best, 1], points[best, 2]


@kernel(MATRIX, MATRIX, TRIPLE)
def _least_difference(a: Array, b: Array, direction: Triple) -> Triple:
    """Of all differences of a point of `a` and one of `b`, the one that goes least in that direction."""
    return _plus(_furthest(a, direction, -1.0), -1.0, _furthest(b, direction, 1.0))


@kernel(TRIPLE, TRIPLE, TRIPLE, TRIPLE, INTEGER)
def _nearest(new: Triple, a: Triple, b: Triple, c: Triple, count: int) -> tuple[Triple, Triple, Triple, int]:
    """The point of a simplex that is nearest to the origin, and the old corners that hold it up beside the `new` one.

    The simplex has the first `count` of the old corners. A count of 3 in the result says that it holds the origin.
    """
    corners = a, b, c
    edges = _plus(a, -1.0, new), _plus(b, -1.0, new), _plus(c, -1.0, new)
    best, first, second, kept = new, a, b, 0
    for i in range(count):
        one = edges[i]
        one_one, one_new = _dot(one, one), -_dot(one, new)
        if 0 < one_new <= one_one:
            point = _plus(new, one_new / one_one, one)
            if _dot(point, point) < _dot(best, best):
                best, first, kept = point, corners[i], 1
        for j in range(i):
            two = edges[j]
            one_two, two_two, two_new = _dot(one, two), _dot(two, two), -_dot(two, new)
            area = one_one * two_two - one_two**2
            s, t = one_new * two_two - two_new * one_two, two_new * one_one - one_new * one_two
            if area > 1e-12 * one_one * two_two and s >= 0 and t >= 0 and s + t <= area:
                point = _plus(_plus(new, s / area, one), t / area, two)
                if _dot(point, point) < _dot(best, best):
                    best, first, second, kept = point, corners[i], corners[j], 2
    whole = _volume(edges[0], edges[1], edges[2]) if count == 3 else 0.0
    if math.fabs(whole) > 1e-18:
        s, t = -_volume(new, edges[1], edges[2]) / whole, -_volume(edges[0], new, edges[2]) / whole
        u = -_volume(edges[0], edges[1], new) / whole
        if min(s, t, u) >= 0 and s + t + u <= 1:
            return _ZERO, a, b, 3
    return best, first, second, kept


@kernel(MATRIX, MATRIX, TRIPLE, REAL)
def _apart(a: Array, b: Array, shift: Triple, enough: float) -> tuple[float, Triple]:
    """The distance of `a`, once shifted, from `b`, and the unit direction to it. It is 0 if they overlap."""
    near = _plus((a[0, 0] - b[0, 0], a[0, 1] - b[0, 1], a[0, 2] - b[0, 2]), 1.0, shift)
    one = two = three = near
    count, at_least, direction = 1, 0.0, (0.0, 0.0, 1.0)
    for _ in range(ROUNDS):
        at_most = math.sqrt(_dot(near, near))
        if at_most < TOLERANCE:
            return 0.0, direction
        direction = _plus(_ZERO, 1 / at_most, near)
        new = _plus(_least_difference(a, b, direction), 1.0, shift)
        at_least = max(at_least, _dot(new, direction))
        if at_least >= enough or at_most - at_least < TOLERANCE:
            break
        near, first, second, kept = _nearest(new, one, two, three, count)
        one, two, three, count = new, first, second, kept + 1
    return at_least, direction


@kernel(MATRIX, MATRIX)
def _depth(a: Array, b: Array) -> float:
    """How far overlapping hulls must be moved apart. Each pull along a direction shows a better one."""
    least = math.inf
    for start in range(6):
        axis, sign = 2 - start // 2, 1.0 - 2 * (start % 2)
        direction, depth = (sign * (axis == 0), sign * (axis == 1), sign * (axis == 2)), math.inf
        for _ in range(PULLS):
            before, depth = depth, -_dot(_least_difference(a, b, direction), direction)
            least = min(least, depth)
            if least < SHALLOW:
                return max(least, 0.0)
            if depth > before - TOLERANCE:
                break
            _, direction = _apart(a, b, _plus(_ZERO, depth + PULLED_CLEAR, direction), math.inf)
    return least


@kernel(MATRIX, MATRIX, REAL)
def gap(a: Array, b: Array, enough: float) -> float:
    """Metres between the hulls of the points (N, 3), or minus the depth of their overlap. It errs towards less.

    From `enough` on, it is only known to be at least that.
    """
    distance, _ = _apart(a, b, _ZERO, max(enough, TOLERANCE))
    return distance if distance > 0 else -_depth(a, b)
