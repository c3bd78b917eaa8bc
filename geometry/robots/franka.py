"""The Franka Panda and FR3, with the Franka Hand.

Masses and inertias are the identified figures that MuJoCo Menagerie's Panda uses. The shapes are our own.
"""

import math
from typing import Any

from msgspec.structs import replace

from .description import Arm, Capsule, Dynamics, Elbow, Hand, Inertia, Joint

_QUARTER = math.pi / 2
_CAPSULES = (
    (((0, 0, -0.27), (0, 0, -0.03), 0.06),),
    (((0, 0, -0.05), (0, 0, 0.05), 0.062), ((0, 0, 0), (0, -0.17, 0), 0.055)),
    (((0, 0, -0.15), (0, 0, -0.07), 0.055), ((0, 0, -0.07), (0.0825, 0, 0), 0.05)),
    (((0, 0, -0.045), (0, 0, 0.045), 0.057), ((0, 0, 0), (-0.0825, 0.09, 0), 0.05)),
    (((0, 0, -0.28), (0, 0, -0.2), 0.052), ((0, 0.01, -0.2), (0, 0.05, -0.01), 0.035)),
    (((0, 0, -0.04), (0, 0, 0.02), 0.05), ((0, 0, 0), (0.088, 0, 0), 0.04)),
    (((0, 0, -0.03), (0, 0, 0.07), 0.043),),
)
_INERTIAS = (
    Inertia(4.970684, (0.003875, 0.002081, -0.04762), (0.70337, 0.70661, 0.009117, -0.000139, 0.006772, 0.019169)),
    Inertia(0.646926, (-0.003141, -0.02872, 0.003495), (0.007962, 0.02811, 0.025995, -0.003925, 0.010254, 0.000704)),
    Inertia(3.228604, (0.027518, 0.039252, -0.066502), (0.037242, 0.036155, 0.01083, -0.004761, -0.011396, -0.012805)),
    Inertia(3.587895, (-0.05317, 0.104419, 0.027454), (0.025853, 0.019552, 0.028323, 0.007796, -0.001332, 0.008641)),
    Inertia(1.225946, (-0.011953, 0.041065, -0.038437), (0.035549, 0.029474, 0.008627, -0.002117, -0.004037, 0.000229)),
    Inertia(1.666555, (0.060149, -0.014117, -0.010517), (0.001964, 0.004354, 0.005433, 0.000109, -0.001158, 0.000341)),
    Inertia(0.735522, (0.010517, -0.004252, 0.061597), (0.012516, 0.010027, 0.004815, -0.000428, -0.001196, -0.000741)),
)
_BIG, _SMALL = {"speed": 2.175, "torque": 87}, {"speed": 2.61, "torque": 12}
_JOINTS: tuple[dict[str, Any], ...] = (
    {"d": 0.333, "lower": -2.8973, "upper": 2.8973, **_BIG},
    {"alpha": -_QUARTER, "lower": -1.7628, "upper": 1.7628, "rest": -0.2, **_BIG},
    {"d": 0.316, "alpha": _QUARTER, "lower": -2.8973, "upper": 2.8973, **_BIG},
    {"a": 0.0825, "alpha": _QUARTER, "lower": -3.0718, "upper": -0.0698, "rest": -2.1, "singular_above": -0.65, **_BIG},
    {"a": -0.0825, "d": 0.384, "alpha": -_QUARTER, "lower": -2.8973, "upper": 2.8973, **_SMALL},
    {"alpha": _QUARTER, "lower": -0.0175, "upper": 3.7525, "rest": 1.9, "singular_above": 3.2, **_SMALL},
    {"a": 0.088, "alpha": _QUARTER, "lower": -2.8973, "upper": 2.8973, **_SMALL},
)

PANDA = Arm(
    name="Panda",
    joints=tuple(
        Joint(**joint, shapes=tuple(Capsule(*capsule) for capsule in capsules))
        for joint, capsules in zip(_JOINTS, _CAPSULES)
    ),
    torque_rate=1000.0,
    elbow=Elbow(joint=3, nearly_stretched=-1.25, stretched=-0.86),
    hand=Hand(
        flange=0.107,
        turn=-math.pi / 4,
        palm=(0.03, 0.1, 0.03),
        finger=(0.01, 0.006, 0.027),
        finger_root=0.0584,
        tool_point=0.1034,
        max_width=0.08,
        speed=0.1,
    ),
    foot=(0.09, 0.08),
)

# As in libfranka's rate_limiting.h. Newer robots allow a slightly wider range.
_FR3_LIMITS = (
    {"lower": -2.7501, "upper": 2.7501, "speed": 2.62, "deceleration": 6.0, "speed_offset": 0.3},
    {"lower": -1.7918, "upper": 1.7918, "speed": 2.62, "deceleration": 2.585, "speed_offset": 0.2},
    {"lower": -2.9065, "upper": 2.9065, "speed": 2.62, "deceleration": 3.5, "speed_offset": 0.2},
    {"lower": -3.0481, "upper": -0.1458, "speed": 2.62, "deceleration": 4.0, "speed_offset": 0.3},
    {"lower": -2.8101, "upper": 2.8101, "speed": 5.26, "deceleration": 17.0, "speed_offset": 0.35},
    {"lower": 0.54092, "upper": 4.5205, "speed": 4.18, "deceleration": 5.5, "speed_offset": 0.35},
    {"lower": -3.0196, "upper": 3.0196, "speed": 5.26, "deceleration": 17.0, "speed_offset": 0.35},
)
_FR3_FRICTION = (1.137, 1.137, 1.137, 1.137, 0.763, 0.44, 0.248)  # as in MuJoCo Menagerie's FR3
FR3 = replace(
    PANDA,
    name="FR3",
    joints=tuple(
        replace(joint, **limits, friction=friction)
        for joint, limits, friction in zip(PANDA.joints, _FR3_LIMITS, _FR3_FRICTION)
    ),
)

IDEAL_PANDA = Dynamics(arm=PANDA, links=_INERTIAS, first_solid_link=3, hand_mass=0.73)
# The delays and the noise are estimates.
REALISTIC_FR3 = replace(
    IDEAL_PANDA,
    arm=FR3,
    friction=_FR3_FRICTION,
    torque_delay=0.002,
    speed_noise=0.002,
    hand_delay=0.3,
    hand_reports_in_motion=False,
)
