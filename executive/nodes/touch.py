"""Motions that go by touch: pressing a held part along an axis, and sliding it about until it sinks."""

import math
from collections import deque
from collections.abc import Generator

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...control.limits import STIFFNESS, WALL_MARGIN
from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.linalg import shrink_factor
from ...geometry.pose import Pose
from .base import Failure, MovingLeaf, Script

TOUCH = 5.0  # N; less may be the joints' friction
PRESS_SPEED, EASING_SPEED = 0.05, 0.15  # m/s of the reference, towards the seat and back
ALIGN_SPEED, ALIGN_TURN_SPEED = 0.03, 0.3  # m/s and rad/s at which it comes into line meanwhile
EASING_TIME = 0.06  # s in which the reference nears where it may be
RISE_TIME = 0.25  # s in which the force nears what is wanted. Less, and the hand hammers the part into its fingers.
FURTHEST_AHEAD = 0.035  # m that the reference may lead the hand
STALL, STALL_TICKS = 0.0001, 4  # m; a hand that gains less in so many ticks has stopped
PRESS_TIME = 3.0  # s
ROCKING, ROCKING_PERIOD = math.radians(1.5), 0.5  # rad, s
SLIDE_AHEAD = 0.006  # m that the reference leads a sliding part: a few newtons, so that it still slides
SINK = 0.003  # m by which the hand drops when the part finds the lead-in
PITCH, SPIRAL_SPEED = 0.005, 0.04  # m between the spiral's turns, m/s along it
CAPTIVE_PULL, CAPTIVE_PLAY = 0.009, 0.004  # m; pulled so far to every side, a part in a hole moves less than this


class Touch:
    """`target` is the hand with the part home, and `axis` the way there. Each motion goes on after a pause."""

    def __init__(self, leaf: MovingLeaf, target: Pose, axis: Array) -> None:
        self._leaf, self._cell, self._arm = leaf, leaf.context, leaf.context.arm
        self.target, self.axis = target, axis
        self._across = np.linalg.svd(axis[None])[2][1:]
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
        return -float(self.axis @ self._arm.state.contact[:3])

    def stay_in_line(self) -> None:
        """The part has found its hole, which is a better guide to the side than the camera was."""
        self.target = self.target.moved(self.beside)

    def press(self, force: float, beyond: float, *, rocking: float = 0.0) -> Generator[None, None, bool]:
        """Until the hand stands still under this force, or is `beyond` metres past the target. True if it stands.

        For `rocking` seconds the part is also rocked about the tool point, which frees one that is wedged.
        """
        cell, stiffness, recent = self._cell, self._stiffness_for(force), deque[float](maxlen=STALL_TICKS + 1)
        began, speed, felt = cell.now(), PRESS_SPEED * max(cell.speed, 0.3), self.resistance
        deadline = began + rocking + PRESS_TIME + max(self.short, 0.0) / speed
        while cell.now() < deadline:
            point, _ = yield from self._leaf.ready()
            recent.append(self.short)
            if self.short < -beyond:
                return False
            ahead = float((point[:3] - self._arm.state.pose[:3]) @ self.axis)
            loaded = self.resistance >= 0.8 * force or (self.short < 4 * STALL and self.resistance >= TOUCH)
            stalled = len(recent) > STALL_TICKS and max(recent) - min(recent) < STALL
            if stalled and loaded and (cell.now() >= began + rocking or self.short < 4 * STALL):
                return True
            felt += (self.resistance - felt) * STREAM_PERIOD / EASING_TIME
            rate = min((force - felt) / stiffness / RISE_TIME, (FURTHEST_AHEAD - ahead) / EASING_TIME, speed)
            self._step(point, self._rocked(cell.now() - began, rocking), max(rate, -speed / 3), stiffness)
            yield
        return True

    def ease_off(self) -> Script:
        """So that the hand does not lunge when the fingers let go."""
        stiffness, deadline = self._cell.settings.contact.stiffness, self._cell.now() + PRESS_TIME
        while self._arm.reference and self.resistance > TOUCH and self._cell.now() < deadline:
            point = self._arm.reference[0]
            if (ahead := float((point[:3] - self._arm.state.pose[:3]) @ self.axis)) < 0.001:
                break
            self._step(point, Pose.from_array(point), -min(EASING_SPEED, ahead / EASING_TIME), stiffness)
            yield

    def spiral(self) -> Generator[None, None, bool]:
        """True once the part sinks. Not if it is in a hole already, or finds none within `search_radius`."""
        cell, arm, contact = self._cell, self._arm, self._cell.settings.contact
        depth, angle, visited = self.short, 0.0, list[Array]()
        centre = self.target.moved(-(depth - SLIDE_AHEAD) * self.axis)
        while (radius := PITCH * angle / (2 * math.pi)) < contact.search_radius:
            point, _ = yield from self._leaf.ready()
            if self.short < depth - min(SINK, depth / 2):
                return True
            visited.append(self._across @ arm.state.pose[:3])
            if radius > CAPTIVE_PULL and np.ptp(visited, axis=0).max() < CAPTIVE_PLAY:
                return False
            aim = centre.moved(radius * np.array([math.cos(angle), math.sin(angle)]) @ self._across)
            way = manifold.log(point, aim.point(point[7]))
            way *= shrink_factor(way[:3], EASING_SPEED * STREAM_PERIOD)
            way[3:6] *= shrink_factor(way[3:6], ALIGN_TURN_SPEED * STREAM_PERIOD)
            self._stream(point, way, contact.stiffness)
            angle += cell.speed * SPIRAL_SPEED * STREAM_PERIOD / max(radius, PITCH / 2)
            yield
        return False

    def _stiffness_for(self, force: float) -> float:
        """The product's, unless the reference could then not lead the hand far enough within the workspace."""
        furthest = np.clip(self.target.position + FURTHEST_AHEAD * self.axis, *self._walls)
        room = max(float((furthest - self.target.position) @ self.axis), 0.001)
        return min(max(self._cell.settings.contact.stiffness, force / room), STIFFNESS)

    def _rocked(self, time: float, seconds: float) -> Pose:
        if time >= seconds:
            return self.target
        phase = 2 * math.pi * time / ROCKING_PERIOD
        return self.target.moved(turn=ROCKING * np.array([math.cos(phase), math.sin(phase)]) @ self._across)

    def _step(self, point: Array, aim: Pose, speed: float, stiffness: float) -> None:
        """Along the axis at this speed, and into line with `aim`."""
        way = manifold.log(point, aim.point(point[7]))
        beside = self._across.T @ self._across @ way[:3]
        way[:3] = beside * shrink_factor(beside, ALIGN_SPEED * STREAM_PERIOD) + speed * STREAM_PERIOD * self.axis
        way[3:6] *= shrink_factor(way[3:6], ALIGN_TURN_SPEED * STREAM_PERIOD)
        self._stream(point, way, stiffness)

    def _stream(self, point: Array, way: Array, stiffness: float) -> None:
        force = math.hypot(*self._arm.state.contact[:3])
        if force > self._cell.settings.contact.force + TOUCH and abs(self.resistance) < force / 2:
            raise Failure(f"too much force at the seat: something pushes the hand aside with {force:.0f} N")
        way[:3] = np.clip(point[:3] + way[:3], *self._walls) - point[:3]
        self._arm.stream(manifold.exp(point, way), way / STREAM_PERIOD, stiffness)
