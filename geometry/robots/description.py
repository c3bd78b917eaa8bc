"""What describes an arm. Lengths are metres and angles radians.

`Arm` is all that a client needs. It is sent in `welcome`, which has 4,096 bytes. `Dynamics` is for simulation.
"""

import msgspec

from ..region import Triple


class _Data(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    pass


class Capsule(msgspec.Struct, frozen=True, array_like=True):
    start: Triple
    end: Triple
    radius: float


class Joint(_Data, frozen=True, kw_only=True):
    """A hinge and the link that it turns, placed on the link before by modified Denavit-Hartenberg parameters.

    At a distance x from the end that it moves towards, its speed is also held to √(2 deceleration x) - speed_offset.
    """

    a: float = 0.0
    d: float = 0.0
    alpha: float = 0.0
    lower: float
    upper: float
    speed: float  # rad/s
    torque: float  # Nm, gravity included
    deceleration: float | None = None  # rad/s²
    speed_offset: float = 0.0  # rad/s
    friction: float = 0.0  # Nm of dry friction that the driver allows for
    rest: float = 0.0  # the posture that spare joints are drawn to, and that inverse kinematics starts from
    singular_above: float | None = None  # treated as an end: further on, the arm turns inside out
    shapes: tuple[Capsule, ...] = ()  # in the link's frame


class Elbow(_Data, frozen=True, kw_only=True):
    """The joint that straightens as its angle grows."""

    joint: int
    nearly_stretched: float  # from here on, the hand cannot rise without drawing in
    stretched: float  # any straighter, a slow hand needs fast joints


class Hand(_Data, frozen=True, kw_only=True):
    """Two fingers that close along y. Heights are along z from the flange, and sizes are half lengths."""

    flange: float  # along z of the last link
    turn: float  # about that axis
    palm: Triple  # a box that starts at the flange
    finger: Triple
    finger_root: float
    tool_point: float
    max_width: float
    speed: float  # m/s of width


class Arm(_Data, frozen=True, kw_only=True):
    name: str
    joints: tuple[Joint, ...]  # base first
    torque_rate: float  # Nm/s
    elbow: Elbow
    hand: Hand
    foot: tuple[float, float]  # radius and height of the cylinder that it stands on


class Inertia(msgspec.Struct, frozen=True):
    mass: float  # kg
    centre: Triple  # in the link's frame
    moments: tuple[float, ...]  # Ixx Iyy Izz Ixy Ixz Iyz, in kg m²


class Dynamics(_Data, frozen=True, kw_only=True):
    arm: Arm
    links: tuple[Inertia, ...]
    first_solid_link: int  # those before it touch nothing, as they stand in the floor or cannot reach the cell
    hand_mass: float  # kg
    friction: tuple[float, ...] = ()  # Nm of dry friction in each joint
    torque_delay: float = 0.0  # s until a torque acts
    speed_noise: float = 0.0  # rad/s of deviation in the joint speeds that it reports
    hand_delay: float = 0.0  # s until the fingers obey
    hand_reports_in_motion: bool = True  # else the width changes only when the fingers have stopped
