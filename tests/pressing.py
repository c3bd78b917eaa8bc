"""A simulated arm that holds a block beside a wall, and presses it on things. Forces are MuJoCo's own."""

from pathlib import Path

import numpy as np
from cellwright.drivers.servo import Servo
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.sim.engine import mujoco
from cellwright.drivers.sim.settings import ARMS
from cellwright.drivers.sim.world import World
from cellwright.geometry import Pose

HOME = Pose(0.5, 0, 0.25, 1, 0, 0, 0)
# The block is held 20 mm from the table and from each of two low walls.
CELL = """
<mujoco>
  <default><geom solref="0.005 1" solimp="0.95 0.99 0.001" friction="0.5 0.005 0.0001"/></default>
  <worldbody>
    <geom type="box" pos="0.53 0 0.1" size="0.18 0.3 0.1"/>
    <geom type="box" pos="0.546 0 0.225" size="0.01 0.1 0.025"/>
    <geom type="box" pos="0.5 0.046 0.215" size="0.1 0.01 0.015"/>
    <body name="block" pos="0.5 0 0.24"><freejoint/><geom type="box" size="0.016 0.016 0.02" mass="{mass}"/></body>
  </worldbody>
</mujoco>
"""
GAP = 0.02  # m
GRIP_FORCE = 70.0  # N a finger, so that the block does not slide in them


def world_with_block_in_hand(arm, mass=0.08):
    world = World(Path("cell.xml"), CELL.format(mass=mass), ["block"], ARMS[arm], GRIP_FORCE, {})
    world.reach(HOME)
    for side in ("left", "right"):
        world.data.joint(side).qpos = 0.016
    world.data.actuator("gripper").ctrl = -0.004
    return world


def true_force(world):
    """The newtons that the fixtures put on the arm and the block."""
    data, total, local = world.data, np.zeros(3), np.zeros(6)
    for number, contact in enumerate(data.contact):
        fixed = world.model.geom_bodyid[contact.geom] == 0
        if fixed.any():
            mujoco.mj_contactForce(world.model, data, number, local)
            total += contact.frame.reshape(3, 3).T @ local[:3] * (1 if fixed[0] else -1)
    return float(np.linalg.norm(total))


def holds_block(world):
    return world.touches_fingers("block") and world.poses()["block"].distance_to(world.hand) < 0.025


class Press:
    """`payload` is the kilograms at the hand that the robot does not know of."""

    def __init__(self, limits, arm, mass=0.08, payload=0.0):
        self.world = world_with_block_in_hand(arm, mass)
        self.world.apply("hand", np.array([0, 0, -9.81 * payload, 0, 0, 0]))
        self.servo = Servo(SimulatedArm(self.world), limits)
        for rise in (0.1, -0.1):  # as if it had fetched the block
            self.glide((0, 0, rise), 0.3)
        self.glide((0, 0, 0), 0.8)

    @property
    def setpoint(self):
        return Pose.from_array(self.servo.setpoint.point)

    def wait(self, seconds, each=lambda: None):
        for _ in range(round(1000 * seconds)):
            self.servo.tick()
            each()

    def glide(self, twist, seconds, stiffness=2000):
        twist, pose = np.array([*twist, 0, 0, 0][:6], float), self.setpoint
        self.servo.law.stiffness = stiffness
        for _ in range(round(50 * seconds)):
            if self.servo.fault:
                return
            pose = pose.moved(0.02 * twist[:3], 0.02 * twist[3:])
            self.servo.setpoint.follow(pose.array, twist)
            self.wait(0.02)

    def press(self, direction, stiffness=2000, force=44):
        """The reference ends as deep as the spring needs for that force, with the integral's 12 N."""
        self.glide(0.04 * np.array(direction), (GAP + (force - 12) / stiffness) / 0.04, stiffness)
        self.glide((0, 0, 0), 0.5, stiffness)
