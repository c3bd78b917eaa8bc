"""Calibrations in the simulated cell, judged by its true state."""

import io
import shutil

import numpy as np
import pytest
from cellwright.common.errors import CellwrightError, InputError
from cellwright.drivers import DriverClient
from cellwright.drivers.sim.engine import mujoco
from cellwright.drivers.sim.settings import ARMS
from cellwright.drivers.vision.board import Board
from cellwright.executive.authoring.calibration.mover import MARGIN
from cellwright.executive.authoring.calibration.poses import around
from cellwright.executive.authoring.calibration.session import Options, calibrate_on
from cellwright.executive.cli.vision import calibrate
from cellwright.executive.product.folder import bundled, load_product
from cellwright.executive.product.world import build_cell
from cellwright.geometry import manifold
from cellwright.geometry.pose import Pose
from driver_threads import driver_thread, unsimulated_driver
from painted_markers import network_camera, paint
from running import run_json

FIXED = "[camera]\nposition = [0.9, 0, 0.8]\nfield_of_view_deg = [60, 40]\n"
FIXED += "[simulation.true_camera]\nposition = [0.93, 0.05, 0.77]\n"
ON_HAND = (
    "[camera]\non_hand = true\nresolution = [640, 480]\n[simulation.true_camera]\nposition = [0.065, 0.01, -0.05]\n"
)
WALL = '<geom name="wall" type="box" pos="0.55 -0.16 0.4" size="0.15 0.01 0.2"/></worldbody>'


def starter_in(folder, camera, fixture="</worldbody>"):
    shutil.copytree(bundled()["starter"], folder, dirs_exist_ok=True)
    (folder / "product.toml").write_text((folder / "product.toml").read_text() + camera)
    (folder / "cell.xml").write_text((folder / "cell.xml").read_text().replace("</worldbody>", fixture))
    return load_product(folder).simulated_with("markers", None)


def calibrate_beside(product, script, **options):
    """`script` is given the world, and then runs for one step in each tick."""
    cell, said = build_cell(product, ARMS["fr3"], 0.002), []
    cell._scripts.append(script(cell.world, said))
    with driver_thread(product, cell.world, cell, lockstep=True) as address:
        result = calibrate_on(product, address, None, None, Options(board=Board(), views=12, **options), said.append)
    mount = result.calibration.mount
    return Pose(*mount.position, *mount.quaternion).distance_to(cell.camera.true_mount), said


def test_from_a_wrong_guess_a_fixed_camera_is_calibrated_and_the_cycle_runs(tmp_path):
    starter_in(tmp_path, FIXED)
    result = run_json("calibrate", tmp_path, "--views", 12)
    assert result["mount"]["position"] == pytest.approx((0.93, 0.05, 0.77), abs=0.002)
    assert (result["held_out"], result["error_mm"] < 1, result["kept"]) == (3, True, None)
    (cycle,) = run_json("run", tmp_path, "--camera", "markers", "--fast", "--cycles", 1)["cycles"]
    assert (cycle["status"], cycle["verified"]) == ("success", True)


def test_a_camera_on_the_hand_is_calibrated_with_a_margin_from_a_wall(tmp_path):
    gaps = []

    def watch(world, _):
        model, wall = world.model, world.model.geom("wall").id
        arm = np.nonzero(model.body_rootid[model.geom_bodyid] == model.body("link1").id)[0]
        while True:
            gaps.append(min(mujoco.mj_geomDistance(model, world.data, wall, geom, 1.0, None) for geom in arm))
            yield from [None] * 50

    error, _ = calibrate_beside(starter_in(tmp_path, ON_HAND, WALL), watch)
    assert error < 0.002
    assert MARGIN - 0.003 < min(gaps) < gaps[0] - 0.01


def test_a_person_guides_the_arm_and_is_told_of_a_view_that_is_too_like_another(tmp_path):
    def person(world, said):
        home = world.hand.moved((0, 0, 0.08))
        places = [*around(home, 0.03, 0.2), *around(home.moved((0, 0, 0.08)), 0.05, 0.25)]
        for place in [*places[:2], places[0], *places[2:], home]:
            heard, before = len(said), world.hand.point()
            way = manifold.log(start := before, place.point())
            for share in np.minimum(np.arange(90) / 60, 1):
                now = world.hand.point()
                pull = manifold.log(now, manifold.exp(start, share * way))[:6] * np.repeat((500, 15), 3)
                world.apply("hand", pull - manifold.log(before, now)[:6] * np.repeat((6000, 50), 3))
                before = now
                yield from [None] * 10
            world.apply("hand", np.zeros(6))
            while len(said) == heard or not said[-1].startswith(("View", "This", "The camera")):
                yield

    error, said = calibrate_beside(starter_in(tmp_path, ON_HAND), person, guided=True)
    assert error < 0.002
    assert said.count("This is too like an earlier view; go on.") == 1
    assert said[-1] == "That is enough. The arm holds still again."


def test_a_real_arm_does_not_move_unasked_nor_without_a_board_or_a_drawing(tmp_path, monkeypatch, capsys):
    product = starter_in(tmp_path, "")
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with network_camera(paint([])) as webcam, unsimulated_driver(tmp_path) as address:
        for answer, message in (("no\n", "Answer yes, or pass --yes"), ("yes\n", "the camera does not see the board")):
            monkeypatch.setattr("sys.stdin", io.StringIO(answer))
            with pytest.raises(CellwrightError, match=message):
                calibrate(str(tmp_path), address, webcam.address)
            assert "Type yes to start" in capsys.readouterr().err
        with DriverClient(address, "watch") as onlooker:
            assert onlooker.next_state().commands == 0
        (tmp_path / "cell.xml").unlink()
        with pytest.raises(CellwrightError, match=r"no motion can be checked; .* --guide"):
            calibrate_on(product, address, None, None, Options(board=Board(), views=12), print)
    assert not (tmp_path / "calibration.toml").exists()


def test_without_a_renderer_the_package_is_named(monkeypatch):
    monkeypatch.setenv("PYOPENGL_PLATFORM", "none")  # OSMesa then fails to load, as on a machine that lacks it
    cell = build_cell(load_product("starter").simulated_with("markers", None), ARMS["ideal"], 0.002)
    with pytest.raises(InputError, match="apt install libosmesa6"):
        cell.camera.open(patient=True)
