"""A scripted teacher, who guides the simulated arm through waypoints with a person's variation.

Like a person, the teacher sees where the parts really are. The recording holds what the camera reported.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.errors import CellwrightError
from ...common.periods import SERVO_PERIOD, STREAM_PERIOD
from ...control.limits import Limits
from ...control.trajectory.motion import least_jerk
from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import WORLD
from ...geometry.symmetry import canonical
from ..servo import Servo
from .arm import SimulatedArm
from .detector import Detector
from .script import TeacherScript, Way, Waypoint
from .settings import Placement
from .world import World

TURN_PER_METRE = 2.2  # rad/s of turning for each m/s of a waypoint's speed
SCATTER_TURN = 6.0  # rad for each metre of a waypoint's scatter
TREMOR = 0.0002  # m
BOW = 0.025  # how far a movement strays from the straight line, as a share of its length
FINGER_TIME = 10.0  # s
_PRIMES = (2, 3, 5, 7)


@dataclass
class Take:
    """Rows at 50 Hz: the hand as points (8,), and the parts as the camera saw them (7,)."""

    hand: list[Array] = field(default_factory=list)
    parts: dict[str, list[Array]] = field(default_factory=dict)


def _spread_out(index: int) -> Array:
    """Halton numbers between -1 and 1: a person spreads even a few takes over the whole area."""
    values = []
    for base in _PRIMES:
        digits = [(index // base**place) % base for place in range(12)]
        values.append(sum(digit / base ** (place + 1) for place, digit in enumerate(digits)))
    return 2 * np.array(values) - 1


class Teacher:
    def __init__(
        self,
        world: World,
        script: TeacherScript,
        placements: Mapping[str, Placement],
        symmetries: Mapping[str, int],
        limits: Limits,
        home: Pose,
    ) -> None:
        self._world, self._script, self._symmetries, self._limits, self._home = world, script, symmetries, limits, home
        self._placements = {**placements, **script.placements}
        self._camera = Detector(world, symmetries)

    def show(self, way: Way, number: int, rng: np.random.Generator, noise: float) -> Take:
        """Lay out the way's scene for its take `number`, from 1, and record it."""
        draw = _spread_out(number)
        for part in self._world.parts:
            # Parts that the way has no use for stand where cell.xml puts them.
            pose = self._placements[way.place[part]].pose(draw) if part in way.place else self._world.parked(part)
            self._world.lay(part, pose)
        start = rng.permutation(np.linspace(-1, 1, 6)) if number % 2 else rng.uniform(-1, 1, 6)
        turn = start[3:] * math.radians(self._script.start_turn_deg)
        self._world.reach(self._home.moved(start[:3] * self._script.start_spread, turn))
        self._servo, self._rng = Servo(SimulatedArm(self._world), self._limits), rng
        self._camera.restart(rng, noise, {})
        self._take = Take()
        self._rest(0.2)
        for name in way.after:
            skill, _, earlier = name.partition(".")
            self._guide(self._script.skills[skill][earlier].waypoints)
        self._take = Take()
        self._rest(rng.uniform(0.05, 0.4))
        self._guide(way.waypoints)
        self._rest(rng.uniform(0.05, 0.3))
        return self._take

    def _guide(self, waypoints: Sequence[Waypoint]) -> None:
        pending: list[Waypoint] = []
        for waypoint in waypoints:
            pending.append(waypoint)
            if waypoint.gripper or waypoint is waypoints[-1]:
                self._move(pending)
                pending = []
            if waypoint.gripper:
                self._rest(self._rng.uniform(0.1, 0.3))
                self._servo.robot.move_gripper(
                    self._world.dynamics.arm.hand.max_width, grip=waypoint.gripper == "close"
                )
                self._wait_for_fingers()
                self._rest(self._rng.uniform(0.05, 0.25))

    def _wait_for_fingers(self) -> None:
        deadline = self._servo.time + FINGER_TIME
        while self._servo.robot.gripper()[1]:
            if self._servo.time > deadline:
                raise CellwrightError(f"the fingers did not come to rest within {FINGER_TIME:g} s")
            self._rest(STREAM_PERIOD)

    def _aim(self, waypoint: Waypoint, previous: Pose) -> Pose:
        frame, poses = Pose(), self._world.poses()
        if waypoint.frame != WORLD:
            frame = Pose.from_array(canonical(poses[waypoint.frame].array, self._symmetries[waypoint.frame]))
        turned = (
            frame @ Pose.pointing((0, 0, 0), waypoint.approach, waypoint.fingers) if waypoint.approach else previous
        )
        turned = turned.moved(turn=self._rng.normal(0, SCATTER_TURN * waypoint.scatter, 3))
        position = previous.position if waypoint.position is None else (frame @ Pose(*waypoint.position)).position
        if waypoint.of:
            position = position - turned.rotation @ poses[waypoint.of].seen_from(self._world.hand).position
        position = position + waypoint.shift - waypoint.back * turned.rotation[:, 2]
        return Pose.from_array([*position + self._rng.normal(0, waypoint.scatter, 3), *turned.quaternion])

    def _move(self, waypoints: Sequence[Waypoint]) -> None:
        """Least-jerk strokes, each of which begins before the last has ended, or after a hesitation."""
        rng, start = self._rng, self._servo.setpoint.point.copy()
        previous, end, last_seconds, strokes = Pose.from_array(start), 0.0, 0.0, []
        for waypoint in waypoints:
            target = self._aim(waypoint, previous)
            way = manifold.log(previous.point(), target.point())
            length = max(previous.distance_to(target), previous.angle_to(target) / TURN_PER_METRE)
            seconds = (0.2 + length / waypoint.speed) * rng.uniform(0.9, 1.25)
            gap = rng.uniform(0.05, 0.3) if rng.random() < 0.15 else -rng.uniform(0.3, 0.5) * min(seconds, last_seconds)
            bow = np.append(rng.normal(0, BOW * previous.distance_to(target), 3), np.zeros(4))
            strokes.append((end + gap, seconds, way, bow))
            previous, end, last_seconds = target, end + gap + seconds, seconds
        times = np.arange(math.ceil(end / STREAM_PERIOD) + 2) * STREAM_PERIOD
        points = np.tile(start, (len(times), 1))
        for begin, seconds, way, bow in strokes:
            s = least_jerk((times - begin) / seconds)[:, None]
            points = np.array([manifold.exp(*pair) for pair in zip(points, s * way + np.sin(np.pi * s) ** 2 * bow)])
        sway = np.sin(times[:, None] * rng.uniform(5, 14, 3) + rng.uniform(0, 7, 3))
        points[:, :3] += TREMOR * sway * np.sin(np.pi * times / times[-1])[:, None]
        steps = manifold.log_rows(points[:-1], points[1:])[:, :6] / STREAM_PERIOD
        for point, twist in zip(points[1:], (steps + np.vstack([steps[1:], np.zeros(6)])) / 2):
            self._servo.setpoint.follow(point[:7], twist)
            self._period()
        self._servo.setpoint.follow(points[-1, :7], np.zeros(6))

    def _rest(self, seconds: float) -> None:
        for _ in range(round(seconds / STREAM_PERIOD)):
            self._period()

    def _period(self) -> None:
        servo = self._servo
        for _ in range(round(STREAM_PERIOD / SERVO_PERIOD)):
            servo.tick()
        if servo.fault:
            raise CellwrightError(f"the arm stopped under the teacher's hand: {servo.fault}")
        self._take.hand.append(np.append(servo.arm.pose, servo.robot.gripper()[0]))
        for seen in self._camera.detect_all():
            self._take.parts.setdefault(seen.part, []).append(np.array(seen.pose))
