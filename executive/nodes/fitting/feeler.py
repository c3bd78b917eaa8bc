"""Moving the tip of a held part about its seat, under a chosen force along the way in."""

import math
from dataclasses import dataclass, field

import numpy as np

from ....common.periods import STREAM_PERIOD
from ....control.limits import FURTHEST_CENTRE, SPRING_SHARE, STIFFNESS, TURN_STIFFNESS, nearest_inside
from ....control.servo.compliance import Compliance
from ....geometry import manifold, quaternion
from ....geometry.jit import Array
from ....geometry.linalg import shrink_factor
from ....geometry.pose import Pose
from ..base import Failure, Script
from .touch import Touch

LEAD = 0.003  # m that the reference may get ahead of a tip that is held up
SIDE_SPEED, LEAN_SPEED, SPIN_SPEED = 0.04, 0.7, 0.5  # m/s, rad/s, rad/s
ACCELERATIONS = 0.6, 6.0, 8.0  # of those three, per second. Sudden changes lift the tip.
NEARING_TIME = 0.05  # s
FOLLOWING_SPEED = 0.15  # m/s at which the reference keeps up with the tip on a free axis
SPIN_STIFFNESS = 20.0  # Nm/rad; a part that cannot turn must not be wrenched out of the fingers
JOINT_DRAG = 4.0  # N of the force estimate, up or down, that may be the joints' friction and no weight
LIMIT_SHARE, SLOWEST_PACE = 0.4, 0.3  # of the speed limits; of the usual speeds
EASING_TICKS = 4
DRIFT = 0.03  # m that the tip may get back from where it began, or aside beyond any search


def _flat() -> Array:
    return np.zeros(2)


def direction(angle: float) -> Array:
    return np.array((math.cos(angle), math.sin(angle)))


@dataclass(frozen=True)
class Urge:
    """What the hand does to the part for one tick. Vectors lie across the axis, in the feeler's frame.

    It presses with `force`. The tip is led `to` a place, or else goes where a `push` and the seat take it. With a
    `heading`, it is led only along that direction. `lean` points at the rim that is to be lowest, and its length is
    the angle. `spin` is about the axis.
    """

    force: float
    to: Array | None = None
    heading: float | None = None
    speed: float = SIDE_SPEED
    push: Array = field(default_factory=_flat)
    lean: Array = field(default_factory=_flat)
    lean_stiffness: float = TURN_STIFFNESS
    spin: float = 0.0
    spin_stiffness: float = SPIN_STIFFNESS


