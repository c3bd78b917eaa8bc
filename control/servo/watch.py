"""The watch on the limits: how near each has come, and when the arm must stop."""

from enum import IntEnum

import numpy as np

from ...geometry.jit import VECTOR, Array, Record, boxed_record, kernel, records_of
from ...geometry.linalg import norm
from ...geometry.robots.description import Arm
from ..limits import PROTECTIVE_STOP_SHARE, SPEED_STOP_SHARE, TRACKING_ERROR, TURN_TRACKING_ERROR, Limits
from .impedance import BOXED_HAND, ArmState, ImpedanceLaw
from .joints import JOINTS, speed_limit

STRAIGHTENING = 0.1  # rad/s of a stretched elbow; slower than this, it is only held there


class Stop(IntEnum):
    NONE = 0
    FORCE = 1
    MOMENT = 2
    OFF_SETPOINT = 3
    TOO_FAST = 4
    STRETCHED = 5


_REASONS: dict[int, str] = {
    Stop.FORCE: "too much force on the hand; clear its way",
    Stop.MOMENT: "too much moment on the hand; clear its way",
    Stop.OFF_SETPOINT: "the hand is too far from its setpoint: it is blocked, pushed or out of reach",
    Stop.TOO_FAST: "the arm moves too fast: it is pushed, or near a singularity",
    Stop.STRETCHED: "the arm is stretched out: its target is out of reach",
}
_LOADS = ("speed", "turn_speed", "force", "moment", "workspace", "joint_position", "joint_speed", "torque")
_PEAKS = np.dtype([(load, float) for load in _LOADS])
_BOUNDS = np.dtype(
    [
        *((name, float) for name in ("speed", "turn_speed", "force", "moment")),  # as in `Limits`
        ("workspace_min", float, 3),
        ("workspace_max", float, 3),
        ("elbow", np.int64),  # the joint's number
        ("stretched", float),  # rad
    ]
)


@kernel(*[VECTOR] * 5, BOXED_HAND, JOINTS, records_of(_BOUNDS), records_of(_PEAKS))
def _watch(
    q: Array,
    dq: Array,
    pose: Array,
    gravity: Array,
    torque: Array,
    boxed_hand: Record,
    joints: Record,
    boxed_bounds: Record,
    boxed_peaks: Record,
) -> int:
    hand, bounds, peaks = boxed_hand[0], boxed_bounds[0], boxed_peaks[0]
    speed, turn_speed = norm(hand.twist[:3]) / bounds.speed, norm(hand.twist[3:]) / bounds.turn_speed
    force, moment = norm(hand.contact[:3]) / bounds.force, norm(hand.contact[3:]) / bounds.moment
    joint_speed = 0.0
    for axis in range(3):
        low, high = bounds.workspace_min[axis], bounds.workspace_max[axis]
        peaks.workspace = max(peaks.workspace, abs(2 * pose[axis] - low - high) / (high - low))
    for i, joint in enumerate(joints):
        off_centre = abs(2 * q[i] - joint.lower - joint.upper) / (joint.upper - joint.lower)
        peaks.joint_position = max(peaks.joint_position, off_centre)
        peaks.torque = max(peaks.torque, abs(torque[i] + gravity[i]) / joint.torque)
        joint_speed = max(joint_speed, abs(dq[i]) / speed_limit(q[i], dq[i], joint))
    peaks.speed, peaks.turn_speed = max(peaks.speed, speed), max(peaks.turn_speed, turn_speed)
    peaks.force, peaks.moment = max(peaks.force, force), max(peaks.moment, moment)
    peaks.joint_speed = max(peaks.joint_speed, joint_speed)

    # Plain numbers, as handing a member of an enum back to Python takes microseconds.
    if force > PROTECTIVE_STOP_SHARE:
        return Stop.FORCE.value
    if moment > PROTECTIVE_STOP_SHARE:
        return Stop.MOMENT.value
    if norm(hand.error[:3]) > TRACKING_ERROR or norm(hand.error[3:]) > TURN_TRACKING_ERROR:
        return Stop.OFF_SETPOINT.value
    if q[bounds.elbow] > bounds.stretched and dq[bounds.elbow] > STRAIGHTENING:
        return Stop.STRETCHED.value
    if max(speed, turn_speed, joint_speed) > SPEED_STOP_SHARE:
        return Stop.TOO_FAST.value
    return Stop.NONE.value


class LimitWatch:
    def __init__(self, arm: Arm, limits: Limits) -> None:
        of_tool = {name: getattr(limits, name) for name in _BOUNDS.names or () if hasattr(limits, name)}
        self._bounds = boxed_record(_BOUNDS, elbow=arm.elbow.joint, stretched=arm.elbow.stretched, **of_tool)
        self.forget_peaks()

    def forget_peaks(self) -> None:
        self._peaks = boxed_record(_PEAKS)

    @property
    def peaks(self) -> dict[str, float]:
        """The highest share of each limit that was reached."""
        return dict(zip(_LOADS, self._peaks.item()))

    def reason_to_stop(self, state: ArmState, law: ImpedanceLaw) -> str | None:
        """Call once a tick, after the law."""
        q, dq, pose, gravity = state.q, state.dq, state.pose, state.gravity
        return _REASONS.get(_watch(q, dq, pose, gravity, law.torque, law.hand, law.joints, self._bounds, self._peaks))
