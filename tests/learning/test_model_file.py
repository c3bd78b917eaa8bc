from pathlib import Path

import msgpack
import numpy as np
import pytest
from cellwright.executive import reproduce
from cellwright.geometry import InputError, Pose, Scene
from cellwright.learning import learn, load_model, save_model
from synthetic import reaching

SAMPLE = Path(__file__).parents[1] / "samples" / "models" / "version_1.skill"


def test_a_saved_model_gives_the_same_motion(tmp_path):
    rng = np.random.default_rng(0)
    model, scene = learn([reaching(rng) for _ in range(4)]), reaching(rng).scene()
    save_model(model, tmp_path / "m.skill")
    loaded = load_model(tmp_path / "m.skill")
    np.testing.assert_array_equal(reproduce(loaded, scene).recording.points, reproduce(model, scene).recording.points)


def test_the_sample_with_grip_places_has_them_and_the_one_without_has_none():
    [branch] = load_model(SAMPLE.with_stem("version_1_grip_places")).branches
    assert (branch.grip_places.shape, load_model(SAMPLE).branches[0].grip_places) == ((6, 2, 3), None)


def test_a_version_1_model_still_reaches_its_box():
    scene = reaching(np.random.default_rng(7)).scene()
    end = reproduce(load_model(SAMPLE), scene).recording.scene(-1)
    assert end.hand.distance_to(scene.parts["box"]) < 0.002
    assert end.gripper == pytest.approx(0.03, abs=0.002)


def test_a_version_2_model_still_goes_by_its_part_s_position_alone():
    model, nut = load_model(SAMPLE.with_stem("version_2")), Pose.from_euler((0.5, -0.14, 0.02), (2, 1, 0.5))
    scene = Scene(Pose(0.4, 0, 0.35, 1, 0, 0, 0), 0.08, {"nut": nut})
    assert reproduce(model, scene).recording.scene(-1).hand.distance_to(nut) < 0.001


def test_damage_anywhere_is_refused(tmp_path):
    rng, data, path = np.random.default_rng(0), SAMPLE.read_bytes(), tmp_path / "m.skill"
    for at in [*range(70), *rng.integers(0, len(data), 60)]:
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(InputError, match=r"m\.skill: "):
                load_model(path)


def test_a_newer_version_is_refused_by_name(tmp_path):
    (tmp_path / "m.skill").write_bytes(msgpack.packb(msgpack.unpackb(SAMPLE.read_bytes()) | {"version": 3}))
    with pytest.raises(InputError, match="has version 3"):
        load_model(tmp_path / "m.skill")


def test_a_model_never_overwrites_another_kind_of_file(tmp_path):
    (tmp_path / "demo.csv").write_text("t,x\n")
    with pytest.raises(InputError, match="not overwritten"):
        save_model(load_model(SAMPLE), tmp_path / "demo.csv")
    assert (tmp_path / "demo.csv").read_text() == "t,x\n"
