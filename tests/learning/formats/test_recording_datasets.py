"""Parquet, HDF5 and NumPy files."""

import json
import pickle
import sys

import h5py
import numpy as np
import pyarrow as pa
import pytest
from cellwright.common.errors import InputError
from cellwright.learning import ReadOptions, read_recording, read_recordings, read_scene
from cellwright.learning.formats.reading import files_read
from pyarrow import parquet
from scripted_tables import HAND, LID_PLACE, LID_TURNS, PATH, ROWS, TIME, TIMES, TURNS, WIDTHS, assert_motion, write_csv

NAMES = ["x", "y", "z", "roll", "pitch", "yaw", "gripper"]
PLAIN = np.column_stack([TIMES, PATH, TURNS.as_quat()])
ALL_COLUMNS = ReadOptions(columns=["t,x,y,z,qx,qy,qz,qw"])


def episode(number, task=0):
    state = np.column_stack([PATH + 0.01 * number, TURNS.as_euler("xyz"), WIDTHS]).astype("f4")
    return pa.table(
        {
            "observation.image": [{"bytes": b"picture", "path": "a.png"}] * ROWS,
            "observation.state": pa.array(state.tolist(), pa.list_(pa.float32(), 7)),
            "action": np.gradient(state, axis=0).tolist(),
            "contacts": [[0.5] * (row % 3) for row in range(ROWS)],
            "timestamp": TIMES.astype("f4"),
            "episode_index": [number] * ROWS,
            "task_index": [task] * ROWS,
        }
    )


def lerobot(root, files, names=NAMES):
    (root / "data" / "chunk-000").mkdir(parents=True)
    (root / "meta").mkdir()
    features = {key: {"dtype": "float32", "shape": [7], "names": names} for key in ("observation.state", "action")}
    (root / "meta" / "info.json").write_text(json.dumps({"fps": 10, "features": features}))
    parquet.write_table(pa.table({"task": ["pick"]}), root / "meta" / "tasks.parquet")
    for name, table in files.items():
        parquet.write_table(table, root / "data" / "chunk-000" / f"{name}.parquet")
    return root


@pytest.mark.parametrize("names", [NAMES, [NAMES], {"motors": NAMES}])
@pytest.mark.parametrize("version", [2, 3])
def test_a_lerobot_data_set_gives_a_recording_for_each_episode(tmp_path, version, names):
    files = {f"episode_{number:06}": episode(number) for number in range(3)}
    root = lerobot(tmp_path, files if version == 2 else {"file-000": pa.concat_tables(files.values())}, names)
    for folder in (root, root / "data", root / "data" / "chunk-000"):
        recordings = read_recordings(folder)
        assert len({recording.name for recording in recordings}) == 3
        for number, recording in enumerate(recordings):
            assert_motion(recording.hand, PATH + 0.01 * number)
            np.testing.assert_allclose([recording.times, recording.gripper], [TIMES, WIDTHS], atol=1e-6)
            assert not recording.parts
    assert_motion(read_recording(root, ReadOptions(episodes="2")).hand, PATH + 0.02)
    assert root / "meta" / "info.json" in files_read(root)


def test_a_state_with_no_names_is_named_by_option(tmp_path):
    root = lerobot(tmp_path, {"episode_000000": episode(0)}, None)
    with pytest.raises(InputError, match=r"--columns observation\.state=x,y,z"):
        read_recordings(root)
    (recording,) = read_recordings(root, ReadOptions(columns=["observation.state=" + ",".join(NAMES)]))
    assert_motion(recording.hand)


def test_episodes_of_different_tasks_are_not_mixed(tmp_path):
    root = lerobot(tmp_path, {"file-000": pa.concat_tables([episode(0), episode(1, task=1), episode(2)])})
    with pytest.raises(InputError, match="--episodes 0,2"):
        read_recordings(root)
    names = [recording.name for recording in read_recordings(root, ReadOptions(episodes="0,2"))]
    assert names == ["file-000.parquet#episode_0", "file-000.parquet#episode_2"]
    with pytest.raises(InputError, match="none of --episodes 7"):
        read_recordings(root, ReadOptions(episodes="7"))


def test_parquet_may_have_structs_dates_and_an_object_that_is_seen_late(tmp_path):
    lid = [dict(zip(HAND, row)) for row in np.column_stack([LID_PLACE, LID_TURNS.as_quat()]).tolist()]
    stamps = np.datetime64("2025-01-31T14:05") + np.arange(ROWS) * np.timedelta64(100, "ms")
    parquet.write_table(pa.table(HAND | {"time": stamps, "lid": [None] * 5 + lid[5:]}), tmp_path / "a.parquet")
    recording = read_recording(tmp_path / "a.parquet")
    np.testing.assert_allclose(recording.times, TIMES, atol=1e-6)
    assert_motion(recording.parts["lid"], LID_PLACE, LID_TURNS)


