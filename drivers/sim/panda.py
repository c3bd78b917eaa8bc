"""A Franka Panda with its hand, added to a MuJoCo model.

Kinematics are the modified Denavit-Hartenberg parameters. Masses and inertias are the identified figures that
MuJoCo Menagerie's Panda uses. Shapes are capsules and boxes of our own.
"""

import math
from typing import Any

import numpy as np

from ...control.limits import GRIPPER_SPEED, GRIPPER_WIDTH, PANDA
from ...geometry.pose import Pose
from .engine import mujoco

_QUARTER = math.pi / 2
# a, d, alpha
KINEMATICS = (
    (0, 0.333, 0),
    (0, 0, -_QUARTER),
    (0, 0.316, _QUARTER),
    (0.0825, 0, _QUARTER),
    (-0.0825, 0.384, -_QUARTER),
    (0, 0, _QUARTER),
    (0.088, 0, _QUARTER),
)
# mass, centre of mass, Ixx Iyy Izz Ixy Ixz Iyz
_INERTIAS = (
    (4.970684, (0.003875, 0.002081, -0.04762), (0.70337, 0.70661, 0.009117, -0.000139, 0.006772, 0.019169)),
    (0.646926, (-0.003141, -0.02872, 0.003495), (0.007962, 0.02811, 0.025995, -0.003925, 0.010254, 0.000704)),
    (3.228604, (0.027518, 0.039252, -0.066502), (0.037242, 0.036155, 0.01083, -0.004761, -0.011396, -0.012805)),
    (3.587895, (-0.05317, 0.104419, 0.027454), (0.025853, 0.019552, 0.028323, 0.007796, -0.001332, 0.008641)),
    (1.225946, (-0.011953, 0.041065, -0.038437), (0.035549, 0.029474, 0.008627, -0.002117, -0.004037, 0.000229)),
    (1.666555, (0.060149, -0.014117, -0.010517), (0.001964, 0.004354, 0.005433, 0.000109, -0.001158, 0.000341)),
    (0.735522, (0.010517, -0.004252, 0.061597), (0.012516, 0.010027, 0.004815, -0.000428, -0.001196, -0.000741)),
)
# Per link, capsules as from, to, radius.
_CAPSULES = (
    (((0, 0, -0.27), (0, 0, -0.03), 0.06),),
    (((0, 0, -0.05), (0, 0, 0.05), 0.062), ((0, 0, 0), (0, -0.17, 0), 0.055)),
    (((0, 0, -0.15), (0, 0, -0.07), 0.055), ((0, 0, -0.07), (0.0825, 0, 0), 0.05)),
    (((0, 0, -0.045), (0, 0, 0.045), 0.057), ((0, 0, 0), (-0.0825, 0.09, 0), 0.05)),
    (((0, 0, -0.28), (0, 0, -0.2), 0.052), ((0, 0.01, -0.2), (0, 0.05, -0.01), 0.035)),
    (((0, 0, -0.04), (0, 0, 0.02), 0.05), ((0, 0, 0), (0.088, 0, 0), 0.04)),
    (((0, 0, -0.03), (0, 0, 0.07), 0.043),),
)
FLANGE, FINGER_ROOT, TOOL_POINT = 0.107, 0.0584, 0.1034
HAND_MASS = 0.73
FINGER_FRICTION = 1.0

_WHITE, _DARK = (0.93, 0.93, 0.94, 1), (0.2, 0.21, 0.23, 1)
# The arm touches everything but itself.
_SOLID = {"contype": 1, "conaffinity": 0}


def _placed(pose: Pose) -> dict[str, Any]:
    return {"pos": pose.position, "quat": np.roll(pose.quaternion, 1), "gravcomp": 1}


def add_panda(spec: Any, grip_force: float) -> None:
    """Add the arm at the origin, with joints `joint1`-`joint7`, the site `tool` and the actuator `gripper`."""
    link, unit = spec.worldbody, 180 / math.pi if spec.compiler.degree else 1
    link.add_geom(
        type=mujoco.mjtGeom.mjGEOM_CYLINDER,
        size=(0.09, 0.04, 0),
        pos=(0, 0, 0.04),
        rgba=_DARK,
        contype=0,
        conaffinity=0,
    )
    for i, ((a, d, alpha), (mass, centre, inertia)) in enumerate(zip(KINEMATICS, _INERTIAS)):
        pose = Pose.from_euler((a, -d * math.sin(alpha), d * math.cos(alpha)), (alpha, 0, 0))
        link = link.add_body(name=f"link{i + 1}", **_placed(pose))
        link.explicitinertial, link.mass, link.ipos, link.fullinertia = True, mass, centre, inertia
        link.add_joint(
            name=f"joint{i + 1}", range=(unit * PANDA.lower[i], unit * PANDA.upper[i]), armature=0.1, damping=1
        )
        for start, end, radius in _CAPSULES[i]:
            shape = {"type": mujoco.mjtGeom.mjGEOM_CAPSULE, "fromto": (*start, *end), "size": (radius, 0, 0)}
            link.add_geom(**shape, rgba=_WHITE, contype=int(i >= 3), conaffinity=0)
    hand = link.add_body(name="hand", **_placed(Pose.from_euler((0, 0, FLANGE), (0, 0, -math.pi / 4))))
    box = mujoco.mjtGeom.mjGEOM_BOX
    hand.add_geom(type=box, size=(0.03, 0.1, 0.03), pos=(0, 0, 0.03), mass=HAND_MASS, rgba=_WHITE, **_SOLID)
    hand.add_site(name="tool", pos=(0, 0, TOOL_POINT))
    _add_fingers(spec, hand, grip_force)


def _add_fingers(spec: Any, hand: Any, grip_force: float) -> None:
    tendon = spec.add_tendon(name="width")
    for name, side in (("left", 1), ("right", -1)):
        finger = hand.add_body(name=f"{name}_finger", pos=(0, 0, FINGER_ROOT), gravcomp=1)
        finger.add_joint(
            name=name,
            type=mujoco.mjtJoint.mjJNT_SLIDE,
            axis=(0, side, 0),
            range=(0, GRIPPER_WIDTH / 2),
            armature=1.0,
            damping=2 * grip_force / GRIPPER_SPEED,  # at full force, the fingers move at the hand's rated speed
            solref_limit=(0.005, 1),
        )
        finger.add_geom(
            name=f"{name}_finger",
            type=mujoco.mjtGeom.mjGEOM_BOX,
            size=(0.01, 0.006, 0.027),
            pos=(0, side * 0.006, 0.027),
            mass=0.015,
            friction=(FINGER_FRICTION, 0.005, 0.0001),
            priority=1,
            solref=(0.005, 1),
            solimp=(0.98, 0.999, 0.001, 0.5, 2),
            rgba=_DARK,
            **_SOLID,
        )
        tendon.wrap_joint(name, 1)
    coupling = spec.add_equality(type=mujoco.mjtEq.mjEQ_JOINT, name1="left", name2="right", solref=(0.005, 1))
    coupling.data[:5] = (0, 1, 0, 0, 0)
    servo = spec.add_actuator(
        name="gripper", trntype=mujoco.mjtTrn.mjTRN_TENDON, target="width", forcerange=(-grip_force, grip_force)
    )
    servo.set_to_position(kp=grip_force / 0.002)
