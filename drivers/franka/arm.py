"""An FR3 behind the robot interface."""

import contextlib
from typing import Any

import numpy as np
from msgspec.structs import replace

from ...common.errors import CellwrightError, InputError
from ...common.periods import SERVO_PERIOD
from ...control.limits import Limits
from ...control.servo.impedance import ArmState
from ...geometry.jit import OUT_VECTOR, REAL, VECTOR, Array, kernel
from ...geometry.robots.description import Arm
from ...geometry.robots.franka import FR3
from ..robot import Reflex, RobotLost
from .dropped_commands import DroppedCommands
from .hand import Hand
from .library import cause_of, load_library
from .measurement import Measurement

LEVERS = (0.85, 0.85, 0.6, 0.6, 0.25, 0.25, 0.0)  # m; about as far as the tool point gets from each joint's axis
CONTACT_SHARE = 0.5  # of a collision threshold, where the robot starts to report contact
TORQUE_STEP = 0.99 * FR3.torque_rate * SERVO_PERIOD  # Nm; the robot reports torques in single precision
LEAST_GRIP_FORCE = 30.0  # N that the hand grips with, however little is asked
HOMING_SCATTER = 0.003  # m by which a hand with its full stroke may report less


@kernel(OUT_VECTOR, VECTOR, REAL)
def _keep_near(torque: Array, other: Array, step: float) -> None:
    for i in range(len(torque)):
        torque[i] = min(max(torque[i], other[i] - step), other[i] + step)


def collision_thresholds(limits: Limits) -> tuple[list[float], list[float]]:
    """Joint torques and a wrench of contact at which the robot stops itself.

    They are the product's full limits, so the driver's own protective stop, at a share of them, comes first.
    """
    torques = [min(limits.moment + limits.force * lever, joint.torque) for lever, joint in zip(LEVERS, FR3.joints)]
    return torques, [limits.force] * 3 + [limits.moment] * 3


def with_opening(max_width: float) -> Arm:
    """The FR3, with fingers that open as far as the hand reports.

    A full stroke is given as its nominal width, which clients that do not read `welcome` send to open the fingers.
    """
    if max_width >= FR3.hand.max_width - HOMING_SCATTER:
        return FR3
    return replace(FR3, hand=replace(FR3.hand, max_width=max_width))


def grip_notes(limits: Limits) -> list[str]:
    if limits.grip_force >= LEAST_GRIP_FORCE:
        return []
    return [f"grip_force is {limits.grip_force:g} N, but the Franka Hand grips with at least {LEAST_GRIP_FORCE:g} N"]


class FrankaArm:
    """Connects at once, but leaves the arm to the robot's own controller until `start`.

    The tool point is the end effector that is set in Desk. Any method may raise `RobotLost`.
    """

    name = "Franka FR3"
    has_friction = True
    paces_itself = True

    def __init__(self, host: str, limits: Limits, require_realtime: bool = True) -> None:
        self._host, self._limits = host, limits
        self._library = library = load_library()
        self._errors = (RuntimeError, library.FrankaException)
        self._control: Any = None
        self._last_torque = np.zeros(len(FR3.joints))
        self._dropped = DroppedCommands()
        self.notes = grip_notes(limits)
        # First, as connecting gives this thread real-time priority, which a child would inherit.
        self._hand = Hand(host, FR3.hand.speed, limits.grip_force)
        try:
            self._connect(require_realtime)
            self._hand.wait_until_ready()
        except BaseException:
            self._hand.close()
            raise
        self.description = with_opening(self._hand.max_width)

    def _connect(self, require_realtime: bool) -> None:
        library = self._library
        try:
            config = library.RealtimeConfig.kEnforce if require_realtime else library.RealtimeConfig.kIgnore
            self._robot = library.Robot(self._host, config)
            self._measurement = Measurement(self._robot.load_model())
        except library.RealtimeException as error:
            raise InputError(
                f"a Franka needs a real-time kernel and real-time priority: {cause_of(error)}. "
                "Set them up, or pass --no-realtime-kernel and expect reflexes from late commands"
            ) from None
        except self._errors as error:
            raise RobotLost(f"cannot connect to the Franka at {self._host}: {cause_of(error)}") from None

    def start(self) -> None:
        torques, wrench = collision_thresholds(self._limits)
        contact_torques, contact_wrench = ([CONTACT_SHARE * value for value in most] for most in (torques, wrench))
        try:
            # Here and not on connecting, as a robot in a reflex refuses settings.
            self._robot.set_collision_behavior(contact_torques, torques, contact_wrench, wrench)
            self._control = self._robot.start_torque_control()
        except self._errors as error:
            raise self._stopped(error) from None
        self._last_torque[:] = 0.0
        self._dropped.restart()

    def read(self) -> ArmState:
        try:
            if self._control is None:
                state = self._robot.read_once()
            else:
                state, period = self._control.readOnce()
                self._dropped.update(period.to_sec(), state.control_command_success_rate)
        except self._errors as error:
            raise self._stopped(error) from None
        return self._measurement.update(state)

    def write(self, torque: Array) -> None:
        if self._control is None:
            return
        # After a lost packet, the robot measures the rate from the last torque that it got, not the last that we sent.
        _keep_near(torque, self._measurement.accepted_torque, TORQUE_STEP)
        self._last_torque[:] = torque
        try:
            self._control.writeOnce(self._library.Torques(torque.tolist()))
        except self._errors as error:
            raise self._stopped(error) from None

    def move_gripper(self, width: float, grip: bool) -> None:
        self._hand.move(width, grip)

    def gripper(self) -> tuple[float, bool]:
        self._hand.update()
        return self._hand.width, self._hand.moving

    def holds_part(self) -> bool:
        return self._hand.grasping

    def dropped_commands(self) -> int:
        return self._dropped.total

    def recover(self) -> None:
        try:
            self._robot.automatic_error_recovery()
        except self._errors as error:
            raise self._stopped(error) from None
        self.start()

    def close(self) -> None:
        """Hand the arm back to the robot's own controller. The fingers keep their grip."""
        if self._control is not None and not self._hand.lost:
            last = self._library.Torques(self._last_torque.tolist())
            last.motion_finished = True
            with contextlib.suppress(*self._errors):
                self._control.writeOnce(last)
        self._control = None  # if it is unfinished, and so perhaps in motion, libfranka has the robot brake
        self._hand.close()

    def _stopped(self, error: Exception) -> CellwrightError:
        self._control = None  # libfranka refuses every other command while this lives
        if isinstance(error, self._library.NetworkException):
            return RobotLost(
                f"lost the connection to the Franka at {self._host}: {cause_of(error)}. "
                "Check the cable and that FCI is on, then start the driver again"
            )
        return Reflex(cause_of(error))