class Feeler:
    """Its frame has z along the way in, x along the fingers' pads, and its origin at the `tip` of a part that is home.

    The tip is a point seen from the hand. The part leans and spins about it.
    """

    def __init__(self, touch: Touch, tip: Array) -> None:
        self._touch, self._arm, self._tip = touch, touch.cell.arm, tip
        self._home, axis = touch.target, touch.axis
        along = min(self._home.rotation.T[[0, 2]], key=lambda own: abs(own @ axis))
        across = np.cross(axis, along) / np.linalg.norm(np.cross(axis, along))
        self._axes = np.column_stack([np.cross(across, axis), across, axis])
        self._origin = self._home.position + self._home.rotation @ tip
        limits, self._velocities = self._arm.limits, np.zeros((3, 2))
        allowed = LIMIT_SHARE * min(limits.speed / FOLLOWING_SPEED, limits.turn_speed / LEAN_SPEED)
        self._pace = min(max(touch.cell.speed, SLOWEST_PACE), allowed, 1.0)
        self.held_up = False  # the tip does not follow where it is led
        self.time = 0.0  # s of stepping, at full pace
        self._measure()
        self._first_place, self._first_depth = self.place, self.depth

    def _measure(self) -> None:
        """`place` is across the axis, and `depth` is 0 at home and less before."""
        pose = np.array(self._arm.state.pose)
        tip, turn = self._tip_at(pose), self._turn_of(pose)
        self.place, self.depth = tip[:2], float(tip[2])
        self.lean, self.spin = np.array((-turn[1], turn[0])), float(turn[2])

    def allow_for_slip(self, slip: float) -> None:
        """The part has slid so far back into the fingers, so the hand has that much further to go."""
        self._origin, self._touch.target = self._origin + slip * self._axes[:, 2], self._touch.deeper(slip)
        self._measure()

    def step(self, urge: Urge) -> Script:
        point, _ = yield from self._touch.leaf.ready()
        self._touch.watch_side_force()
        goal = self._hand(*self._advanced(self._tip_at(point), self._turn_of(point), urge)).point(point[7])
        goal[:3] = nearest_inside(self._arm.limits, goal[:3])
        self._arm.stream(goal, manifold.log(point, goal) / STREAM_PERIOD, compliance=self._compliance(urge))
        yield
        self.time += self._pace * STREAM_PERIOD
        self._measure()
        self._watch_drift()

    def _watch_drift(self) -> None:
        """On an axis with no spring, a small steady force would carry the hand off across the cell."""
        aside = math.dist(self.place, self._first_place) - 2 * self._touch.cell.settings.contact.search_radius
        if max(self._first_depth - self.depth, aside) > DRIFT:
            raise Failure("the hand drifted away from the seat; check the robot's payload, and that nothing pulls it")

    def hand_at_home(self) -> Pose:
        """The hand as it is now, moved along the axis to where the part is home."""
        return self._arm.pose.moved(-self.depth * self._axes[:, 2])

    def ease_off(self) -> Script:
        """Take the force off, so that the plain spring takes over with no lunge."""
        for _ in range(EASING_TICKS):
            yield from self.step(Urge(0.0, lean=self.lean, spin=self.spin))

    def _advanced(self, led: Array, turn: Array, urge: Urge) -> tuple[Array, Array]:
        """Where the reference has the tip next, and how it turns it."""
        lag, way = led - (*self.place, self.depth), np.zeros(2) if urge.to is None else urge.to - led[:2]
        free = -lag if urge.to is None else np.array((0.0, 0.0, -lag[2]))
        if urge.heading is not None:
            along = direction(urge.heading)
            way, free[:2] = along * (way @ along), along * (lag[:2] @ along) - lag[:2]
        self.held_up = bool(lag[:2] @ way > LEAD * np.linalg.norm(way))
        ways = way * (not self.held_up), np.array((urge.lean[1], -urge.lean[0])) - turn[:2], (urge.spin - turn[2], 0.0)
        speeds = urge.speed, LEAN_SPEED, SPIN_SPEED
        for velocity, way, speed, acceleration in zip(self._velocities, ways, speeds, ACCELERATIONS):
            wanted = np.divide(way, NEARING_TIME)
            fastest = min(self._pace * speed, math.sqrt(acceleration * math.hypot(*way)))
            change = wanted * shrink_factor(wanted, fastest) - velocity
            velocity += change * shrink_factor(change, acceleration * STREAM_PERIOD)
        led = led + free * shrink_factor(free, self._pace * FOLLOWING_SPEED * STREAM_PERIOD)
        led[:2] += self._velocities[0] * STREAM_PERIOD
        return led, turn + self._velocities[1:].ravel()[:3] * STREAM_PERIOD

    def _compliance(self, urge: Urge) -> Compliance:
        cos, sin = direction(urge.heading or 0.0)
        axes, lift = self._axes @ ((cos, -sin, 0), (sin, cos, 0), (0, 0, 1)), self._touch.zero[2]
        weight = min(max(lift, -JOINT_DRAG), JOINT_DRAG) - lift
        force = (self._axes @ (*urge.push, urge.force) + (0, 0, weight)) @ axes
        x, y, z = (force * shrink_factor(force, SPRING_SHARE * self._arm.limits.force)).tolist()
        along = 0.0 if urge.to is None else STIFFNESS
        aside = along if urge.heading is None else 0.0
        centre = self._tip * shrink_factor(self._tip, 0.999 * FURTHEST_CENTRE)
        return Compliance(
            stiffness=(along, aside, 0.0, urge.lean_stiffness, urge.lean_stiffness, urge.spin_stiffness),
            wrench=(x, y, z, 0.0, 0.0, 0.0),
            frame=tuple(quaternion.from_matrix(axes).tolist()),
            centre=tuple((self._arm.pose.rotation @ centre).tolist()),
            ease_friction=True,
        )

    def _tip_at(self, pose: Array) -> Array:
        return (pose[:3] + quaternion.to_matrix(pose[3:7]) @ self._tip - self._origin) @ self._axes

    def _turn_of(self, pose: Array) -> Array:
        return quaternion.turn_between(self._home.quaternion, pose[3:7]) @ self._axes

    def _hand(self, tip: Array, turn: Array) -> Pose:
        turned = self._home.moved(turn=self._axes @ turn)
        return Pose(*self._origin + self._axes @ tip - turned.rotation @ self._tip, *turned.quaternion)
