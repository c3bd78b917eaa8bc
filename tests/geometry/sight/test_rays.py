"""Our rays against a picture that MuJoCo's rays make."""

import numpy as np
import pytest
from cellwright.drivers.protocol import CameraSetup
from cellwright.drivers.sim.drawing import solids_of
from cellwright.drivers.sim.engine import mujoco
from cellwright.executive.cell.sight import Sight, Stance
from cellwright.executive.product.world import build_world, drawing_of
from cellwright.geometry import Pose
from cellwright.geometry.sight import shapes
from cellwright.geometry.sight.rays import COVERED, OUT_OF_VIEW, VISIBLE, Layout, Lens, Solids

DRAWN = np.array([1, 1, 1, 0, 0, 0], dtype=np.uint8)


def share_by_mujoco(world, eye, part):
    """Of the rays on a fine grid that would hit the part alone, those that hit it first."""
    model, data, body = world.model, world.data, world.model.body(part).id
    towards = Pose.pointing(eye, data.xpos[body] - eye, (0.1, 0.2, 1)).rotation
    steps, distance = np.linspace(-0.045, 0.045, 50), np.linalg.norm(data.xpos[body] - eye)
    own = [geom for geom in range(model.ngeom) if model.geom_bodyid[geom] == body and model.geom_group[geom] < 3]
    hits, first = [], np.zeros(1, np.int32)
    for ray in np.array([(x, y, distance) for x in steps for y in steps]) @ towards.T:
        if any(mujoco.mj_rayMesh(model, data, geom, eye, ray) > 0 for geom in own):
            mujoco.mj_ray(model, data, eye, ray, DRAWN, 1, -1, first)
            hits.append(first[0] in own)
    return np.mean(hits)


def test_the_share_in_sight_is_the_share_of_a_picture_s_pixels(ebike, monkeypatch):
    monkeypatch.setattr("cellwright.executive.cell.sight.ARM_DOUBT", 0)
    world, rng, rows = build_world(ebike), np.random.default_rng(0), []
    bodies = solids_of(world.model, world.data, world.model.body_weldid.tolist())
    numbers = [world.model.body("peg").id, *(body for body in bodies if body != world.model.body("peg").id)]
    solids, peg = Solids([bodies[body] for body in numbers], 1), np.zeros(1, np.int64)
    world.lay("cap", Pose(0.4, -0.15, 0.22))
    for trial in range(24):
        place = Pose(0.61, 0.2, 0.232) if trial % 2 else Pose(0.5, 0.05, 0.25).moved(turn=rng.normal(0, 1, 3))
        world.lay("peg", place)
        world.reach(
            ebike.settings.home.pose().moved(
                place.position - (0.5, 0, 0.27) + rng.uniform(-1, 1, 3) * (0.1, 0.06, 0.02)
            )
        )
        eye = rng.uniform((0.6, -0.3, 0.6), (1, 0.3, 0.9))
        poses = np.hstack([world.data.xpos[numbers], np.roll(world.data.xquat[numbers], -1, axis=1)])
        layout = Layout(np.arange(len(numbers)), poses, np.full(len(numbers), COVERED))
        simulated = solids.shares(Pose(*eye).array, Lens(), layout, peg, poses[:1], peg)[0, VISIBLE]
        # The executive has only the drawing, the arm's description and its joint angles.
        setup, drawing = CameraSetup(pose=tuple(Pose(*eye).array)), drawing_of(ebike)
        sight = Sight(setup, world.dynamics.arm, ["peg"], drawing.fixtures, drawing.shapes)
        believed = sight._shares(Stance(world.joint_angles(), 0.08), ["peg"], place.point()[None], [], peg - 1, 96)
        rows.append((share_by_mujoco(world, eye, "peg"), simulated, believed[0, VISIBLE]))
    true, simulated, believed = np.transpose(rows)
    assert min((true < 0.2).sum(), (true > 0.8).sum(), ((true > 0.3) & (true < 0.8)).sum()) >= 2
    np.testing.assert_allclose(simulated, true, atol=0.12)
    np.testing.assert_allclose(believed, true, atol=0.12)


@pytest.mark.parametrize(
    ("position", "column"),
    [((0.34, 0, 0.5), VISIBLE), ((0.37, 0, 0.5), OUT_OF_VIEW), ((0, 0.25, 0.5), VISIBLE), ((0, 0.27, 0.5), OUT_OF_VIEW)]
    + [
        ((0, 0, z), column)
        for z, column in ((0.09, OUT_OF_VIEW), (0.69, VISIBLE), (0.71, OUT_OF_VIEW), (-0.5, OUT_OF_VIEW))
    ],
)
def test_a_lens_frames_what_is_within_its_angles_and_its_range(position, column):
    solids, only = Solids([[shapes.capsule(0.002)]], 1), np.zeros(1, np.int64)
    pose, lens = Pose(*position).array[None], Lens((np.radians(70), np.radians(55)), (0.1, 0.7))
    assert solids.shares(Pose().array, lens, Layout(only, pose, only), only, pose, only)[0, column] == pytest.approx(1)


@pytest.mark.parametrize(
    ("triangles", "volume"),
    [(shapes.box((1, 2, 3)), 48), (shapes.cylinder(1, 2), 4 * np.pi), (shapes.capsule(1, 2), 4 * np.pi + 4.19)],
)
def test_shapes_are_closed_and_face_outwards(triangles, volume):
    assert np.linalg.det(triangles + 5).sum() / 6 == pytest.approx(volume, rel=0.07)
