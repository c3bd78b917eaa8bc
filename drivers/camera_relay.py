"""Passing on what cameras see, in the base frame and on the driver's clock."""

import math
from collections.abc import Sequence

import numpy as np

from ..common.periods import SERVO_PERIOD
from ..geometry import manifold
from ..geometry.pose import Pose
from . import guard
from .protocol import OLDEST_FRAME, CameraSetup, Capture, Detection, Frame, Observation
from .servo import Servo
from .sessions import Sessions

_IDENTITY = Pose().point()


class CameraRelay:
    """`setup` is that of the cameras which connect. Call `tick` once a tick."""

    def __init__(self, servo: Servo, sessions: Sessions, parts: Sequence[str], setup: CameraSetup) -> None:
        self._servo, self._sessions, self._parts, self._setup = servo, sessions, parts, setup
        self._hand_poses = np.tile(servo.arm.pose, (round(OLDEST_FRAME / SERVO_PERIOD) + 1, 1))
        self._newest: dict[str | None, tuple[bytes, float]] = {}  # by part, or None for frames: who sent it, and when

    def tick(self) -> None:
        self._hand_poses[self._servo.ticks % len(self._hand_poses)] = self._servo.arm.pose

    def hear(self, peer: bytes, message: Observation | Frame) -> str | None:
        """Pass a camera's message on, or say why not."""
        part = message.part if isinstance(message, Observation) else None
        if isinstance(message, Observation):
            problem = guard.check_detection(message, self._parts)
        else:
            problem = guard.check_frame(message, self._parts)
        if problem or not math.isfinite(message.time):
            return problem or "non-finite: it holds a NaN or an infinity"
        # A camera's clock only orders its own messages. Several of a part may be seen at one time.
        last_peer, last_time = self._newest.get(part, (None, 0.0))
        if last_peer == peer and message.time < last_time:
            return f"out of order: {part or 'a frame'} was already seen at {last_time} s"
        self._newest[part] = peer, message.time
        if isinstance(message, Frame):
            self.publish(message, self._setup)
        else:
            alone = Frame(message.time, [Detection(message.part, message.pose, message.attributes)])
            self._sessions.publish(*self._placed(alone, self._setup).observations())
        return None

    def publish(self, frame: Frame, setup: CameraSetup) -> None:
        self._sessions.publish_frame(self._placed(frame, setup))

    def request_capture(self) -> None:
        if self._setup.on_request:
            self._sessions.tell("camera", Capture())

    def _placed(self, frame: Frame, setup: CameraSetup) -> Frame:
        age = setup.latency if frame.age is None else frame.age
        captured = self._servo.ticks - round(age / SERVO_PERIOD)
        origin = Pose.from_array(setup.pose).point() if setup.pose and frame.relative_to == "camera" else _IDENTITY
        if frame.relative_to == "hand" or (frame.relative_to == "camera" and setup.on_hand):
            origin = manifold.from_frame(self._hand_poses[captured % len(self._hand_poses)], origin)
        detections = []
        for seen in frame.detections:
            x, y, z, qx, qy, qz, qw, _ = manifold.from_frame(origin, np.array((*seen.pose, 0.0))).tolist()
            detections.append(Detection(seen.part, (x, y, z, qx, qy, qz, qw), seen.attributes))
        return Frame(captured * SERVO_PERIOD, detections, age, "base")
