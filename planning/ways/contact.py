"""Telling the contact that a skill was taught from what is in its way.

A drawing does not say which fixtures were there at teaching. But taught contact is shallow, and is made where the hand
works: at a grip, with what the part rests on or goes into; where it dips in and turns back; or, in a skill without
grips, anywhere. Around those places lie the zones, in which the learned motion stands.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...geometry.jit import Array, Mask
from ...geometry.robots.collision import Collider, Member
from .space import LEAST_GAP, ROOM, STEP

NEAR = 0.03  # m of path around a grip; the least that a zone has
FURTHEST = 0.08  # m; beyond that, a zone goes on only for as long as there is contact
BETWEEN_THE_FINGERS = 0.06  # m from the tool point
RESTING, IN_CONTACT = 0.004, 0.002  # m
# How deep taught contact may seem to be, for the errors of the drawing and the model. The camera's are added.
HAND_DEPTH, PART_DEPTH = 0.002, 0.008  # m
NO_DEEPER = 0.002  # m more than it is at the start, which the hand must be able to leave
TURNING_BACK = -0.5  # the cosine between the ways before and after
_HAND = [Member.HAND, Member.FINGERS]


@dataclass(frozen=True, kw_only=True)
class Intent:
    """What a path is for. `doubt` is the deviation of the parts' believed positions, in metres."""

    own: Collection[str] = ()  # the parts that the skill was taught with
    arrives: bool = False  # it ends at a grip, or on something
    takes: str | None = None  # the part that the fingers then close on, if that is known
    closes_to: float | None = None  # its width
    works_on_the_way: bool = False  # it pushes, presses or wipes
    doubt: float = 0.0
    leeway: float = 0.0  # m that a seat may be from where it was taught, and still be found by touch


@dataclass(frozen=True, eq=False)
class Zones:
    """For each point: whether it is `near` work, and the least gaps (N, members, names) that it may have.

    The first zone ends before the point `leaves_at`, and the last begins at `arrives_from`.
    """

    near: Mask
    allowed: Array
    leaves_at: int
    arrives_from: int


