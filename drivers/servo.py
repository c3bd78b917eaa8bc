"""One tick of control: measure, advance the setpoint, apply the law, and stop if a limit comes near."""

import math
from collections.abc import Callable

import numpy as np

from ..common.periods import SERVO_PERIOD
from ..control import limits as named
from ..control.limits import PROTECTIVE_STOP_SHARE, Limits
from ..control.servo.impedance import JOINT_MARGIN, SINGULAR_ABOVE, ImpedanceLaw, joint_speed_limit, joint_table
from ..control.servo.setpoint import Setpoint
from ..geometry.jit import MATRIX, OUT_VECTOR, VECTOR, Array, kernel
from ..geometry.linalg import norm
from .protocol import Mode
from .robot import POSTURE, Hardware, Reflex, Robot

QUIET_TIME = 0.08  # s without a reference, after which the arm brakes
GIVE = 0.008  # m that the spring may stretch after a protective stop
STRETCHED = -0.86  # rad of the elbow; any straighter, a slow hand needs fast joints
EASING_SHARE, EASING_DECELERATION, EASING_FLOOR = 0.72, 3.0, 0.5  # of a speed limit, rad/s², rad/s

LOADS = ("speed", "turn_speed", "force", "moment", "workspace", "joint_position", "joint_speed", "torque")
_STOPS = (
    "",
    "too much force on the hand; clear its way",
    "too much moment on the hand; clear its way",
    "the hand is too far from its setpoint: it is blocked, pushed or out of reach",
    "the arm moves too fast: it is pushed, or near a singularity",
    "the arm is stretched out: its target is out of reach",
)


@kernel(*[VECTOR] * 8, MATRIX, VECTOR, OUT_VECTOR)
def _watch(
    q: Array,
    dq: Array,
    pose: Array,
    gravity: Array,
    torque: Array,
    twist: Array,
    contact: Array,
    error: Array,
    joints: Array,
    bounds: Array,
    peaks: Array,
) -> int:
    """Raise `peaks` to this tick's share of each limit in LOADS, and return an index into _STOPS."""
    loads = np.zeros(8)
    loads[0], loads[1] = norm(twist[:3]) / bounds[0], norm(twist[3:]) / bounds[1]
    loads[2], loads[3] = norm(contact[:3]) / bounds[2], norm(contact[3:]) / bounds[3]
    for axis in range(3):
        low, high = bounds[4 + axis], bounds[7 + axis]
        loads[4] = max(loads[4], abs(2 * pose[axis] - low - high) / (high - low))
    for i in range(7):
        loads[5] = max(loads[5], abs(2 * q[i] - joints[i, 0] - joints[i, 1]) / (joints[i, 1] - joints[i, 0]))
        loads[6] = max(loads[6], abs(dq[i]) / joint_speed_limit(q[i], dq[i], joints[i]))
        loads[7] = max(loads[7], abs(torque[i] + gravity[i]) / joints[i, 3])
    for i in range(8):
        peaks[i] = max(peaks[i], loads[i])
    if loads[2] > PROTECTIVE_STOP_SHARE:
        return 1
    if loads[3] > PROTECTIVE_STOP_SHARE:
        return 2
    if norm(error[:3]) > named.TRACKING_ERROR or norm(error[3:]) > named.TURN_TRACKING_ERROR:
        return 3
    if q[3] > STRETCHED and dq[3] > 0.1:
        return 5
    return 4 if max(loads[0], loads[1], loads[6]) > named.SPEED_STOP_SHARE else 0


@kernel(VECTOR, VECTOR, MATRIX)
def _strained(q: Array, dq: Array, joints: Array) -> bool:
    """Whether a joint nears its speed limit, or could hardly stop before its end or a singularity."""
    for i in range(7):
        room = min(joints[i, 1], SINGULAR_ABOVE[i]) - q[i] if dq[i] > 0 else q[i] - joints[i, 0]
        stoppable = math.sqrt(2 * EASING_DECELERATION * max(room - JOINT_MARGIN, 0.0) + EASING_FLOOR**2)
        if abs(dq[i]) > min(EASING_SHARE * joint_speed_limit(q[i], dq[i], joints[i]), stoppable):
            return True
    return False


