"""The integral term, in our own MuJoCo cell with the faults of a real arm added."""

import math

import numpy as np
import pytest
from cellwright.control.limits import LEAST_STIFFNESS, STIFFNESS
from cellwright.drivers.servo import Servo
from cellwright.executive.product.world import build_world
from cellwright.geometry.pose import Pose

from .stand_in import StandIn

FRICTION = (1.137, 1.137, 1.137, 1.137, 0.763, 0.44, 0.248)  # Nm, as in MuJoCo Menagerie's FR3
UNKNOWN_PAYLOAD = 0.5  # kg


def steady_error(product, shift, stiffness=STIFFNESS, *, integral, seconds=3):
    """The worst distance in metres and angle in degrees, in the last of some seconds after a step in the reference."""
    world = build_world(product)
    world.model.dof_frictionloss[world.model.joint("joint1").dofadr[0] :][:7] = FRICTION
    world.apply("hand", np.array([0, 0, -9.81 * UNKNOWN_PAYLOAD, 0, 0, 0]))
    servo, goal = Servo(StandIn(world), product.settings.limits), world.hand.moved(shift, turn=(0, 0.1, 0))
    servo.law.stiffness, distance, angle = stiffness, 0.0, 0.0
    for tick in range(1000 * seconds):
        servo.setpoint.follow(goal.array[:7], np.zeros(6))
        if not integral:
            servo.law.integral[:] = 0
        servo.tick()
        if tick >= 1000 * (seconds - 1) and tick % 20 == 0:
            hand = Pose.from_array(servo.arm.pose)
            distance, angle = max(distance, hand.distance_to(goal)), max(angle, math.degrees(hand.angle_to(goal)))
    assert servo.fault is None
    return distance, angle


@pytest.mark.parametrize("shift", [(0.03, 0, 0), (0, -0.03, 0), (0, 0, 0.03)], ids=["forward", "sideways", "up"])
def test_the_integral_takes_out_the_error_from_joint_friction_and_a_wrong_payload(ebike, shift):
    distance, angle = steady_error(ebike, shift, integral=True)
    assert distance < 0.0007
    assert angle < 0.17
    plain_distance, plain_angle = steady_error(ebike, shift, integral=False)
    assert plain_distance > 0.002
    assert plain_angle > 1.5 * angle


def test_the_integral_also_works_at_the_stiffness_for_setting_a_part_down(ebike):
    shift, stiffness = (0.03, 0, 0), ebike.settings.contact.stiffness
    with_it, without = (steady_error(ebike, shift, stiffness, integral=on)[0] for on in (True, False))
    assert with_it < without / 5


def test_the_softest_spring_stays_stable_with_the_integral(ebike):
    assert steady_error(ebike, (0.03, 0, 0), LEAST_STIFFNESS, integral=True, seconds=8)[0] < 0.01
