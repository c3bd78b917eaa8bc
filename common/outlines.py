"""Shapes with a hole, cut into convex outlines in the plane, since only convex shapes collide as they are drawn."""

import math

Point = tuple[float, float]
Outline = list[Point]

FLATS = 24  # of a round hole. Each touches its circle, so a round part has just the play that the sizes give.
PRESSURE_ANGLE = math.radians(20)
ADDENDUM, DEDENDUM = 1.0, 1.25  # modules that a tooth reaches above the pitch circle, and below it
FLANK_POINTS = 6


def _at(radius: float, angle: float) -> Point:
    return radius * math.cos(angle), radius * math.sin(angle)


def _sectors() -> list[tuple[float, float]]:
    return [(2 * math.pi * (flat - 0.5) / FLATS, 2 * math.pi * (flat + 0.5) / FLATS) for flat in range(FLATS)]


def corner_diameter(diameter: float) -> float:
    """Of a round hole, where two flats meet."""
    return diameter / math.cos(math.pi / FLATS)


def ring(diameter: float, outside: float) -> list[Outline]:
    inner, outer = corner_diameter(diameter) / 2, outside / 2
    return [[_at(inner, first), _at(outer, first), _at(outer, last), _at(inner, last)] for first, last in _sectors()]


def block_with_round_hole(diameter: float, outside: Point) -> list[Outline]:
    inner, (x, y) = corner_diameter(diameter) / 2, (outside[0] / 2, outside[1] / 2)

    def on_edge(angle: float) -> Point:
        return _at(1 / max(abs(math.cos(angle)) / x, abs(math.sin(angle)) / y), angle)

    def corners(first: float, last: float) -> Outline:
        every = [(x, y), (-x, y), (-x, -y), (x, -y)]
        return [(a, b) for a, b in every if (math.atan2(b, a) - first) % (2 * math.pi) < last - first]

    return [
        [_at(inner, first), on_edge(first), *corners(first, last), on_edge(last), _at(inner, last)]
        for first, last in _sectors()
    ]


def block_with_rectangular_hole(sides: Point, outside: Point) -> list[Outline]:
    """Four bars that each run past a corner of the hole, so that no seam ends in the middle of a wall."""
    (a, b), (x, y) = (sides[0] / 2, sides[1] / 2), (outside[0] / 2, outside[1] / 2)
    bars = [(a, x, -y, b), (-a, x, b, y), (-x, -a, -b, y), (-x, a, -y, -b)]
    return [[(left, low), (right, low), (right, high), (left, high)] for left, right, low, high in bars]


def root_diameter(module: float, teeth: int) -> float:
    return module * (teeth - 2 * DEDENDUM)


def gear_teeth(module: float, teeth: int, backlash: float) -> list[Outline]:
    """Involute teeth, the first on the x axis. On the pitch circle, each is half a pitch wide, less the `backlash`."""
    pitch = module * teeth / 2
    base, tip, root = pitch * math.cos(PRESSURE_ANGLE), pitch + ADDENDUM * module, root_diameter(module, teeth) / 2

    def unrolled(radius: float) -> float:
        pressure = math.acos(min(base / radius, 1.0))
        return math.tan(pressure) - pressure

    def half_width(radius: float) -> float:
        return max((math.pi * module / 2 - backlash) / (2 * pitch) + unrolled(pitch) - unrolled(radius), 1e-4)

    lowest = max(base, root)
    radii = [lowest + (tip - lowest) * step / (FLANK_POINTS - 1) for step in range(FLANK_POINTS)]
    # The foot reaches down to the flats of the disc that carries it.
    foot = root * math.cos(math.pi / FLATS)
    flank = [(foot, half_width(lowest)), *((radius, half_width(radius)) for radius in sorted([*radii, pitch]))]
    profile = [*((radius, -angle) for radius, angle in flank), *reversed(flank)]
    return [[_at(radius, angle + 2 * math.pi * tooth / teeth) for radius, angle in profile] for tooth in range(teeth)]
