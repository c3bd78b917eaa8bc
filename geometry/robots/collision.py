"""How near an arm, its hand and a held part come to the things around them, and to the arm itself."""

import math
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

import numpy as np

from ..jit import CUBE, FLAG, INDICES, MASKS, MATRIX, OUT_MATRIX, Array, Indices, Mask, Record, kernel
from ..pose import Pose
from ..solid.bodies import Body, Piece, Thing, box, cylinder
from ..solid.layout import SPANS, Layout, body_gap, box_gap, place
from .description import Arm
from .kinematics import Kinematics

BASE_LINKS = 3  # the links that hardly leave their place; what is near them at rest is what the arm is mounted on
NEIGHBOURS = 2  # links along the chain, which the joints' own ranges keep apart
MOUNT_GAP = 0.02  # m
FOOT, ITSELF = "the arm's foot", "itself"


class Member(IntEnum):
    """What moves, by how well its place is known and what it may touch. The last link belongs to the hand."""

    ARM = 0
    HAND = 1
    FINGERS = 2
    HELD = 3


@kernel(CUBE, INDICES, INDICES, MATRIX, OUT_MATRIX, SPANS, SPANS, MATRIX, SPANS, SPANS, MASKS, MASKS, MATRIX, FLAG)
def _gaps(
    frames: Array,
    carriers: Indices,
    members: Indices,
    own: Array,
    points: Array,
    pieces: Record,
    movers: Record,
    thing_points: Array,
    thing_pieces: Record,
    things: Record,
    may_meet: Mask,
    may_fold: Mask,
    enough: Array,
    until_short: bool,
) -> Array:
    gaps, poses = np.empty((len(frames), enough.shape[1], len(things) + 1)), np.empty((len(movers), 7))
    for i in range(len(frames)):
        for mover in range(len(movers)):
            for axis in range(7):
                poses[mover, axis] = frames[i, carriers[mover], axis]
        place(own, points, pieces, movers, poses)
        for member in range(enough.shape[1]):
            for thing in range(len(things) + 1):
                gaps[i, member, thing] = math.inf
        for mover in range(len(movers)):
            member = members[mover]
            for other in range(len(things) + len(movers)):
                thing, link = min(other, len(things)), other - len(things)
                limit = min(gaps[i, member, thing], enough[i, member] if link < 0 else 0.0)
                if link < 0 and may_meet[mover, thing] and box_gap(movers[mover], things[thing]) < limit:
                    found = body_gap(points, pieces, movers, mover, thing_points, thing_pieces, things, thing, limit)
                elif link >= 0 and may_fold[mover, link] and box_gap(movers[mover], movers[link]) < limit:
                    found = body_gap(points, pieces, movers, mover, points, pieces, movers, link, limit)
                else:
                    continue
                if found < limit:
                    if until_short:
                        return gaps[:i]
                    gaps[i, member, thing] = found
    return gaps


@lru_cache(maxsize=8)
def _arm_bodies(arm: Arm) -> tuple[list[Body], Body, Array, Mask]:
    """Each link's and then the palm's; the foot's; the frames at rest; and which of the first overlap even then."""
    # A link without shapes is a point, so that each keeps its number.
    capsules = [[Piece(np.array([c.start, c.end]), c.radius) for c in joint.shapes] for joint in arm.joints]
    links, hand = [Body(pieces or [Piece(np.zeros((1, 3)))]) for pieces in capsules], arm.hand
    palm, (radius, height) = Body([box(hand.palm, (0, 0, hand.palm[2] - hand.tool_point))]), arm.foot
    at_rest = Kinematics(arm).frames(np.array([joint.rest for joint in arm.joints]))
    layout = Layout(bodies := [*links, palm])
    layout.place(at_rest)
    arrays, numbers = (layout.points, layout.pieces, layout.bodies), range(len(bodies))
    overlap = np.array([[body_gap(*arrays, one, *arrays, other, 0.0) < 0 for other in numbers] for one in numbers])
    return bodies, Body([cylinder(radius, height / 2, (0, 0, height / 2))]), at_rest, overlap


