"""Pressing a held part along the axis of its seat, and feeling what resists."""

import math
from collections import deque
from collections.abc import Generator

import numpy as np

from ....common.periods import STREAM_PERIOD
from ....control.limits import STIFFNESS, WALL_MARGIN
from ....geometry import manifold
from ....geometry.jit import Array
from ....geometry.linalg import shrink_factor
from ....geometry.pose import Pose
from ..base import Failure, MovingLeaf, Script

TOUCH = 5.0  # N; less may be the joints' friction
PRESS_SPEED, EASING_SPEED = 0.05, 0.15  # m/s of the reference, towards the seat and back
ALIGN_SPEED, ALIGN_TURN_SPEED = 0.03, 0.3  # m/s and rad/s at which it comes into line meanwhile
EASING_TIME = 0.06  # s in which the reference nears where it may be
RISE_TIME = 0.25  # s in which the force nears what is wanted. Less, and the hand hammers the part into its fingers.
FURTHEST_AHEAD = 0.035  # m that the reference may lead the hand
STALL, STALL_TICKS = 0.0001, 4  # m; a hand that gains less in so many ticks has stopped
ALL_THE_WAY = 0.0004  # m short; with no more to gain, any touch will do
MOST_GIVE = 0.025  # m that the reference may leave the axis, against what the servo has built up
KEELING = 0.01  # m; a hand that gives way further is following a part that keels over in the fingers
PRESS_TIME = 3.0  # s
GAIN, FRUITLESS_TIME = 0.001, 1.2  # m, s; a press that gains less in so long has stopped too, though something rocks
SINK = 0.003  # m by which the hand drops when the part finds the lead-in
ZEROING_TICKS, UNSURE_TICKS = 15, 4  # over which the force estimate is zeroed; the newest, which may hold the touch
RECEDING = 0.002  # m/s; friction drags a hand that moves out the other way, and its end would pass for a touch
MOST_ZERO = 15.0  # N; any more is no weight and no friction


