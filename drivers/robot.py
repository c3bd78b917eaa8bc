"""The one interface between the 1 kHz loop and an arm."""

from typing import Protocol, runtime_checkable

from ..common.errors import CellwrightError
from ..control.servo.impedance import ArmState
from ..geometry.jit import Array
from ..geometry.robots.description import Arm


class Reflex(CellwrightError):
    """The robot stopped itself, and refuses torques until `recover`."""


class RobotLost(CellwrightError):
    """The robot cannot be reached. This ends the driver."""


class Robot(Protocol):
    """No method but `read` and `recover` may wait. `read` and `write` may raise `Reflex`."""

    name: str
    description: Arm
    has_friction: bool  # in its joints
    paces_itself: bool  # `read` waits for the robot's own clock

    def read(self) -> ArmState:
        """This tick's measurements. The object and its arrays may be reused."""
        ...

    def write(self, torque: Array) -> None:
        """This tick's joint torques in Nm, without gravity. The robot may limit them further, in place."""
        ...

    def move_gripper(self, width: float, grip: bool) -> None:
        """Start towards `width` in metres, or with `grip`, close and keep squeezing."""
        ...

    def gripper(self) -> tuple[float, bool]:
        """The opening width in metres, and whether the fingers are on their way."""
        ...

    def recover(self) -> None:
        """Clear a reflex."""
        ...

    def close(self) -> None: ...


@runtime_checkable
class Hardware(Protocol):
    """What a robot has besides if it was there before the driver, and does not wait for it."""

    notes: list[str]  # where it cannot do as the product asks

    def start(self) -> None:
        """Begin torque control, which needs a `write` every tick from then on. Until then, torques are ignored."""
        ...

    def holds_part(self) -> bool:
        """Whether the fingers squeeze something, perhaps since an earlier driver."""
        ...

    def dropped_commands(self) -> int:
        """How many ticks so far the robot went without our torques, whether they were late or lost."""
        ...