class Servo:
    """Holds the arm on its setpoint. After a protective stop or a reflex, `fault` stands until `recover`."""

    def __init__(self, robot: Robot, limits: Limits) -> None:
        self.robot, self.limits = robot, limits
        self.arm = robot.read()
        self.setpoint = Setpoint(self.arm.pose, limits)
        self.law = ImpedanceLaw(self.arm, np.array(POSTURE), robot.joints, limits, friction=isinstance(robot, Hardware))
        self.ticks = 0
        self.fault: str | None = None
        self.reflex = False
        self.guided = False
        self.peaks = np.zeros(len(LOADS))
        self._joints = joint_table(robot.joints)
        motion = [limits.speed, limits.turn_speed, limits.force, limits.moment]
        self._bounds = np.array([*motion, *limits.workspace_min, *limits.workspace_max], dtype=float)
        self.command()

    @property
    def time(self) -> float:
        return self.ticks * SERVO_PERIOD

    @property
    def mode(self) -> Mode:
        if self.fault:
            return "reflex" if self.reflex else "fault"
        if self.guided:
            return "guiding"
        return "following" if self.setpoint.following else "holding" if self.setpoint.at_rest else "braking"

    def start(self) -> None:
        """Call last before the loop: from here on, hardware needs an answer every tick."""
        if isinstance(self.robot, Hardware):
            self._take_over(self.robot.start)

    def tick(self) -> None:
        self.measure()
        self.command()

    def measure(self) -> None:
        if self.reflex:
            return
        try:
            self.arm = self.robot.read()
        except Reflex as reflex:
            self._note(reflex)

    def command(self) -> None:
        self.ticks += 1
        arm, setpoint, law = self.arm, self.setpoint, self.law
        if self.reflex:
            return
        if self.guided:
            setpoint.place(arm.pose)
        elif setpoint.age > QUIET_TIME:
            setpoint.brake()
        # Braking single joints would twist the hand off its path, so the setpoint eases off first.
        setpoint.advance(easing=_strained(arm.q, arm.dq, self._joints))
        try:
            self.robot.write(law.update(arm, setpoint))
        except Reflex as reflex:
            self._note(reflex)
        stop = _watch(
            arm.q, arm.dq, arm.pose, arm.gravity, law.torque, law.twist, law.contact, law.error,
            self._joints, self._bounds, self.peaks,
        )  # fmt: skip
        if stop and not self.fault:
            self.fault = _STOPS[stop]
            self.guide(False)
        elif self.fault and (stretch := norm(law.error[:3])) > GIVE:
            # Whoever pushes a stopped arm away must not get it back.
            setpoint.place(np.append(arm.pose[:3] + law.error[:3] * GIVE / stretch, setpoint.point[3:7]))

    def guide(self, compliant: bool) -> None:
        """Let a person move the arm, or hold it where it is."""
        self.guided = compliant
        self.law.stiffness = 0.0 if compliant else named.STIFFNESS
        self.setpoint.place(self.arm.pose)

    def recover(self) -> str | None:
        """Clear the fault, or say why the robot would not."""
        if self.reflex and not self._take_over(self.robot.recover):
            return self.fault
        self.fault, self.reflex = None, False
        return None

    def _take_over(self, begin_control: Callable[[], None]) -> bool:
        """Hold the arm where it is now, from zero torque. False if the robot refuses."""
        try:
            begin_control()
            self.arm = self.robot.read()
        except Reflex as reflex:
            self._note(reflex)
            return False
        self.law.restart(self.arm)
        self.guide(False)
        return True

    def _note(self, reflex: Reflex) -> None:
        self.fault, self.reflex = str(reflex), True