class Collider:
    """`held` is a part with its pose seen from the tool point. `names` has the things, the foot and the arm itself.

    Unless it `looks`, it finds nothing in the way.
    """

    def __init__(self, arm: Arm, things: Sequence[Thing], held: Thing | None = None, *, looks: bool = True) -> None:
        self.looks = looks
        bodies, foot, at_rest, overlap = _arm_bodies(arm)
        self.things, self.held, self._hand = [*things, Thing(FOOT, foot, Pose())], held, arm.hand
        self.names = [*(thing.name for thing in self.things), ITSELF]
        self._around = Layout([thing.body for thing in self.things])
        self._around.place(np.array([thing.pose.array for thing in self.things]))
        joints, finger = len(arm.joints), box(arm.hand.finger)
        self._moving = moving = Layout([*bodies, Body([finger, finger]), *([held.body] if held else [])])
        fingers = moving.pieces[moving.bodies[joints + 1]["first"]]["first"]
        self._fingers = moving.own[fingers : fingers + 16].reshape(2, 8, 3)
        self._fingers[:, :, 2] += arm.hand.finger_root + arm.hand.finger[2] - arm.hand.tool_point
        self._outer = finger.points[:, 1] > 0
        if held:
            moving.own[fingers + 16 :] = held.body.points @ held.pose.rotation.T + held.pose.position
        count = len(moving.bodies)
        self._carriers = np.minimum(np.arange(count), joints)
        self._members = np.array([Member.ARM] * (joints - 1) + [Member.HAND, *list(Member)[1:]])[:count]
        chain = np.minimum(self._carriers, joints - 1)
        self._may_fold = chain[:, None] - chain > NEIGHBOURS
        self._may_fold[: joints + 1, : joints + 1] &= ~overlap
        self._may_meet = np.ones((count, len(self.things)), dtype=bool)
        self.spread_fingers(arm.hand.max_width)
        self._pass_over_the_mount(at_rest)
        self._may_meet &= looks
        self._may_fold &= looks

    def _pass_over_the_mount(self, at_rest: Array) -> None:
        self._may_meet[BASE_LINKS:] = False
        mount = np.isfinite(self.gaps(at_rest[None], np.full((1, len(Member)), MOUNT_GAP))[0, Member.ARM, :-1])
        self._may_meet[:BASE_LINKS], self._may_meet[BASE_LINKS:] = ~mount, True

    def spread_fingers(self, *widths: float) -> None:
        """They take up all the room from the least of these openings to the greatest."""
        y = np.where(self._outer, max(widths) / 2 + 2 * self._hand.finger[1], min(widths) / 2)
        self._fingers[:, :, 1] = y, -y

    def gaps(self, frames: Array, enough: Array) -> Array:
        """Metres (N, members, names), for N sets of `Kinematics.frames`. From `enough` (N, members) on, infinite.

        To itself, the arm has a gap only where it overlaps.
        """
        return self._measure(frames, enough, until_short=False)

    def clear_for(self, frames: Array, needed: Array) -> int:
        """For how many of the frames, from the first, every member has the gap that it needs."""
        return len(self._measure(frames, needed, until_short=True))

    def _measure(self, frames: Array, enough: Array, *, until_short: bool) -> Array:
        moving, around = self._moving, self._around
        return _gaps(
            frames, self._carriers, self._members, moving.own, moving.points, moving.pieces, moving.bodies,
            around.points, around.pieces, around.bodies, self._may_meet, self._may_fold, enough, until_short,
        )  # fmt: skip

    def near_body(self, thing: int, reach: float) -> Mask:
        """For each of the `names`, whether it is within `reach` of that thing."""
        around, near = self._around, np.zeros(len(self.names), dtype=bool)
        layout, boxes = (around.points, around.pieces, around.bodies), around.bodies
        apart = np.maximum(boxes["low"] - boxes["high"][thing], boxes["low"][thing] - boxes["high"]).max(axis=1)
        for other in np.nonzero(apart < reach)[0].tolist():
            near[other] = other == thing or body_gap(*layout, thing, *layout, other, reach) < reach
        return near
