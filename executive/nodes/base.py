"""Leaves that are written as one script, which yields once a tick."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ...common.errors import CellwrightError
from ...common.periods import STREAM_PERIOD
from ...common.words import place
from ...control.limits import RETURN_SPEED, STIFFNESS, WALL_MARGIN, nearest_inside
from ...control.trajectory.governor import Playback
from ...control.trajectory.motion import Motion, straight
from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...planning.ways.router import Blocked, Route
from ..cell.arm import Arm
from ..cell.cell import Cell
from ..skills.moves import checked, has_room, in_the_way, retreat
from ..tree import Leaf, Status
from .working import over_ticks

FINGER_TIME = 4.0  # s that the fingers may take
READY_TIME = 5.0  # s that the arm may take to brake and take its load off
SPARE_TIME, SLOWEST = 10.0, 3.0  # s, and times its own duration, that a motion may take
WIDTH_TOLERANCE = 0.01  # m between the fingers and where they should be
SETTLED_SPEED, SETTLING_TIME = 0.01, 0.6  # m/s, s
WALL_TOLERANCE = 0.001  # m that a motion may come nearer to a wall than the driver follows it
RETURN_DEPTH = WALL_MARGIN + 0.005  # m inside the workspace, where a hand that was outside comes back to
THERE, THERE_TURN = 0.006, math.radians(8)  # m and rad; a shorter move on the way is left out
SIDEWAYS_GROWTH = 10.0  # N by which a sideways force that was there from the start may grow

Script = Iterator[None]


class Failure(CellwrightError):
    """Ends a script with FAILURE. The message tells the operator what went wrong."""


class NoWay(Failure):
    """A move was refused before it began."""


def _directions(start: Array, motion: Motion) -> Array:
    """In which the hand goes at each point; next to nothing if it only turns."""
    positions, numbers = np.vstack([start[:3], motion.points[:, :3]]), np.arange(len(motion))
    ways = positions[np.minimum(numbers + 3, len(motion))] - positions[np.maximum(numbers - 2, 0)]
    goes = np.linalg.norm(positions - start[:3], axis=1).max() > 1e-3
    return ways / np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), 1e-9 if goes else 1e-3)


def _why_not_ready(arm: Arm) -> str:
    if arm.state.fault:
        return f"the driver stopped the arm: {arm.state.fault}"
    if not arm.answered:
        return "the driver does not take commands; check the load and the network"
    if arm.state.mode == "guiding":
        return "the arm is being guided by hand"
    return "the arm does not come to rest; see that nothing pushes it"


class CellLeaf(Leaf):
    """A leaf whose context is the cell."""

    context: Cell


class ScriptedLeaf(CellLeaf):
    """RUNNING while `act` yields, SUCCESS when it returns, FAILURE when it raises `Failure`."""

    def act(self) -> Script:
        raise NotImplementedError

    def initialise(self) -> None:
        self._script = self.act()

    def update(self) -> Status:
        try:
            self.watch()
            next(self._script)
        except StopIteration:
            return Status.SUCCESS
        except Failure as failure:
            self.feedback_message = str(failure)
            self.context.emit("failure", {"node": self.spec.path if self.spec else self.name, "reason": str(failure)})
            return Status.FAILURE
        return Status.RUNNING

    def watch(self) -> None:
        """Called before each step of the script; may raise `Failure`."""


class MovingLeaf(ScriptedLeaf):
    """Can move the arm once it has claimed it, and stops it if it then fails, raises or is halted."""

    def terminate(self, new_status: Status) -> None:
        self.context.arm.release(self, stop=new_status is not Status.SUCCESS)

    def watch(self) -> None:
        arm = self.context.arm
        if arm.is_claimed_by(self) and arm.state.fault:
            raise Failure(f"the driver stopped the arm: {arm.state.fault}")
        if arm.is_claimed_by(self) and arm.refusal:
            raise Failure(f"the driver refused a command: {arm.refusal}")

    def ready(self) -> Generator[None, None, tuple[Array, Array]]:
        """Wait until a motion can start, and return the point and the velocity that it starts from."""
        cell, deadline = self.context, self.context.now() + READY_TIME
        while (start := cell.arm.starting_point()) is None:
            if cell.now() > deadline:
                raise Failure(f"{self.name} cannot start: {_why_not_ready(cell.arm)}")
            yield
        return start

    def announce(self, motion: Motion, route: Route | None = None) -> None:
        """Refuse a motion that leaves the workspace, or a joint's range, before any of it is streamed."""
        arm, positions = self.context.arm, motion.points[:, :3]
        if not arm.limits.contains(positions[0]):
            raise Failure(f"the hand is outside the workspace, at {place(positions[0])}; BackOff brings it back")
        self._require_inside(positions)
        if (joint := arm.joint_ranges.overrun_joint(motion.points, np.array(arm.state.q))) is not None:
            raise Failure(
                f"the motion would run joint {joint + 1} into its end; turn the part, or teach the turn the other way"
            )
        self._tell_path(motion, route)

    def _require_inside(self, positions: Array) -> None:
        """A hand that was pushed close to a wall may start from there, but go no closer."""
        too_near = np.abs(positions - nearest_inside(self.context.arm.limits, positions))
        if (outside := (too_near > too_near[0] + WALL_TOLERANCE).any(axis=1)).any():
            where = place(positions[outside.argmax()])
            raise Failure(f"the motion would leave the workspace at {where}; move the part or widen [limits]")

    def _tell_path(self, motion: Motion, route: Route | None = None) -> None:
        detours = [points[:, :3].round(4).tolist() for points in route.each_detour()] if route else []
        self.context.emit("motion", {"path": motion.points[::-3, :3][::-1].round(4).tolist(), "detours": detours})

    def move_to(self, pose: Pose, speed: float = 1.0, *, pressing: bool = False, arrives: bool = False) -> Script:
        """In a straight line, or round what is in the way; after a pause, on from where the arm stopped.

        It turns the way that the joints allow. One that `arrives` may end in contact, as at a grip. A force over
        `contact.force` against the motion or across it fails it. If it is `pressing`, such a force against it ends it
        there. A hand that is outside the workspace first comes back in.
        """
        cell, arm, around = self.context, self.context.arm, self.context.surroundings

        def plan(start: Array) -> Generator[None, None, Motion]:
            end = pose.point(start[7])
            spin = 0.0 if pressing else arm.joint_ranges.choose_spin(start, end, np.array(arm.state.q))
            line, quick = straight(start, end, arm.limits, speed * cell.speed, spin), cell.passages.quick
            # What a press is to meet is in its way on purpose.
            if pressing:
                self.announce(line)
                return line
            work = checked(around, cell.stage(), start, line, speed * cell.speed, quick=quick, arrives=arrives)
            try:
                (motion, route), _ = yield from over_ticks(work)
            except Blocked as blocked:
                raise NoWay(f"{self.name} has no free way to {place(end[:3])}: {blocked}") from None
            self.announce(motion, route)
            return motion

        yield from self._come_inside()
        yield from self._drive(plan, pressing)

    def pass_through(self, poses: Iterable[Pose], speed: float) -> Script:
        """Poses that are only on the way. One that has no room is left out, and so is one that the hand is at."""
        cell, arm = self.context, self.context.arm
        for pose in poses:
            away = pose.distance_to(arm.pose) > THERE or pose.angle_to(arm.pose) > THERE_TURN
            if away and has_room(cell.surroundings, cell.stage(), pose):
                yield from self.move_to(pose, speed)

    def move_back(self, trail: Array) -> Script:
        """Gently through points that the hand has come by."""
        cell = self.context

        def plan(start: Array) -> Generator[None, None, Motion]:
            nearest = np.linalg.norm((manifold.log_rows(start[None], trail) * manifold.METRIC)[:, :6], axis=1).argmin()
            points = np.vstack([start, trail[min(nearest + 1, len(trail) - 1) :]])
            self.announce(motion := retreat(cell.surroundings, cell.stage(), points, cell.speed))
            yield from ()
            return motion

        yield from self._drive(plan, pressing=False)

    def _come_inside(self) -> Script:
        """Slowly, by the shortest way and without turning, if the hand is outside the workspace."""
        cell, limits = self.context, self.context.arm.limits
        first, _ = yield from self.ready()
        if limits.contains(first[:3]):
            return
        end = np.append(nearest_inside(limits, first[:3], RETURN_DEPTH), first[3:])
        slow = replace(limits, speed=min(limits.speed, RETURN_SPEED))

        def plan(start: Array) -> Generator[None, None, Motion]:
            motion = straight(start, end, slow, min(cell.speed, 1.0))
            if blocked := in_the_way(cell.surroundings, cell.stage(), np.vstack([start, motion.points])):
                raise NoWay(f"{self.name} cannot bring the hand back into the workspace: {blocked}")
            self._tell_path(motion)
            yield from ()
            return motion

        yield from self._drive(plan, pressing=False)

    def _drive(self, plan: Callable[[Array], Generator[None, None, Motion]], pressing: bool) -> Script:
        """Stream the motion that `plan` makes from a starting point, and another if that one breaks off."""
        cell, arm, deadline = self.context, self.context.arm, math.inf
        most, stiffness = cell.settings.contact.force, cell.settings.contact.stiffness if pressing else STIFFNESS
        while cell.now() < deadline:
            start, _ = yield from self.ready()
            motion = yield from plan(start)
            deadline = min(deadline, self.deadline_for(len(motion)))
            playback, ways, least_sideways = Playback(motion, arm.description), _directions(start, motion), math.inf
            while not playback.finished:
                point, velocity = playback.advance(arm.state.dq)
                arm.stream(point, velocity, stiffness)
                yield
                # Backing off starts from contact, which helps the motion along or scrapes beside it.
                way = ways[playback.sample]
                resistance = -(way @ arm.state.contact[:3])
                sideways = float(np.linalg.norm(arm.state.contact[:3] + resistance * way))
                least_sideways = min(least_sideways, sideways)
                if pressing and resistance > most:
                    if arm.reference:  # or the driver would carry on at its velocity
                        arm.stream(point, np.zeros_like(velocity), stiffness)
                        yield
                    return
                if not pressing and resistance > most:
                    raise Failure(f"{self.name} is blocked: something resists with {resistance:.0f} N; clear its way")
                if not pressing and sideways > max(most, least_sideways + SIDEWAYS_GROWTH):
                    raise Failure(f"{self.name} is blocked: it is pushed aside with {sideways:.0f} N; clear its way")
                if arm.reference is None:
                    break
            else:
                return
        raise Failure(f"{self.name} does not get there: its stream keeps breaking off; check the load and the network")

    def deadline_for(self, steps: float) -> float:
        """The cell time after which a motion of so many steps is not begun again."""
        return self.context.now() + SPARE_TIME + SLOWEST * steps * STREAM_PERIOD

    def settle(self) -> Script:
        deadline = self.context.now() + SETTLING_TIME
        while np.linalg.norm(self.context.arm.state.twist[:3]) > SETTLED_SPEED and self.context.now() < deadline:
            self.context.timesheet.mark("moving")
            yield


class ArmLeaf(MovingLeaf):
    """Has the arm to itself while it runs."""

    moves_arm: ClassVar[bool] = True

    def initialise(self) -> None:
        self.context.arm.claim(self)
        super().initialise()

    def move_fingers(self, width: float, *, grip: bool = False, in_place_of: float = 0.0) -> Script:
        self.context.arm.move_fingers(width, grip=grip, in_place_of=in_place_of)
        yield from self.wait_for_fingers()
        if not grip and (reached := self.context.arm.state.gripper) < width - WIDTH_TOLERANCE:
            raise Failure(
                f"the fingers opened to {1000 * reached:.0f} mm, not {1000 * width:.0f} mm; check the gripper"
            )

    def wait_for_fingers(self) -> Script:
        deadline = self.context.now() + FINGER_TIME
        while not self.context.arm.fingers_still:
            if self.context.now() > deadline:
                raise Failure("the fingers do not come to rest; check the gripper")
            self.context.timesheet.mark("gripping")
            yield