def test_an_hdf5_file_gives_a_recording_for_each_group(tmp_path):
    with h5py.File(file := tmp_path / "demos.hdf5", "w") as store:
        for number in (10, 2):
            for group, shift in (("obs", 0), ("next_obs", 1)):
                store[f"data/demo_{number}/{group}/robot0_eef_pos"] = PATH + 0.01 * (number + shift)
                store[f"data/demo_{number}/{group}/robot0_eef_quat"] = TURNS.as_quat()
                store[f"data/demo_{number}/{group}/robot0_gripper_qpos"] = np.outer(WIDTHS, (0.5, -0.5))
            store[f"data/demo_{number}/obs/image"] = np.zeros((ROWS, 8, 8, 3), "u1")
            store[f"data/demo_{number}/sound"] = np.zeros(9000)
        store["mask/train"] = [b"demo_2"]
    options = ReadOptions(rate=10, quaternion="xyzw")
    for recording, number in zip(read_recordings(file, options), (2, 10), strict=True):
        assert_motion(recording.hand, PATH + 0.01 * number)
        np.testing.assert_allclose(recording.gripper, WIDTHS)
        assert not recording.parts
        assert {"obs/image", "sound"} <= recording.sources.left_out.keys()
    with pytest.raises(InputError, match="several episodes"):
        read_recording(file, options)
    assert read_scene(file, options).hand.position == pytest.approx(PATH[0] + 0.02)


def test_hdf5_names_columns_by_attribute_and_follows_no_link_to_another_file(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as store:
        store["gripper"] = WIDTHS
    with h5py.File(tmp_path / "a.h5", "w") as store:
        store["log"] = PLAIN
        store["log"].attrs["columns"] = ["t", *HAND]
        store["gripper"] = h5py.ExternalLink("other.h5", "gripper")
    recording = read_recording(tmp_path / "a.h5")
    assert_motion(recording.hand)
    assert recording.gripper is None


def test_numpy_files_are_named_by_option_by_field_or_by_key(tmp_path):
    np.save(tmp_path / "a.npy", PLAIN)
    with pytest.raises(InputError, match="--columns x,y,z"):
        read_recording(tmp_path / "a.npy")
    assert_motion(read_recordings(tmp_path, ALL_COLUMNS)[0].hand)
    np.save(tmp_path / "b.npy", np.rec.fromarrays(PLAIN.T, names=["t", *HAND]))
    matrices = np.tile(np.eye(4), (ROWS, 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = TURNS.as_matrix(), PATH
    np.save(tmp_path / "c.npy", matrices)
    np.savez(tmp_path / "d.npz", time=TIMES, ee_pose=matrices, camera_pose=np.eye(4), settings={"a": 1})
    for name in ("b.npy", "c.npy", "d.npz"):
        recording = read_recording(tmp_path / name, ReadOptions(rate=10))
        assert_motion(recording.hand)
        np.testing.assert_allclose(recording.times, TIMES)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", {"pose": PLAIN})
    for name in ("b.npy", "c.pkl"):
        (tmp_path / name).write_bytes(pickle.dumps(PLAIN))
    for name in ("a.npy", "b.npy", "c.pkl"):
        with pytest.raises(InputError, match="could run any code"):
            read_recording(tmp_path / name, ALL_COLUMNS)


def test_arrays_beside_csv_files_are_reported_and_not_read(tmp_path):
    write_csv(tmp_path / "a.csv", TIME | HAND)
    np.save(tmp_path / "calibration.npy", np.eye(4))
    (recording,) = read_recordings(tmp_path)
    assert "calibration.npy" in recording.sources.warnings[0]


def write_each(folder):
    np.savez(folder / "a.npz", **TIME, **HAND)
    np.save(folder / "a.npy", np.rec.fromarrays(PLAIN.T, names=["t", *HAND]))
    parquet.write_table(pa.table(TIME | HAND), folder / "a.parquet")
    with h5py.File(folder / "a.h5", "w") as store:
        store.update(TIME | HAND)


@pytest.mark.parametrize("suffix", [".npz", ".npy", ".parquet", ".h5"])
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_file_that_is_cut_off_is_refused(tmp_path, suffix, share):
    write_each(tmp_path)
    file = tmp_path / f"a{suffix}"
    assert_motion(read_recording(file).hand)
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    with pytest.raises(InputError, match="copy or export it again"):
        read_recording(file)


@pytest.mark.parametrize(("suffix", "module"), [(".parquet", "pyarrow"), (".h5", "h5py")])
def test_a_missing_library_names_the_extra(tmp_path, monkeypatch, suffix, module):
    write_each(tmp_path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"'datasets' extra.*{module}"):
        read_recording(tmp_path / f"a{suffix}")
