"""Checking a path, and leaving it where it is blocked."""

import itertools
import math
from dataclasses import dataclass, fields, replace

import numpy as np

from ...common.errors import CellwrightError
from ...geometry import path
from ...geometry.jit import Array, Mask
from ...geometry.robots.collision import ITSELF, Member
from .bending import bend, rounded
from .contact import NEAR, NO_DEEPER, Contacts, Intent, Zones
from .sampling import Sampler
from .space import LEAST_GAP, ROOM, SLACK, STEP, Space, Work, work_for

NUDGE = 0.015  # m; the most that a path is bent for more room, if it would pass as it is
OUT_OF_REACH = 0.02  # m and rad by which the arm misses a point
BLEND = 0.03  # m over which one path is rounded into the next
FINGERS_STILL = 0.048  # m before a grip, by which the fingers have come to rest
_MEMBERS = "the arm", "the hand", "the fingers"


class Blocked(CellwrightError):
    """There is no way. `thing` is the name of what is in it, if it is a thing."""

    def __init__(self, reason: str, thing: str | None = None) -> None:
        super().__init__(reason)
        self.thing = thing


@dataclass(frozen=True, eq=False)
class Route:
    """Points a step apart, and for each: the joint angles, and where it lies in the wanted path as a broken index.

    A point is `leaving` or `arriving` in the first or the last zone, and `near` in any. It is `tight` with less than
    the usual room, and `aside` on a detour.
    """

    points: Array
    angles: Array
    sources: Array
    leaving: Mask
    arriving: Mask
    near: Mask
    tight: Mask
    aside: Mask

    def __len__(self) -> int:
        return len(self.points)

    @property
    def detours(self) -> bool:
        return bool(self.aside.any())

    def each_detour(self) -> list[Array]:
        """Its points, from the last that is on the wanted path to the first that is so again."""
        edges = np.nonzero(np.diff(self.aside, prepend=False, append=False))[0].reshape(-1, 2)
        return [self.points[max(first - 1, 0) : end + 1] for first, end in edges]

    def __getitem__(self, numbers: slice) -> "Route":
        return Route(*(getattr(self, each.name)[numbers] for each in fields(self)))

    def __add__(self, other: "Route") -> "Route":
        return Route(*(np.concatenate([getattr(self, each.name), getattr(other, each.name)]) for each in fields(self)))


def _through_free_space(points: Array, angles: Array, sources: Array, *, aside: Mask) -> Route:
    no = np.zeros(len(points), dtype=bool)
    return Route(points, angles, sources, no, no, no, no, aside)


