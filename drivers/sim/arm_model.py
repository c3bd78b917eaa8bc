"""Adding an arm and its hand to a MuJoCo model."""

import math
from typing import Any

import numpy as np

from ...geometry.pose import Pose
from ...geometry.robots.description import Dynamics, Hand
from ...geometry.robots.kinematics import origin_of
from .engine import mujoco

FINGER_FRICTION = 1.0

_WHITE, _DARK = (0.93, 0.93, 0.94, 1), (0.2, 0.21, 0.23, 1)
# The arm touches everything but itself.
_SOLID = {"contype": 1, "conaffinity": 0}


def _placed(pose: Pose) -> dict[str, Any]:
    return {"pos": pose.position, "quat": np.roll(pose.quaternion, 1), "gravcomp": 1}


def add_arm(spec: Any, dynamics: Dynamics, grip_force: float) -> None:
    """Add the arm at the origin, with the joints `joint1` and on, the site `tool` and the actuator `gripper`."""
    link, unit, arm = spec.worldbody, 180 / math.pi if spec.compiler.degree else 1, dynamics.arm
    radius, height = arm.foot
    foot = {"type": mujoco.mjtGeom.mjGEOM_CYLINDER, "size": (radius, height / 2, 0), "pos": (0, 0, height / 2)}
    link.add_geom(**foot, rgba=_DARK, contype=0, conaffinity=0)
    for i, (joint, inertia) in enumerate(zip(arm.joints, dynamics.links, strict=True)):
        link = link.add_body(name=f"link{i + 1}", **_placed(origin_of(joint)))
        link.explicitinertial, link.fullinertia = True, inertia.moments
        link.mass, link.ipos = inertia.mass, inertia.centre
        link.add_joint(
            name=f"joint{i + 1}",
            range=(unit * joint.lower, unit * joint.upper),
            armature=0.1,
            damping=1,
            frictionloss=dynamics.friction[i] if dynamics.friction else 0.0,
        )
        for capsule in joint.shapes:
            shape = {"fromto": (*capsule.start, *capsule.end), "size": (capsule.radius, 0, 0)}
            solid = {"contype": int(i >= dynamics.first_solid_link), "conaffinity": 0}
            link.add_geom(type=mujoco.mjtGeom.mjGEOM_CAPSULE, **shape, **solid, rgba=_WHITE)
    hand = arm.hand
    palm = link.add_body(name="hand", **_placed(Pose.from_euler((0, 0, hand.flange), (0, 0, hand.turn))))
    box = {"type": mujoco.mjtGeom.mjGEOM_BOX, "size": hand.palm, "pos": (0, 0, hand.palm[2])}
    palm.add_geom(**box, mass=dynamics.hand_mass, rgba=_WHITE, **_SOLID)
    palm.add_site(name="tool", pos=(0, 0, hand.tool_point))
    _add_fingers(spec, palm, hand, grip_force)


def _add_fingers(spec: Any, palm: Any, hand: Hand, grip_force: float) -> None:
    tendon = spec.add_tendon(name="width")
    for name, side in (("left", 1), ("right", -1)):
        finger = palm.add_body(name=f"{name}_finger", pos=(0, 0, hand.finger_root), gravcomp=1)
        finger.add_joint(
            name=name,
            type=mujoco.mjtJoint.mjJNT_SLIDE,
            axis=(0, side, 0),
            range=(0, hand.max_width / 2),
            armature=1.0,
            damping=2 * grip_force / hand.speed,  # at full force, the fingers move at the hand's rated speed
            solref_limit=(0.005, 1),
        )
        finger.add_geom(
            name=f"{name}_finger",
            type=mujoco.mjtGeom.mjGEOM_BOX,
            size=hand.finger,
            pos=(0, side * hand.finger[1], hand.finger[2]),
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
