"""Leaves that are written as one script, which yields once a tick."""

import math
from collections.abc import Generator, Iterator
from typing import ClassVar

import numpy as np

from ...common.errors import CellwrightError
from ...common.periods import STREAM_PERIOD
from ...control.limits import STIFFNESS, WALL_MARGIN
from ...control.trajectory.governor import Playback
from ...control.trajectory.motion import Motion, straight
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ..cell.cell import Cell
from ..tree import Leaf, Status

FINGER_TIME = 4.0  # s that the fingers may take
SPARE_TIME, SLOWEST = 10.0, 3.0  # s, and times its own duration, that a motion may take
WIDTH_TOLERANCE = 0.01  # m between the fingers and where they should be
SETTLED_SPEED, SETTLING_TIME = 0.01, 0.6  # m/s, s

Script = Iterator[None]


class Failure(CellwrightError):
    """Ends a script with FAILURE. The message tells the operator what went wrong."""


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
        while (start := self.context.arm.starting_point()) is None:
            yield
        return start

    def announce(self, motion: Motion) -> None:
        """Refuse a motion that leaves the workspace before any of it is streamed."""
        positions, limits = motion.points[:, :3], self.context.arm.limits
        room = np.minimum(positions - limits.workspace_min, limits.workspace_max - positions).min(axis=1)
        outside = room < WALL_MARGIN - 0.001
        if outside.any():
            where = ", ".join(f"{value:.2f}" for value in positions[outside.argmax()])
            raise Failure(f"the motion would leave the workspace at ({where}); move the part or widen [limits]")
        self.context.emit("motion", {"path": positions[::-3][::-1].round(4).tolist()})

    def move_to(self, pose: Pose, speed: float = 1.0, *, pressing: bool = False) -> Script:
        """In a straight line; after a pause, on from where the arm stopped. Unless `pressing`, resistance fails it."""
        cell, arm, deadline = self.context, self.context.arm, math.inf
        while cell.now() < deadline:
            start, _ = yield from self.ready()
            motion = straight(start, pose.point(start[7]), arm.limits, speed * cell.speed)
            deadline = min(deadline, self.deadline_for(len(motion)))
            self.announce(motion)
            playback, way = Playback(motion, arm.description), pose.position - start[:3]
            while not playback.finished:
                arm.stream(*playback.advance(arm.state.dq), cell.settings.contact.stiffness if pressing else STIFFNESS)
                yield
                # Only against the motion, as backing off starts from contact.
                resistance = -(way @ arm.state.contact[:3]) / max(float(np.linalg.norm(way)), 1e-3)
                if not pressing and resistance > cell.settings.contact.force:
                    raise Failure(f"{self.name} is blocked: something resists with {resistance:.0f} N; clear its way")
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
            yield


class ArmLeaf(MovingLeaf):
    """Has the arm to itself while it runs."""

    moves_arm: ClassVar[bool] = True

    def initialise(self) -> None:
        self.context.arm.claim(self)
        super().initialise()

    def move_fingers(self, width: float, *, grip: bool = False) -> Script:
        self.context.arm.move_fingers(width, grip=grip)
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
            yield
