"""A scripted teacher, who guides the simulated arm through waypoints with a person's variation.

Like a person, the teacher sees where the parts really are. The recording holds what the camera reported.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.errors import CellwrightError
from ...common.periods import SERVO_PERIOD, STREAM_PERIOD
from ...control.limits import STIFFNESS, TURN_STIFFNESS, Limits
from ...control.servo.compliance import Compliance
from ...control.trajectory.motion import least_jerk
from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import WORLD
from ...geometry.seat import DeclaredSeat
from ...geometry.symmetry import canonical
from ..servo import Servo
from .arm import SimulatedArm
from .detector import Detector
from .mishaps import LetGo, Mishap, Witness
from .script import TeacherScript, Way, Waypoint
from .settings import Placement, mounted
from .trying import settle
from .variation import spread_out
from .world import World

TURN_PER_METRE = 2.2  # rad/s of turning for each m/s of a waypoint's speed
SCATTER_TURN = 6.0  # rad for each metre of a waypoint's scatter
TREMOR = 0.0002  # m
BOW = 0.025  # how far a movement strays from the straight line, as a share of its length
FINGER_TIME, CATCHING_UP_TIME, SETTLING_TIME = 10.0, 3.0, 2.0  # s
PROUD = 0.0015  # m short of its aim, at which a part has not gone home
CAREFUL_SPEED = 0.04  # m/s
PRESS_TIME = 3.0  # s


@dataclass
class Take:
    """Rows at 50 Hz: the hand as points (8,), and the parts as the camera saw them (7,)."""

    hand: list[Array] = field(default_factory=list)
    parts: dict[str, list[Array]] = field(default_factory=dict)
    mishap: Mishap | None = None
    let_go: list[LetGo] = field(default_factory=list)


class Stopped(CellwrightError):
    """The take could not go on to that waypoint."""

    def __init__(self, cause: str, waypoint: Waypoint) -> None:
        super().__init__(cause)
        self.waypoint = waypoint


class Teacher:
    def __init__(
        self,
        world: World,
        script: TeacherScript,
        placements: Mapping[str, Placement],
        symmetries: Mapping[str, int],
        limits: Limits,
        home: Pose,
        seats: Callable[[str], Sequence[DeclaredSeat]] = lambda name: (),
        heights: Mapping[str, float] | None = None,
        presses: Callable[[Waypoint], float] = lambda waypoint: 0.0,
    ) -> None:
        """`presses` gives the newtons with which a part that is let go at a waypoint is first pressed in."""
        self._seats, self._heights, self._presses = seats, heights or {}, presses
        self._world, self._script, self._symmetries, self._limits, self._home = world, script, symmetries, limits, home
        self._placements = {**placements, **script.placements}
        self._camera = Detector(world, symmetries)

    def show(self, way: Way, number: int, rng: np.random.Generator, noise: float, scatter: Array) -> Take:
        """Lay out the way's scene for its take `number`, from 1, and record it. `scatter` is this take's.

        A take that leaves a part proud is done again with care, as a person would.
        """
        self._number, self._careful = number, False
        take = self._show(way, rng, noise, scatter)
        if any(let_go.proud > PROUD for let_go in take.let_go):
            self._careful = True
            return self._show(way, rng, noise, scatter)
        return take

    def _show(self, way: Way, rng: np.random.Generator, noise: float, scatter: Array) -> Take:
        # Parts that the way has no use for stand where cell.xml puts them.
        poses, number = {part: self._world.parked(part) for part in self._world.parts}, self._number
        drawn = {
            part: (self._placements[placement], spread_out(number, way.recordings, index))
            for index, (part, placement) in enumerate(way.place.items())
        }
        for part, pose in (poses | mounted(drawn, poses)).items():
            self._world.lay(part, pose)
        self._world.reset_mechanisms()
        start = rng.permutation(np.linspace(-1, 1, 6)) if number % 2 else rng.uniform(-1, 1, 6)
        turn = start[3:] * math.radians(self._script.start_turn_deg)
        self._world.reach(self._home.moved(start[:3] * self._script.start_spread, turn))
        self._servo, self._rng = Servo(SimulatedArm(self._world), self._limits), rng
        self._camera.restart(rng, noise, {})
        self._take, self._witness = Take(), Witness(self._world)
        self._rest(0.2)
        for name in way.after:
            skill, _, earlier = name.partition(".")
            waypoints = self._script.skills[skill][earlier].waypoints
            self._guide(waypoints, rng.standard_normal((len(waypoints), 6)))
        self._take, staged = Take(), len(self._witness.let_go)
        self._rest(rng.uniform(0.05, 0.4))
        self._guide(way.waypoints, scatter)
        self._rest(rng.uniform(0.05, 0.3))
        self._wait_for_parts()
        self._witness.take_ends()
        self._take.mishap, self._take.let_go = self._witness.mishap, self._witness.let_go[staged:]
        return self._take

    def _wait_for_parts(self) -> None:
        """For those that were let go and still move. The world goes on alone, so that the camera draws no noise."""
        for _ in range(round(SETTLING_TIME / STREAM_PERIOD)):
            if all(self._world.at_rest(let_go.part) for let_go in self._witness.let_go):
                return
            settle(self._world, STREAM_PERIOD)

    def _guide(self, waypoints: Sequence[Waypoint], scatter: Array) -> None:
        pending: list[tuple[Waypoint, Array]] = []
        for waypoint, deviations in zip(waypoints, scatter):
            pending.append((waypoint, deviations))
            if waypoint.gripper or waypoint is waypoints[-1]:
                self._go_through(pending)
                pending = []

    def _go_through(self, waypoints: Sequence[tuple[Waypoint, Array]]) -> None:
        """Only the last may move the fingers."""
        last, witness = waypoints[-1][0], self._witness
        for witness.heading_for, _ in waypoints:
            if part := witness.heading_for.of:
                witness.setting_down(part)
        if witness.mishap:
            return
        if last.of and last.gripper == "open":
            aim, proud = self._set_down(waypoints)
        else:
            aim, proud = self._move(waypoints), 0.0
        if last.gripper:
            self._rest(self._rng.uniform(0.1, 0.3))
            if last.gripper == "open":
                witness.fingers_open(aim, proud)
            self._servo.robot.move_gripper(self._world.dynamics.arm.hand.max_width, grip=last.gripper == "close")
            self._wait_for_fingers()
            self._rest(self._rng.uniform(0.05, 0.25))
            if last.gripper == "close":
                witness.fingers_closed()

    def _set_down(self, waypoints: Sequence[tuple[Waypoint, Array]]) -> tuple[Pose, float]:
        """Where the hand should be, and how far it stays short of that."""
        last, world, exactly = waypoints[-1][0], self._world, np.zeros(6)
        before = world.hand
        for waypoint, _ in waypoints[:-1]:
            before = self._aim(waypoint, before, exactly)
        aim = self._aim(last, before, exactly)
        axis = (aim.position - before.position) / max(aim.distance_to(before), 1e-9)
        # The blow of a brisk arrival at a stiff seat would drive the part up the fingers.
        if (force := self._presses(last)) or self._careful:
            self._set_down_with_care(waypoints)
        else:
            self._move(waypoints)
        for _ in range(round(PRESS_TIME / STREAM_PERIOD) if force else 0):
            if (self._aim(last, aim, exactly).position - world.hand.position) @ axis < PROUD / 3:
                break
            self._press(force, axis)
        aim = self._aim(last, aim, exactly)
        return aim, float((aim.position - world.hand.position) @ axis)

    def _set_down_with_care(self, waypoints: Sequence[tuple[Waypoint, Array]]) -> None:
        """Line the part up by eye before its last movement, and make that one slowly and straight."""
        last, world, exactly = waypoints[-1][0], self._world, np.zeros(6)
        if waypoints[:-1]:
            self._move(waypoints[:-1])
        here, self._witness.heading_for = world.hand, last
        aim = self._aim(last, here, exactly)
        axis = aim.rotation[:, 2]
        for back in (float((aim.position - here.position) @ axis), 0.0):
            start = self._servo.setpoint.point.copy()
            way = manifold.log(start, self._aim(last, here, exactly).moved(-back * axis).point())
            steps = math.ceil((0.3 + np.linalg.norm(way[:3]) / min(last.speed, CAREFUL_SPEED)) / STREAM_PERIOD)
            self._follow(np.array([manifold.exp(start, s * way) for s in least_jerk(np.arange(steps + 2) / steps)]))
            self._rest(0.1)

    def _press(self, force: float, axis: Array) -> None:
        """For one period."""
        frame = Pose.pointing((0, 0, 0), axis, np.eye(3)[np.abs(axis).argmin()])
        stiffness = STIFFNESS, STIFFNESS, 0.0, TURN_STIFFNESS, TURN_STIFFNESS, TURN_STIFFNESS
        self._servo.setpoint.follow(self._servo.setpoint.point[:7].copy(), np.zeros(6))
        self._servo.law.comply(Compliance(stiffness, (0, 0, force, 0, 0, 0), tuple(frame.quaternion)))
        self._period()

    def _wait_for_fingers(self) -> None:
        deadline = self._servo.time + FINGER_TIME
        while self._servo.robot.gripper()[1]:
            if self._servo.time > deadline:
                raise Stopped(f"the fingers did not come to rest within {FINGER_TIME:g} s", self._witness.heading_for)
            self._rest(STREAM_PERIOD)

    def _aim(self, waypoint: Waypoint, previous: Pose, deviations: Array) -> Pose:
        poses = self._world.poses()
        frame = self._frame(waypoint, poses)
        turned = (
            frame @ Pose.pointing((0, 0, 0), waypoint.approach, waypoint.fingers) if waypoint.approach else previous
        )
        turned = turned.moved(turn=SCATTER_TURN * waypoint.scatter * deviations[3:])
        position = previous.position if waypoint.position is None else (frame @ Pose(*waypoint.position)).position
        if waypoint.of:
            position = position - turned.rotation @ poses[waypoint.of].seen_from(self._world.hand).position
        position = position + waypoint.shift - waypoint.back * turned.rotation[:, 2]
        return Pose.from_array([*position + waypoint.scatter * deviations[:3], *turned.quaternion])

    def _frame(self, waypoint: Waypoint, poses: Mapping[str, Pose]) -> Pose:
        """A seat's is where the part is once it is home. The takes use the seats of a group in turn."""
        name, local = waypoint.frame, Pose()
        if seats := self._seats(name):
            seat = seats[(self._number - 1) % len(seats)]
            name, local = seat.on, seat.centre(self._heights.get(waypoint.of or "", 0.0))
        return local if name == WORLD else Pose.from_array(canonical(poses[name].array, self._symmetries[name])) @ local

    def _move(self, waypoints: Sequence[tuple[Waypoint, Array]]) -> Pose:
        """Least-jerk strokes, each of which begins before the last has ended, or after a hesitation. Gives the end."""
        rng, start = self._rng, self._servo.setpoint.point.copy()
        previous, end, last_seconds, strokes = Pose.from_array(start), 0.0, 0.0, []
        for waypoint, deviations in waypoints:
            target = self._aim(waypoint, previous, deviations)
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
        begun = np.searchsorted([stroke[0] for stroke in strokes[1:]], times[1:])
        self._follow(points, [waypoints[number][0] for number in begun])
        return previous

    def _follow(self, points: Array, headings: Sequence[Waypoint] = ()) -> None:
        """`headings` has the waypoint that each point after the first is on the way to."""
        steps = manifold.log_rows(points[:-1], points[1:])[:, :6] / STREAM_PERIOD
        for number, (point, twist) in enumerate(zip(points[1:], (steps + np.vstack([steps[1:], np.zeros(6)])) / 2)):
            if headings:
                self._witness.heading_for = headings[number]
            self._servo.setpoint.follow(point[:7], twist)
            self._period()
        # The setpoint falls behind while the torques cannot keep up.
        deadline = self._servo.time + CATCHING_UP_TIME
        self._servo.setpoint.follow(points[-1, :7], np.zeros(6))
        while math.dist(self._servo.setpoint.point[:3], points[-1, :3]) > TREMOR and self._servo.time < deadline:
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
            raise Stopped(f"the arm stopped under the teacher's hand: {servo.fault}", self._witness.heading_for)
        self._witness.watch()
        self._take.hand.append(np.append(servo.arm.pose, servo.robot.gripper()[0]))
        for seen in self._camera.detect_all():
            self._take.parts.setdefault(seen.part, []).append(np.array(seen.pose))