class Contacts:
    def __init__(self, collider: Collider, intent: Intent) -> None:
        self._collider, self._intent, things = collider, intent, collider.things
        self._parts = np.array([*(thing.is_part for thing in things), False])
        self._own = np.array([*(thing.is_part and thing.name in intent.own for thing in things), False])
        self._gives = np.array([*(thing.gives for thing in things), False])
        self.usual = np.where(self._parts, -intent.doubt, LEAST_GAP[:, None])
        self.usual[:, -1] = -NO_DEEPER  # the arm's shapes are wider than the arm

    def part_at(self, point: Array, name: str | None = None) -> int | None:
        """The number of the part that empty fingers are around, or of the one with that name."""
        things = [] if self._collider.held else self._collider.things
        parts = [(float(np.linalg.norm(t.pose.position - point[:3])), n) for n, t in enumerate(things) if t.is_part]
        named = [number for _, number in parts if things[number].name == name]
        distance, nearest = min(parts, default=(np.inf, None))
        return named[0] if named else nearest if distance < BETWEEN_THE_FINGERS else None

    def at_work(self, point: Array, gaps: Array) -> bool:
        """The fingers are around a part, or the part that they hold rests on something."""
        if not self._collider.looks:
            return True  # for all that is known
        return self.part_at(point) is not None or bool((gaps[Member.HELD] < RESTING + 2 * self._intent.doubt).any())

    def at_grip(self, gaps: Array, part: int | None) -> Array:
        """The least gaps (members, names) around a place that has these `gaps`, with the fingers around that part."""
        doubt, things = self._intent.doubt, self._collider.things
        snugly, loosely = IN_CONTACT + doubt, RESTING + 2 * doubt
        if part is None:
            snug, under = gaps[Member.HELD] < snugly, np.zeros_like(self._parts)
        else:
            snug = self._collider.near_body(part, snugly)
            under = np.array([*(thing.pose.z < things[part].pose.z - 2 * loosely for thing in things), False])
        # Fingers may brush the table or the nest, and never a neighbour. A part may brush the walls of a loose seat.
        allowed = self._touching(snug & (~self._parts | self._own | under), snug | self._own)
        loose = np.append((gaps[Member.HELD] < loosely)[:-1], False)
        allowed[Member.HELD, loose] = np.minimum(allowed[Member.HELD, loose], -HAND_DEPTH - 2 * doubt)
        if part is not None:
            allowed[_HAND, part] = -np.inf
        return allowed

    def _touching(self, by_hand: Mask, by_part: Mask) -> Array:
        allowed, error = self.usual.copy(), 2 * self._intent.doubt
        by_hand, by_part = (np.append(touched[:-1], False) for touched in (by_hand, by_part))
        allowed[Member.HAND, by_hand] = allowed[Member.FINGERS, by_hand] = -HAND_DEPTH - error
        allowed[Member.HELD, by_part] = -max(PART_DEPTH, self._intent.leeway) - error
        allowed[Member.HAND :, (by_hand | by_part) & self._gives] = -np.inf
        return allowed

    def zones(self, points: Array, gaps: Array) -> Zones:
        """For points that are a step apart, and their gaps up to `ROOM`."""
        intent, count = self._intent, len(points)
        near, allowed = np.zeros(count, dtype=bool), np.tile(self.usual, (count, 1, 1))

        def add(span: slice, least: Array) -> None:
            near[span], allowed[span] = True, np.minimum(allowed[span], least)

        least, at_work = self.at_grip(gaps[0], self.part_at(points[0])), self.at_work(points[0], gaps[0])
        least = np.where(gaps[0] < least + NO_DEEPER, np.minimum(least, gaps[0] - NO_DEEPER), least)
        leaves_at, arrives_from = self._length(gaps, least, at_work=at_work), count - 1
        add(slice(leaves_at), least)
        if intent.arrives:
            least = self.at_grip(gaps[-1], self.part_at(points[-1], intent.takes))
            arrives_from = count - self._length(gaps[::-1], least, at_work=True)
            add(slice(arrives_from, None), least)
        for span, least in self._on_the_way(points, gaps):
            add(span, least)
        return Zones(near, allowed, leaves_at, arrives_from)

    def _length(self, gaps: Array, least: Array, *, at_work: bool) -> int:
        """Of the zone at the first point: until it has room from all that it may touch there."""
        shortest = min(round(NEAR / STEP) * at_work + 1, len(gaps))
        wanted = np.where(np.arange(len(gaps))[:, None] * STEP < FURTHEST, ROOM, IN_CONTACT)
        close: Mask = np.any((gaps < wanted[:, :, None]) & (least < self.usual), axis=(1, 2))
        close[: shortest - 1] = True
        length = min(int(np.append(close, False).argmin()) + 1, len(gaps))
        # What the hand closes in on only later is no seat.
        no_nearer = np.maximum(least, np.minimum(gaps[shortest - 1], ROOM[:, None]) - NO_DEEPER)
        least = np.where(self._own | self._gives | (least >= self.usual), least, no_nearer)
        return length if (gaps[shortest:length] >= least).all() else shortest

    def _on_the_way(self, points: Array, gaps: Array) -> list[tuple[slice, Array]]:
        around, everything = round(NEAR / STEP), np.ones_like(self._parts)
        close: Mask = np.any(gaps[:, Member.FINGERS :] < ROOM[Member.FINGERS :, None], axis=1)
        if self._intent.works_on_the_way:
            shallow = self._touching(everything, everything)
            shallow[Member.HAND :, self._own] = -np.inf
            touched = close.any(axis=0) & (gaps >= shallow).all(axis=(0, 1)) & (~self._parts | self._own)
            if not len(numbers := np.nonzero(close[:, touched].any(axis=1))[0]):
                return []
            span = slice(max(numbers[0] - around, 0), numbers[-1] + around + 1)
            return [(span, np.where(touched, shallow, self.usual))]
        found, ways = [], points[2:, :3] - points[:-2, :3]
        ways /= np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), STEP / 2)
        for number in np.nonzero(np.einsum("ij,ij->i", ways[:-2], ways[2:]) < TURNING_BACK)[0] + 2:
            touched, span = close[number] & (~self._parts | self._own), slice(max(number - around, 0), number + around)
            if touched.any() and (gaps[span] >= (least := self._touching(touched, touched))).all():
                found.append((span, least))
        return found
