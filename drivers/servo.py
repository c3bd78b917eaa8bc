"""One tick of control: measure, advance the setpoint, apply the law, and stop if a limit comes near."""

from collections.abc import Callable

import numpy as np

from ..common.periods import SERVO_PERIOD
from ..control.limits import STIFFNESS, Limits
from ..control.servo.impedance import ImpedanceLaw
from ..control.servo.joints import strained
from ..control.servo.relief import Relief
from ..control.servo.setpoint import Setpoint
from ..control.servo.watch import LimitWatch
from ..geometry.linalg import norm
from .protocol import Mode
from .robot import Hardware, Reflex, Robot

QUIET_TIME = 0.08  # s without a reference, after which the arm brakes
GIVE = 0.008  # m that the spring may stretch under a push, after a protective stop


class Servo:
    """Holds the arm on its setpoint. After a protective stop or a reflex, `fault` stands until `recover`."""

    def __init__(self, robot: Robot, limits: Limits) -> None:
        self.robot, self.limits = robot, limits
        self.arm = robot.read()
        self.setpoint = Setpoint(self.arm.pose, limits)
        # A Franka cancels friction itself, and what is left is not known.
        self.law = ImpedanceLaw(self.arm, robot.description, limits, robot.has_friction, isinstance(robot, Hardware))
        friction = np.array([joint.friction for joint in robot.description.joints]) * robot.has_friction
        self._relief = Relief(self.setpoint, self.law, friction)
        self.ticks = 0
        self.fault: str | None = None
        self.reflex = False
        self.guided = False
        self.watch = LimitWatch(robot.description, limits)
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
        if self.setpoint.following:
            return "following"
        return "holding" if self.at_rest else "braking"

    @property
    def at_rest(self) -> bool:
        """The setpoint stands still, and the load is off."""
        return self.setpoint.at_rest and not self._relief.busy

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
        if not setpoint.following or self.fault:
            law.comply(None)
        # Braking single joints would twist the hand off its path, so the setpoint eases off first.
        setpoint.advance(easing=law.lagging or strained(arm.q, arm.dq, law.joints))
        self._relief.update(arm)
        try:
            self.robot.write(law.update(arm, setpoint))
        except Reflex as reflex:
            self._note(reflex)
        stop = self.watch.reason_to_stop(arm, law)
        if stop and not self.fault:
            self.fault = stop
            self.guide(False)
            self._relief.begin(arm.pose)
        elif self.fault and (stretch := norm(law.error[:3])) > GIVE:
            # Whoever pushes a stopped arm away must not get it back.
            setpoint.place(np.append(arm.pose[:3] + law.error[:3] * GIVE / stretch, setpoint.point[3:7]))
            self._relief.watch()

    def guide(self, compliant: bool) -> None:
        """Let a person move the arm, or hold it where it is."""
        self.guided = compliant
        self.law.stiffness = 0.0 if compliant else STIFFNESS
        self.setpoint.place(self.arm.pose)
        self._relief.stand_down()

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
