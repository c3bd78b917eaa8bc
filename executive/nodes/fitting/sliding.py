"""Sliding a part over what it stands on, and telling whether it is held in a seat."""

import math
from collections.abc import Generator
from dataclasses import replace

from ....geometry.jit import Array
from ..base import Script
from .feeler import Feeler, Urge, direction

GLIDING = Urge(3.2)  # More force holds the part fast, and turns it in the fingers.
COASTING = 0.0007  # m that the tip goes on, once it is no longer led
CAPTIVE_PLAY = 0.0045  # m; a part that is in its seat moves less to the side
CLIMB = 0.0015  # m; a part that rises so far as it slides is in a lead-in
LONGEST_GLIDE = 1.5  # s
HELD_SPEED, HELD_TICKS = 0.006, 3  # m/s; a tip that is led and is slower for so long is held up
HOP, HOVERING = 0.0015, 4.0  # m that a part is lifted off what it stands on, and N that keep it there
LIFTING_TIME, LIFTING_SPEED = 0.4, 0.015  # s and m/s that a lift is allowed


def glide(feeler: Feeler, end: Array, urge: Urge, deepest: float = math.inf, *, hover: float | None = None) -> Script:
    """Until the tip gets there, is held up, or sinks below `deepest`. It may `hover` at a depth, and touch nothing."""
    way, held = (end - feeler.place) / max(math.dist(end, feeler.place), 1e-9), 0
    # The reference aims beyond the end, as friction holds the tip back.
    urge, deadline = replace(urge, to=end + CAPTIVE_PLAY * way), feeler.time + LONGEST_GLIDE
    while (end - feeler.place) @ way > COASTING and held < HELD_TICKS and feeler.time < deadline:
        before, then = feeler.place, feeler.time
        yield from feeler.step(urge if hover is None else _hovering(feeler, urge, hover))
        held = held + 1 if feeler.held_up and (feeler.place - before) @ way < HELD_SPEED * (feeler.time - then) else 0
        if feeler.depth > deepest:
            return


def _hovering(feeler: Feeler, urge: Urge, depth: float) -> Urge:
    return replace(urge, force=HOVERING * min(max(2 * (depth - feeler.depth) / HOP, -2), 1))


def slides(
    feeler: Feeler, way: Array, play: float, deepest: float = math.inf, *, hover: float | None = None
) -> Generator[None, None, bool]:
    """Whether an upright part moves that way by more than the `play` that a seat would give it, and stays level."""
    origin, highest = feeler.place, (feeler.depth if hover is None else -math.inf) - CLIMB
    urge = replace(GLIDING, heading=math.atan2(way[1], way[0]), spin=feeler.spin)
    for _ in glide(feeler, origin + way * (play + COASTING), urge, deepest, hover=hover):
        yield
        if feeler.depth < highest:
            return False
    return bool((feeler.place - origin) @ way >= play)


def lift(feeler: Feeler, depth: float) -> Script:
    deadline = feeler.time + LIFTING_TIME + (feeler.depth - depth) / LIFTING_SPEED
    while feeler.depth > depth + HOP / 3 and feeler.time < deadline:
        yield from feeler.step(_hovering(feeler, GLIDING, depth - HOP / 2))


def slides_when_lifted(feeler: Feeler, way: Array, play: float) -> Generator[None, None, bool]:
    """A part whose edge has only caught in the mouth comes free."""
    yield from lift(feeler, lifted := feeler.depth - HOP)
    return (yield from slides(feeler, way, play, hover=lifted))


def is_captive(feeler: Feeler) -> Generator[None, None, bool]:
    """A bore that has come down beside its shaft is as deep as one that is on it, but it can be slid away."""
    away = math.atan2(*feeler.place[::-1])
    for third in range(3):
        if (yield from slides(feeler, direction(away + 2 * math.pi * third / 3), CAPTIVE_PLAY)):
            return False
    return True