class Router:
    """For paths of an arm that starts at these `angles`. `widths` are the fingers' at the start and at the end."""

    def __init__(self, space: Space, angles: Array, intent: Intent) -> None:
        self._space, self._collider, self._angles = space, space.collider, angles
        self._intent, self._contacts = intent, Contacts(space.collider, intent)

    def route(self, wanted: Array, widths: tuple[float, float], *, may_stop_short: bool = False) -> Work[Route]:
        """Raises `Blocked`. If it `may_stop_short` of an end that is blocked, it stops where it last has room."""
        route, zones, gaps, misses = self._survey(wanted, widths)
        blocked: Mask = np.any(gaps < zones.allowed, axis=(1, 2))
        if may_stop_short and blocked[-1] and not blocked[: zones.leaves_at].any():
            roomy = np.nonzero(~route.tight[: blocked.argmax()])[0]
            return route[: max(zones.leaves_at, roomy.max(initial=0) + 1)]
        if self._collider.looks and misses.max() > OUT_OF_REACH:
            place = ", ".join(f"{value:.2f}" for value in route.points[misses.argmax(), :3])
            raise Blocked(f"the arm cannot reach ({place}) with the hand turned as taught; move the part closer")
        fixed = route.near.copy()
        fixed[-1] = True
        if (stuck := blocked & fixed).any():
            raise self._blame(gaps[stuck], zones.allowed[stuck])
        result, done = route[:0], 0
        for first, last in itertools.pairwise(np.nonzero(fixed)[0].tolist()):
            if route.tight[first + 1 : last].any():
                span = slice(first, last + 1)
                if detour := (yield from self._go_round(route[span], gaps[span], zones.allowed[span])):
                    result, done = result + route[done : first + 1] + detour[1:-1], last
        return self._retraced(result + route[done:]) if done else route

    def survey(self, wanted: Array, widths: tuple[float, float]) -> tuple[Route, Mask]:
        """The path as it is, and which of its points pass."""
        route, zones, gaps, _ = self._survey(wanted, widths)
        return route, np.all(gaps >= zones.allowed, axis=(1, 2))

    def blame_on_the_way(self, wanted: Array, width: float) -> Blocked | None:
        _, zones, gaps, _ = self._survey(wanted, (width, width))
        return self._blame(gaps, zones.allowed) if (gaps < zones.allowed).any() else None

    def starts_at_work(self, point: Array, width: float) -> bool:
        return self._collider.looks and self._contacts.at_work(point, self._survey(point[None], (width, width))[2][0])

    def _survey(self, wanted: Array, widths: tuple[float, float]) -> tuple[Route, Zones, Array, Array]:
        points, sources = path.evenly(wanted, STEP)
        angles, frames, misses = self._space.kinematics.trace(points, self._angles)
        enough, numbers = np.tile(ROOM, (len(points), 1)), np.arange(len(points))
        self._collider.spread_fingers(*widths)
        gaps = self._collider.gaps(frames, enough)
        if self._intent.arrives and widths[0] != widths[1]:
            still = slice(-round(FINGERS_STILL / STEP), None)
            self._collider.spread_fingers(widths[1])
            gaps[still] = self._collider.gaps(frames[still], enough[still])
        self._add_closing(gaps, frames, widths[1])
        self._collider.spread_fingers(*widths)
        zones, tight = self._contacts.zones(points, gaps), np.any(np.isfinite(gaps), axis=(1, 2))
        leaving, arriving = numbers < zones.leaves_at, (numbers >= zones.arrives_from) & self._intent.arrives
        route = Route(points, angles, sources, leaving, arriving, zones.near, tight, np.zeros_like(tight))
        return route, zones, gaps, misses

    def _add_closing(self, gaps: Array, frames: Array, opening: float) -> None:
        """Open fingers may reach over something that they would then close on."""
        if self._intent.closes_to is not None:
            self._collider.spread_fingers(opening, self._intent.closes_to)
            gaps[-1] = np.minimum(gaps[-1], self._collider.gaps(frames[-1:], ROOM[None])[0])

    def _go_round(self, stretch: Route, gaps: Array, allowed: Array) -> Work[Route | None]:
        """From the stretch's first point to its last. None if it stays as it is."""
        space, least = self._space, gaps.min(axis=2)
        # With the fingers as they may be on the way.
        posts = (
            space.post_at(stretch.points[0], stretch.angles[0]),
            space.post_at(stretch.points[-1], stretch.angles[-1]),
        )
        short = (least < space.room_at(stretch.points, *posts)).any(axis=1)
        if not short[1:-1].any():
            return None
        passes = bool((gaps >= allowed).all())
        yield work_for(len(stretch))
        found = yield from bend(space, stretch.points, stretch.angles, short, posts, NUDGE if passes else math.inf)
        if not (found or passes) and (points := (yield from Sampler(space, *posts).run())) is not None:
            found = points, np.linspace(0, len(stretch) - 1, len(points))
        if found is None:
            if passes:
                return None
            raise self._blame(gaps, allowed, ", and no way round it was found")
        points, sources = found
        away = np.linalg.norm(points[:, None, :3] - stretch.points[:, :3], axis=2).min(axis=1)
        angles, sources = np.zeros((len(points), len(self._angles))), path.at_sources(stretch.sources, sources)
        return _through_free_space(points, angles, sources, aside=away >= min(STEP / 2, away[1:-1].max(initial=0.0)))

    def _retraced(self, route: Route) -> Route:
        """After a detour the elbow may stand elsewhere, so the arm is checked again."""
        angles, frames, _ = self._space.kinematics.trace(route.points, self._angles)
        gaps = self._collider.gaps(frames, np.tile(ROOM, (len(route), 1)))
        allowed = np.full_like(gaps, -np.inf)
        allowed[:, Member.ARM] = np.minimum(self._contacts.usual[Member.ARM], gaps[0, Member.ARM] - NO_DEEPER)
        if (gaps < allowed).any():
            raise self._blame(gaps, allowed)
        return replace(route, angles=angles, tight=(gaps < ROOM[:, None] - 2 * SLACK).any(axis=(1, 2)))

    def _blame(self, gaps: Array, allowed: Array, more: str = "") -> Blocked:
        excess = np.where(gaps < allowed, allowed - np.minimum(gaps, 1.0), 0.0).max(axis=0)
        member, number = np.unravel_index(excess.argmax(), excess.shape)
        held, thing = self._collider.held, self._collider.names[number]
        who = held.name if held and member == Member.HELD else _MEMBERS[member]
        if thing == ITSELF:
            return Blocked(f"{who} would hit the arm itself{more}; move the part further out")
        return Blocked(f"{thing} is in the way of {who}{more}; move it, or correct cell.xml", thing)

    def room_to_arrive(self, wanted: Array, widths: tuple[float, ...]) -> tuple[float, float]:
        """In the last zone: the metres to spare beside what must not be touched, and the fingers' gap to their part.

        A grasp that takes a joint past its end has less than none to spare.
        """
        gaps, allowed, to_part, angles = self._arrival(wanted, widths)
        if self._collider.looks and self._intent.closes_to is not None and (past := self._space.past_the_ends(angles)):
            return -past, to_part
        # Taught contact counts only where it is too deep.
        counts = (allowed >= self._contacts.usual) | (gaps < allowed)
        return float((gaps - np.maximum(allowed, -1.0))[counts].min(initial=math.inf)), to_part

    def blame_at_the_end(self, wanted: Array, widths: tuple[float, ...]) -> Blocked:
        gaps, allowed, *_ = self._arrival(wanted, widths)
        return self._blame(gaps[None], allowed[None])

    def _arrival(self, wanted: Array, widths: tuple[float, ...]) -> tuple[Array, Array, float, Array]:
        points, _ = path.evenly(wanted, STEP)
        last = max(len(points) - round(FINGERS_STILL / STEP), 0)
        angles, frames, _ = self._space.kinematics.trace(np.vstack([points[:last:4], points[last:]]), self._angles)
        frames, part = frames[last - len(points) :], self._contacts.part_at(points[-1], self._intent.takes)
        self._collider.spread_fingers(*widths)
        gaps = self._collider.gaps(frames, np.tile(ROOM, (len(frames), 1)))
        to_part = math.inf if part is None else float(gaps[:, Member.FINGERS, part].min())
        self._add_closing(gaps, frames, widths[-1])
        return gaps[-round(NEAR / STEP) - 1 :].min(axis=0), self._contacts.at_grip(gaps[-1], part), to_part, angles[-1]

    def blended(self, rest: Array, route: Route, widths: tuple[float, float]) -> Route | None:
        """The `rest` of a motion that ends where the route starts, rounded into that. None if that has no room."""
        before, _ = path.evenly(rest, STEP)
        count = min(int(np.append(route.near[1:] | route.tight[1:], True).argmax()), round(3 * BLEND / STEP))
        corner, sources = path.evenly(np.vstack([before, route.points[1 : count + 1]]), STEP)
        corner, sources = rounded(corner, BLEND), path.at_sources(route.sources, sources - (len(before) - 1))
        self._collider.spread_fingers(*widths)
        start = self._space.post_at(corner[0], self._angles)
        if (start.gaps < LEAST_GAP).any() or self._space.free_for(corner, start.angles, start)[0] < len(corner):
            return None
        angles = self._space.kinematics.trace(corner, start.angles)[0]
        return _through_free_space(corner, angles, sources, aside=np.zeros(len(corner), bool)) + route[count + 1 :]
