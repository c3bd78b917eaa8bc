"""An arm is data: its kinematics agree with MuJoCo's, and one with six joints runs a skill."""

import math
import threading
from contextlib import closing

import numpy as np
import py_trees
import pytest
from cellwright.drivers import DriverClient, protocol
from cellwright.drivers.transport import Endpoint
from cellwright.executive import Cell, load_models, load_product
from cellwright.executive.nodes import ExecuteSkill, Observe, PlanSkills, VerifyGoal
from cellwright.executive.product.world import build_world
from cellwright.executive.run.driver_process import simulated_driver
from cellwright.geometry import Pose
from cellwright.geometry.robots.description import Arm, Capsule, Dynamics, Elbow, Inertia, Joint
from cellwright.geometry.robots.franka import FR3, IDEAL_PANDA, PANDA
from cellwright.geometry.robots.kinematics import Kinematics
from msgspec.structs import replace

QUARTER = math.pi / 2


def joint(rest, reach=(0, 0, 0.01), **placed):
    shapes = (Capsule((0, 0, 0), reach, 0.04),)
    return Joint(lower=rest - 2.8, upper=rest + 2.8, speed=3, torque=90, rest=rest, shapes=shapes, **placed)


# A made-up industrial arm with a spherical wrist, and a hand that opens wider than the Franka's.
SIX = Dynamics(
    arm=Arm(
        name="Six",
        joints=(
            joint(0, (0, 0, -0.3), d=0.4),
            joint(-1.2, (0.4, 0, 0), alpha=-QUARTER),
            joint(-0.2, (0, 0.35, 0), a=0.4),
            joint(0, d=0.4, alpha=-QUARTER),
            joint(1.4, alpha=QUARTER),
            joint(0, (0, 0, 0.05), alpha=-QUARTER),
        ),
        torque_rate=1000,
        elbow=Elbow(joint=2, nearly_stretched=2.0, stretched=2.3),
        hand=replace(PANDA.hand, flange=0.1, turn=0.0, max_width=0.084),
        foot=(0.1, 0.05),
    ),
    links=tuple(Inertia(mass, (0, 0, 0), (0.02, 0.02, 0.02, 0, 0, 0)) for mass in (4, 4, 3, 2, 1, 0.5)),
    first_solid_link=3,
    hand_mass=0.7,
)


@pytest.mark.parametrize("dynamics", [IDEAL_PANDA, SIX], ids=["Panda", "six joints"])
def test_the_links_are_where_mujoco_has_them_and_reaching_finds_the_tool_point_again(dynamics):
    world, kinematics = build_world(load_product("starter"), dynamics), Kinematics(dynamics.arm)
    rest, rng = np.array([joint.rest for joint in dynamics.arm.joints]), np.random.default_rng(0)
    for q in rest + rng.uniform(-0.4, 0.4, (20, len(rest))):
        world.stand_arm(q)
        frames = kinematics.frames(q)
        np.testing.assert_allclose(
            frames[:-1, :3], [world.data.body(f"link{i + 1}").xpos for i in range(len(q))], atol=1e-9
        )
        target = world.hand
        assert Pose.from_array(frames[-1]).angle_to(target) < 1e-6
        world.stand_arm(kinematics.reach(target, rest))
        assert world.hand.distance_to(target) + world.hand.angle_to(target) < 0.001
    assert kinematics.reach(Pose(1.5, 0, 0.4), rest) is None


def test_a_welcome_with_the_arm_in_it_is_small_enough_for_every_client(ebike):
    notes = ["no real-time priority (on Linux, raise `ulimit -r`): ticks will be late when the machine is busy"] * 2
    camera = protocol.CameraSetup(pose=(0.1,) * 7, field_of_view=(1.1, 0.9), range=(0.1, 0.7), on_hand=True)
    welcome = protocol.Welcome("Franka FR3", False, False, ebike.settings.limits, notes, FR3, camera)
    assert len(protocol.encode(welcome)) < 3500
    assert protocol.decode_reply(protocol.encode(welcome)).arm == FR3


def test_an_arm_with_six_joints_runs_the_servo_and_the_skills_that_a_panda_was_taught(monkeypatch):
    product, done = load_product("starter"), threading.Event()
    monkeypatch.setattr("cellwright.drivers.driver.stop_collecting_garbage", lambda: None)
    with closing(Endpoint("tcp://127.0.0.1:*", None, serve=True)) as endpoint:
        driver, address = simulated_driver(product, endpoint, SIX, lockstep=True, noise=0.002), endpoint.address
        serving = threading.Thread(target=driver.serve, args=[done.is_set])
        serving.start()
        try:
            with DriverClient(address) as client:
                cell = Cell(product, load_models(product), client)
                leaves = [Observe(context=cell), PlanSkills(context=cell, skills=["pick", "place"], goal="in_tray")]
                leaves += [ExecuteSkill(context=cell, skill=skill) for skill in ("pick", "place")]
                root = py_trees.composites.Sequence("job", True, [*leaves, VerifyGoal(context=cell, goal="in_tray")])
                while root.status.name in ("INVALID", "RUNNING") and cell.now() < 60:
                    cell.update()
                    root.tick_once()
                assert root.status.name == "SUCCESS", root.tip().feedback_message
                assert (client.welcome.arm, len(cell.arm.state.q)) == (SIX.arm, 6)
                assert client.ask(protocol.Judge(), protocol.Verdict).verified
                assert max(client.ask(protocol.Report(), protocol.Statistics).peaks.values()) < 1
        finally:
            done.set()
            serving.join()
