"""The executive's side of the arm: one leaf commands it at a time."""

import math

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...control.limits import STIFFNESS
from ...control.servo.compliance import Compliance
from ...control.trajectory.governor import Playback
from ...control.trajectory.turning import JointRanges
from ...drivers import protocol
from ...drivers.client import DriverClient
from ...geometry.jit import Array
from ...geometry.pose import Pose
from .trail import Trail

MOST_HICCUPS = 25  # references rejected in a row
LEAST_HELD_WIDTH = 0.002  # m


class Arm:
    """`reference` is the last point and velocity streamed, for as long as the driver is still following them.

    A hand that has not ended a motion where it was taught to `stands_for` that pose, until a leaf moves it again.
    """

    def __init__(self, client: DriverClient) -> None:
        self._client = client
        self.state = client.next_state()
        self.limits, self.description = client.welcome.limits, client.welcome.arm
        self.complies = client.welcome.complies
        self.max_width = self.description.hand.max_width
        self.joint_ranges = JointRanges(self.description)
        self.reference: tuple[Array, Array] | None = None
        self.refusal: str | None = None
        self._owner: object = None
        self._sent = self._gripper_sent = self._stream_began = self._hiccups = 0
        self._last_streamed = 0.0
        self._in_place_of: float | None = None
        self._coasting: Playback | None = None
        self._most_force = math.inf
        self.stands_for: Pose | None = None
        self.came_with = 0.0  # the fingers' width before they last closed
        self.trail = Trail()

    def update(self) -> None:
        """Wait for the next state."""
        self._coast_on()
        state = self.state = self._client.next_state()
        dropped = state.mode != "following" and state.commands >= self._stream_began
        if dropped or state.time - self._last_streamed > 3.5 * STREAM_PERIOD:
            self.reference = None
        if state.mode == "following":
            self._hiccups = 0
        for rejection in self._client.take_rejections():
            self.reference = None
            # These two follow a hiccup of ours, and the motion is simply taken up again.
            self._hiccups += 1
            if self._hiccups > MOST_HICCUPS or not rejection.reason.startswith(("stale", "jumping")):
                self.refusal = rejection.reason
        if self.reference is None:
            self._coasting = None

    def coast(self, playback: Playback, most_force: float) -> None:
        """Finish the motion with no leaf, unless one takes over, or something pushes the hand that hard."""
        self._coasting, self._most_force = playback, most_force

    def _coast_on(self) -> None:
        if not (playback := self._coasting) or self._last_streamed == self.state.time:
            return
        if math.hypot(*self.state.contact[:3]) > self._most_force:
            self.stop()
            return
        stands_for = self.stands_for
        self.stream(*playback.advance(self.state.dq))
        self._coasting, self.stands_for = None if playback.finished else playback, stands_for

    @property
    def still_to_go(self) -> Array | None:
        """The points that are left of the motion that it finishes by itself, after the `reference`."""
        return self._coasting.rest if self._coasting else None

    @property
    def moves(self) -> bool:
        return self.state.mode == "braking" or (self.reference is not None and bool(self.reference[1].any()))

    @property
    def pose(self) -> Pose:
        return Pose.from_array(self.state.pose)

    @property
    def holding(self) -> bool:
        return self.state.gripping and self.state.gripper > LEAST_HELD_WIDTH

    @property
    def opening(self) -> float:
        """The fingers' width; or if they are open less far to save time or room, the width that they stand for."""
        return self.state.gripper if self._in_place_of is None or self.state.gripping else self._in_place_of

    @property
    def answered(self) -> bool:
        """The state reflects every command sent so far."""
        return self.state.commands >= self._sent

    @property
    def at_rest(self) -> bool:
        """It has braked, and taken its load off."""
        return self.answered and self.state.mode not in ("following", "braking")

    @property
    def fingers_still(self) -> bool:
        return self.state.commands >= self._gripper_sent and not self.state.gripper_moving

    def starting_point(self) -> tuple[Array, Array] | None:
        """The point and velocity that a new motion joins without a step; None while the arm brakes or coasts."""
        if self._coasting:
            return None
        if self.reference:
            return self.reference
        if self.answered and self.state.mode == "holding":
            return np.array((*self.state.setpoint, self.state.gripper)), np.zeros(7)
        return None

    def is_free_for(self, leaf: object) -> bool:
        return self._owner is None or self._owner is leaf

    def is_claimed_by(self, leaf: object) -> bool:
        return self._owner is leaf

    def claim(self, owner: object) -> None:
        if self._owner is not None:
            self.stop()
        self._owner, self.refusal = owner, None

    def release(self, owner: object, *, stop: bool) -> None:
        """A leaf that is halted after its successor has started must not stop the successor's motion."""
        if self._owner is owner:
            self._owner = None
            if stop:
                self.stop()

    def stream(
        self, point: Array, velocity: Array, stiffness: float = STIFFNESS, compliance: Compliance | None = None
    ) -> None:
        pose, twist = tuple(point[:7].tolist()), tuple(velocity[:6].tolist())
        self._send(protocol.Reference(self._sent, self.state.time, pose, twist, stiffness, compliance))
        if self.reference is None:
            self._stream_began = self._sent
        self.reference, self._last_streamed = (point, velocity), self.state.time
        self._coasting = self.stands_for = None
        self.trail.add(point)

    def move_fingers(self, width: float, *, grip: bool = False, in_place_of: float = 0.0) -> None:
        self._in_place_of = in_place_of if in_place_of > width else None
        if grip and not self.state.gripping:
            self.came_with = self.state.gripper
        self._send(protocol.Gripper(width, grip))
        self._gripper_sent = self._sent

    def stop(self) -> None:
        self.reference = self._coasting = None
        self._send(protocol.Stop())

    def clear_fault(self, *, reflex: bool = False) -> None:
        """A `reflex` is cleared only on an operator's word."""
        self._send(protocol.Recover(reflex=reflex))

    def _send(self, message: protocol.Message) -> None:
        self._sent += 1
        self._client.send(message)
