"""Finding the mouth of a seat that has no lead-in, by leaning the part.

The lowest rim of a leaning peg dips into a hole from anywhere within about its radius, and is deepest in line with it.
So the rim is drawn across the hole, and then along that line until the far wall stops it. There the part is stood up.
A part with corners needs no line: its lowest corner is led to one wall, and along that to the next.
A bore finds its shaft in the same way, leaning backwards.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ....geometry.jit import Array
from ...skills.tip import Tip
from ..base import Script
from .feeler import Feeler, Urge, direction
from .sliding import (
    CAPTIVE_PLAY,
    COASTING,
    GLIDING,
    HOP,
    LONGEST_GLIDE,
    glide,
    is_captive,
    lift,
    slides,
    slides_when_lifted,
)

LEAN = math.radians(12)
CORNER_LEAN = math.radians(8)  # more, and the lowest edge wedges between two walls
FINGER_REACH = 0.015  # m from the side of a part to the far edge of the finger that holds it
BEHIND, LARGEST_RADIUS = 0.8, 0.0075  # radii from the seat at which a try starts; m, that a radius counts at most
BEHIND_A_CORNER = 0.0055  # m along each side
DIP = 0.18  # of the deepest that the rim can dip, by which it must sink and rise to have crossed the line
GETTING_GOING = 0.001  # m; a tip that starts to slide rides up a little
LAG = 0.0003  # m that the tip has gone on by the time that it is deepest
SLOWEST, CROSSING_TIME = 0.026, 0.155  # m/s; s for the tip to go its own radius. A quicker rim hops over the far wall.
SUNK = 0.002  # m
NEARLY_HOME, LOOSE_PLAY = 0.012, 0.01  # m short, where a part is likely in its seat; m that it may slide in a loose one
STANDING_UP, PUSH = 7.0, 4.0  # N along the axis, and against the wall
STANDING_TIME, WAITING_TIME = 0.5, 0.4  # s to stand up, and then to sink
TWIDDLE, TWIDDLE_RATE = math.radians(2.5), 2.0  # rad about the axis and Hz, for a part with corners
STRAYED = 0.004  # m that a part may slide while it is stood up, and still be at the mouth


@dataclass(frozen=True)
class Try:
    heading_deg: float  # from the fingers' pads, which hold a part best against a push across them
    further: float  # radii that it starts further back
    sweep: float  # m to each side


TRIES = (
    Try(65, 0.0, 0.005),
    Try(245, 0.5, 0.007),
    Try(115, 1.0, 0.008),
    Try(295, 0.0, 0.009),
    Try(65, 2.0, 0.012),
    Try(245, 2.0, 0.012),
)


class Found(Enum):
    NOTHING = auto()
    MOUTH = auto()
    CAPTIVE = auto()  # it was in its seat already


class MouthSearch:
    """For a part of that `width`, which stands upright on whatever has stopped it. It looks `radius` metres around.

    The seat may be `doubt` metres from where it is believed to be.
    """

    def __init__(self, feeler: Feeler, tip: Tip, radius: float, width: float, doubt: float) -> None:
        self._feeler, self._tip, self._radius, self._doubt = feeler, tip, radius, doubt
        self._surface, self._size = feeler.depth, min(tip.radius, LARGEST_RADIUS)
        self._mouth = self._surface + min(SUNK, -self._surface / 2)
        # No finger may dip further than the taught motion took it.
        self._angle = min(CORNER_LEAN if tip.cornered else LEAN, -self._surface / (width / 2 + FINGER_REACH))
        self._urge = GLIDING

    @property
    def _sunk(self) -> bool:
        return self._feeler.depth > self._mouth

    def run(self) -> Generator[None, None, Found]:
        found = yield from self._probe()
        if found is Found.CAPTIVE or (found and (yield from self._is_in())):
            return found
        for each in (each for each in TRIES if each.further * self._size < self._radius):
            for hollow in (False, True) if self._tip.hollow is None else (self._tip.hollow,):
                if (yield from self._try(each, hollow)):
                    return Found.MOUTH
        return Found.NOTHING

    def _probe(self) -> Generator[None, None, Found | None]:
        """Leaning a part that is in its seat would wrench it. So it is slid first, upright, and may even drop in."""
        way = self._start_of(TRIES[0]) - self._feeler.place
        way /= max(float(np.linalg.norm(way)), 1e-9)
        play = LOOSE_PLAY if -self._surface < NEARLY_HOME else CAPTIVE_PLAY
        across = np.array((-way[1], way[0]))
        for side in (way, -way, across, -across):
            free = yield from slides(self._feeler, side, play, self._mouth)
            if free or self._sunk:
                return Found.MOUTH if self._sunk else None
        caught = play == CAPTIVE_PLAY and (yield from slides_when_lifted(self._feeler, way, play))
        return None if caught else Found.CAPTIVE

    def _start_of(self, each: Try) -> Array:
        heading, back = math.radians(each.heading_deg), each.further * self._size
        if self._tip.cornered:
            return -np.sign(direction(heading)) * (BEHIND_A_CORNER + back / 2)
        aside = min(each.sweep, self._radius) * direction(heading + math.pi / 2)
        return -direction(heading) * (BEHIND * self._size + back) - aside

    def _try(self, each: Try, hollow: bool) -> Generator[None, None, bool]:
        heading = math.radians(each.heading_deg)
        ahead = np.sign(direction(heading)) / math.sqrt(2) if self._tip.cornered else direction(heading)
        speed = min(max(self._size / CROSSING_TIME * (each is TRIES[0]), SLOWEST), GLIDING.speed)
        self._urge = replace(GLIDING, lean=ahead * self._angle * (-1 if hollow else 1), speed=speed)
        yield from self._lean_at(self._start_of(each))
        if self._tip.cornered:
            caught = yield from self._to_corner(ahead)
        else:
            yield from self._to_line(heading, min(each.sweep, self._radius))
            caught = yield from self._to_wall(heading, 2.2 * self._size)
        stood = (caught or self._sunk) and (yield from self._stand_up(ahead))
        return (stood or (yield from self._back_out())) and (yield from self._is_in())

    def _is_in(self) -> Generator[None, None, bool]:
        """The part has sunk. If it has only dropped off the side of a shaft or a wall, it is lifted back."""
        feeler = self._feeler
        if not self._tip.may_miss(float(np.linalg.norm(feeler.place)) + self._doubt) or (yield from is_captive(feeler)):
            return True
        yield from lift(feeler, above := self._surface - HOP)
        yield from glide(feeler, np.zeros(2), GLIDING, hover=above)
        return False

    def _glide(self, end: Array, urge: Urge | None = None) -> Script:
        return glide(self._feeler, end, urge or self._urge, self._mouth)

    def _lean_at(self, start: Array) -> Script:
        feeler, urge = self._feeler, replace(self._urge, to=start, speed=GLIDING.speed)
        deadline = feeler.time + LONGEST_GLIDE
        while feeler.time < deadline and not self._sunk:
            yield from feeler.step(urge)
            there = feeler.held_up or math.dist(feeler.place, start) < 3 * COASTING
            if there and math.dist(feeler.lean, urge.lean) < self._angle / 12:
                return

    def _to_line(self, heading: float, sweep: float) -> Script:
        """Where the rim is deepest; or if it dips nowhere, where the seat is believed to be."""
        feeler, across = self._feeler, direction(heading + math.pi / 2)
        row = feeler.place - across * (feeler.place @ across)
        best, crossed = yield from self._sweep(row + sweep * across)
        if not crossed:  # the rim has only risen, so the line lies behind
            again, _ = yield from self._sweep(row - (sweep + self._size * (not self._tip.hollow)) * across)
            best = best if again is None else again
        yield from self._glide(row if best is None else best)

    def _sweep(self, end: Array) -> Generator[None, None, tuple[Array | None, bool]]:
        """The deepest place on the way, if the rim dips at all, and whether it sank to there."""
        feeler, dip = self._feeler, DIP * self._size * self._angle
        origin, places, depths = feeler.place, list[Array](), list[float]()
        for _ in self._glide(end):
            yield
            if math.dist(feeler.place, origin) > GETTING_GOING:
                places.append(feeler.place)
                depths.append(feeler.depth)
                if feeler.depth < max(depths) - dip:
                    break
        if not depths or max(depths) - min(depths) < dip:
            return feeler.place if feeler.held_up else None, True
        way = (end - origin) / math.dist(end, origin)
        return places[int(np.argmax(depths))] - LAG * way, max(depths) > depths[0] + dip / 2

    def _to_corner(self, ahead: Array) -> Generator[None, None, bool]:
        reach = 2 * float(np.abs(self._feeler.place).max()) + COASTING
        first = yield from self._to_wall(math.copysign(math.pi / 2, ahead[1]), reach, steered=False)
        push = np.array((0.0, math.copysign(PUSH / 2, ahead[1]) * first))
        second = yield from self._to_wall(math.pi * (ahead[0] < 0), reach, push, steered=first)
        return first or second

    def _to_wall(
        self, heading: float, reach: float, push: Array = GLIDING.push, *, steered: bool = True
    ) -> Generator[None, None, bool]:
        """False if there is none within `reach`. The tip may be `steered` aside by the seat."""
        end = self._feeler.place + reach * direction(heading)
        yield from self._glide(end, replace(self._urge, heading=heading if steered else None, push=push))
        return bool((end - self._feeler.place) @ direction(heading) > COASTING)

    def _stand_up(self, ahead: Array) -> Generator[None, None, bool]:
        """Against the wall. The push falls with the lean, since it turns the part in the fingers."""
        feeler, began, origin = self._feeler, self._feeler.time, self._feeler.place
        while (time := feeler.time - began) < STANDING_TIME + WAITING_TIME:
            share = max(1 - time / STANDING_TIME, 0.0)
            spin = TWIDDLE * math.sin(2 * math.pi * TWIDDLE_RATE * time) * self._tip.cornered
            push = PUSH * max(share, 0.0 if self._sunk else 0.5) * ahead
            yield from feeler.step(Urge(STANDING_UP, push=push, lean=share * self._urge.lean, spin=spin))
            if self._sunk and not share:
                return True
            if math.dist(feeler.place, origin) > STRAYED:
                break
        return False

    def _back_out(self) -> Generator[None, None, bool]:
        """Stand the part upright on the rim again, which tells how far it has slid. True if it sinks in after all."""
        feeler, deadline = self._feeler, self._feeler.time + LONGEST_GLIDE
        while feeler.time < deadline and np.linalg.norm(feeler.lean) > self._angle / 12:
            yield from feeler.step(replace(GLIDING, to=feeler.place))
        if not self._sunk:
            feeler.allow_for_slip(max(feeler.depth - self._surface, 0.0))
        return self._sunk