class Touch:
    """`target` is the hand with the part home, and `axis` the way there. Each motion goes on after a pause."""

    def __init__(self, leaf: MovingLeaf, target: Pose, axis: Array) -> None:
        self.leaf, self.cell, self._arm = leaf, leaf.context, leaf.context.arm
        self.zero = np.zeros(6)  # what the force estimate reads with nothing touched
        self._untouched = deque[tuple[float, ...]](maxlen=ZEROING_TICKS)
        self.target, self.axis, self._touched = target, axis, False
        self._across = np.linalg.svd(axis[None])[2][1:]
        self._speed, self._steady_resistance = PRESS_SPEED * max(self.cell.speed, 0.3), TOUCH
        self.resisted = False  # before the part was home
        limits = self._arm.limits
        self._walls = np.add(limits.workspace_min, WALL_MARGIN), np.subtract(limits.workspace_max, WALL_MARGIN)

    @property
    def short(self) -> float:
        """Metres from the hand to the target, along the axis."""
        return float((self.target.position - self._arm.state.pose[:3]) @ self.axis)

    @property
    def beside(self) -> Array:
        """From the axis to the hand."""
        return self._across.T @ self._across @ (self._arm.state.pose[:3] - self.target.position)

    @property
    def resistance(self) -> float:
        return float(self.axis @ (self.zero[:3] - self._arm.state.contact[:3]))

    def note_zero(self) -> None:
        """For each tick before the first touch. Weight and the joints' friction are then not taken for contact."""
        if self.axis @ self._arm.state.twist[:3] < -RECEDING:
            return
        self._untouched.append(self._arm.state.contact)
        if len(self._untouched) == ZEROING_TICKS:
            self.zero = np.median(list(self._untouched)[:-UNSURE_TICKS], axis=0)
            self.zero[:3] *= shrink_factor(self.zero[:3], MOST_ZERO)
            # Any more against the way in is something soft, that was touched slowly.
            self.zero[:3] += self.axis * max(-self.axis @ self.zero[:3] - TOUCH, 0.0)

    def deeper(self, depth: float) -> Pose:
        return self.target.moved(depth * self.axis)

    def stay_in_line(self) -> None:
        """The part has found its hole, which is a better guide to the side than the camera was."""
        self.target = self.target.moved(self.beside)

    def press(self, force: float, beyond: float) -> Generator[None, None, bool]:
        """Until the hand stands still under this force, or is `beyond` metres past the target. True if it stands."""
        cell, stiffness, recent = self.cell, self._stiffness_for(force), deque[float](maxlen=STALL_TICKS + 1)
        deadline = cell.now() + PRESS_TIME + max(self.short, 0.0) / self._speed
        least_short, gained_at, touched_at = self.short, cell.now(), None
        while cell.now() < min(deadline, gained_at + FRUITLESS_TIME):
            point, _ = yield from self.leaf.ready()
            recent.append(self.short)
            if self.short < -beyond:
                return False
            touched_at = self.beside if touched_at is None and self.resistance > TOUCH else touched_at
            if touched_at is not None and math.dist(self.beside, touched_at) > KEELING and self.short > SINK:
                return True
            if self.short < least_short - GAIN:
                least_short, gained_at = self.short, cell.now()
            # What resisted on the way may have been the part, sliding in the fingers. It must then bear all the force.
            loaded = self.resistance >= (0.8 * force if self.resisted or self.short > ALL_THE_WAY else TOUCH)
            if loaded and len(recent) > STALL_TICKS and max(recent) - min(recent) < STALL:
                return True
            aim, pace = self._giving_way(point, stiffness), self._pace_for(force, stiffness, point)
            self._step(point, aim, ALIGN_SPEED, pace, stiffness)
            yield
        return True

    def ease_off(self) -> Script:
        """So that the hand does not lunge when the fingers let go."""
        stiffness, deadline = self.cell.settings.contact.stiffness, self.cell.now() + PRESS_TIME
        while self._arm.reference and self.resistance > TOUCH and self.cell.now() < deadline:
            point = self._arm.reference[0]
            if (ahead := self._ahead(point)) < 0.001:
                break
            self._step(point, Pose.from_array(point), 0.0, -min(EASING_SPEED, ahead / EASING_TIME), stiffness)
            yield

    def _giving_way(self, point: Array, stiffness: float) -> Pose:
        """Where to aim so that nothing pushes the part aside. A lead-in, or the walls of its seat, then guide it."""
        aside = self._across @ self._arm.state.contact[:3]
        self._touched |= self.resistance > TOUCH
        if not self._touched:
            return self.target
        offset = self._across @ (point[:3] - self.target.position)
        if self.resistance > TOUCH or math.hypot(*aside) > TOUCH:
            offset += aside / stiffness / RISE_TIME * STREAM_PERIOD
        return self.target.moved(offset * shrink_factor(offset, MOST_GIVE) @ self._across)

    def watch_side_force(self) -> None:
        force = math.hypot(*self._arm.state.contact[:3])
        if force > self.cell.settings.contact.force + TOUCH and abs(self.resistance) < force / 2:
            raise Failure(f"too much force at the seat: something pushes the hand aside with {force:.0f} N")

    def come_anew(self, target: Pose) -> None:
        """The part is clear of the seat, and goes for it again."""
        self.target, self._touched = target, False

    def _pace_for(self, force: float, stiffness: float, point: Array) -> float:
        """The reference's speed along the axis that brings the resistance to this force."""
        self._steady_resistance += (self.resistance - self._steady_resistance) * STREAM_PERIOD / EASING_TIME
        rising = (force - self._steady_resistance) / stiffness / RISE_TIME
        return max(min(rising, (FURTHEST_AHEAD - self._ahead(point)) / EASING_TIME, self._speed), -self._speed)

    def _ahead(self, point: Array) -> float:
        return float((point[:3] - self._arm.state.pose[:3]) @ self.axis)

    def _stiffness_for(self, force: float) -> float:
        """The product's, unless the reference could then not lead the hand far enough within the workspace."""
        furthest = np.clip(self.target.position + FURTHEST_AHEAD * self.axis, *self._walls)
        room = max(float((furthest - self.target.position) @ self.axis), 0.001)
        return min(max(self.cell.settings.contact.stiffness, force / room), STIFFNESS)

    def _step(self, point: Array, aim: Pose, sideways: float, speed: float, stiffness: float) -> None:
        """Along the axis at this speed, and into line with `aim`, at most so fast `sideways`."""
        way = manifold.log(point, aim.point(point[7]))
        beside = self._across.T @ self._across @ way[:3]
        way[:3] = beside * shrink_factor(beside, sideways * STREAM_PERIOD) + speed * STREAM_PERIOD * self.axis
        way[3:6] *= shrink_factor(way[3:6], ALIGN_TURN_SPEED * STREAM_PERIOD)
        self.watch_side_force()
        way[:3] = np.clip(point[:3] + way[:3], *self._walls) - point[:3]
        self._arm.stream(manifold.exp(point, way), way / STREAM_PERIOD, stiffness)
