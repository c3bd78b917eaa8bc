"""Against MuJoCo's own distances, in a cell with every kind of shape."""

import numpy as np
import pytest
from cellwright.drivers.sim.engine import mujoco
from cellwright.executive import load_product
from cellwright.executive.product.world import build_world, drawing_of
from cellwright.geometry import Pose
from cellwright.geometry.robots.collision import Collider, Member
from cellwright.geometry.robots.franka import PANDA
from cellwright.geometry.robots.kinematics import Kinematics
from cellwright.geometry.solid.bodies import Body, Thing, box
from variations import added, changed

SHAPES = {
    "wall": 'type="box" size=".005 .1 .1" pos=".35 .2 .4" euler="10 20 30"',
    "post": 'type="cylinder" size=".02 .1" pos=".6 -.2 .4" euler="30 0 0"',
    "rail": 'type="capsule" size=".015 .2" pos=".7 .1 .5" euler="90 0 0"',
    "ball": 'type="sphere" size=".04" pos=".3 -.3 .5"',
    "egg": 'type="ellipsoid" size=".02 .03 .04" pos=".5 .35 .5"',
}
REST, REACH = np.array([joint.rest for joint in PANDA.joints]), 0.08


def gaps_at(collider, q):
    return collider.gaps(Kinematics(PANDA).frames(np.array(q, float))[None], np.full((1, len(Member)), REACH))[0]


def test_every_shape_is_as_near_to_the_arm_as_mujoco_finds_it(tmp_path):
    xml = "".join(f'<geom name="{name}" {shape}/>' for name, shape in SHAPES.items())
    product = load_product(changed("ebike", tmp_path, added(xml)))
    world, collider = build_world(product), Collider(PANDA, drawing_of(product).things)
    model, rng, compared = world.model, np.random.default_rng(0), set()
    arm = np.nonzero(model.geom_bodyid >= model.body("link4").id)[0]
    for _ in range(400):
        world.stand_arm(q := REST + rng.uniform(-0.8, 0.8, 7))
        found = gaps_at(collider, q).min(axis=0)
        for name in (*SHAPES, "platform", "container", "cap"):
            geoms = [model.geom(name).id] if name not in ("container", "cap") else None
            geoms = (
                geoms or np.nonzero((model.geom_bodyid == model.body(name).id) & (model.geom_conaffinity & 1 > 0))[0]
            )
            right = min(mujoco.mj_geomDistance(model, world.data, a, b, 1, None) for a in arm for b in geoms)
            if 0.001 < right < REACH - 0.005:
                compared.add(name)
                assert right - (0.004 if name == "egg" else 0.0004) < found[collider.names.index(name)] < right + 1e-4
    assert len(compared) == len(SHAPES) + 3


def test_a_folded_arm_hits_itself_and_one_at_rest_does_not():
    collider = Collider(PANDA, [])
    assert np.isinf(gaps_at(collider, REST)[:, -1]).all()
    assert gaps_at(collider, (0, 0.3, 0, -3.05, 0, 1.5, 0))[Member.HAND, -1] < -0.01


def test_what_the_arm_is_mounted_on_is_not_in_its_way():
    pedestal = Thing("pedestal", Body([box((0.1, 0.1, 0.15))]), Pose(z=0.15))
    assert np.isinf(gaps_at(Collider(PANDA, [pedestal]), REST)[:, 0]).all()


def test_the_held_part_goes_with_the_hand_and_the_fingers_with_their_width():
    hand, cube = Pose.from_array(Kinematics(PANDA).frames(REST)[-1]), Body([box((0.01, 0.01, 0.01))])
    beside, under = Thing("beside", cube, hand @ Pose(y=0.07)), Thing("under", cube, hand @ Pose(z=0.08))
    collider = Collider(PANDA, [beside, under], Thing("held", cube, Pose(z=0.03)))
    assert gaps_at(collider, REST)[Member.HELD, 1] == pytest.approx(0.03, abs=1e-4)
    for width in (0.08, 0.02):
        collider.spread_fingers(width)
        assert gaps_at(collider, REST)[Member.FINGERS, 0] == pytest.approx(0.06 - width / 2 - 0.012, abs=1e-4)
