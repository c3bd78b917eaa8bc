import sys

import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.geometry.pose import Pose
from cellwright.learning.formats import ReadOptions, read_recording, read_recordings, read_scene
from rosbags.rosbag2 import StoragePlugin
from scripted_bags import HAND, LID, MOUNT, STEPS, assert_poses, fingers, hand_topic, pose_stamped, tf, write_bag


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
def test_pose_topics_give_the_hand_the_parts_and_the_gripper(tmp_path, storage):
    entries = hand_topic() + hand_topic("/equilibrium_pose")
    entries += [(2, "/vision/lid/pose", pose_stamped(2, LID)), (7, "/vision/lid/pose", pose_stamped(7, MOUNT))]
    entries += [(4, "/vision/lid/pose", pose_stamped(4, [np.nan] * 7))]
    entries += [(step, "/joint_states", fingers(step, 0.008 * step)) for step in STEPS]
    bag = write_bag(tmp_path / "demo", entries, storage)
    (recording,) = read_recordings(tmp_path)
    assert (recording.name, list(recording.parts)) == ("demo", ["lid"])
    np.testing.assert_allclose(recording.times, np.arange(10) * 0.1)
    np.testing.assert_allclose(recording.gripper, np.arange(10) * 0.008)
    assert_poses(recording.hand, HAND)
    assert_poses(recording.parts["lid"], [LID] * 5 + [MOUNT] * 5)
    (storage_file,) = (path for path in bag.iterdir() if path.suffix != ".yaml")
    assert read_scene(storage_file).hand.distance_to(HAND[0]) < 1e-9


def test_tf_frames_are_chained_and_an_object_seen_from_the_wrist_stays_put(tmp_path):
    entries = [(0, "/tf_static", tf(0, ("link7", "panda_hand", MOUNT), ("panda_hand", "camera", MOUNT)))]
    for step in STEPS:
        arm = [("base", "link1", LID), ("link1", "link7", HAND[step].seen_from(LID)), ("panda_hand", "finger", LID)]
        entries.append((step, "/tf", tf(step, *arm)))
    entries += [
        (step, "/tf", tf(step, ("camera", "lid", LID.seen_from(HAND[step] @ MOUNT @ MOUNT)))) for step in (1, 6)
    ]
    recording = read_recording(write_bag(tmp_path / "demo", entries))
    assert list(recording.parts) == ["lid"]
    assert_poses(recording.hand, [pose @ MOUNT for pose in HAND])
    assert_poses(recording.parts["lid"], [LID] * 10)


def test_a_part_in_another_frame_needs_a_transform_to_the_hands_frame(tmp_path):
    entries = [*hand_topic(), (0, "/lid_pose", pose_stamped(0, LID.seen_from(MOUNT), "table"))]
    with pytest.raises(InputError, match="no transform joins"):
        read_recording(write_bag(tmp_path / "without", entries))
    entries.append((0, "/tf_static", tf(0, ("table", "base", Pose().seen_from(MOUNT)))))
    assert_poses(read_recording(write_bag(tmp_path / "with", entries)).parts["lid"], [LID] * 10)


def test_two_candidate_topics_need_the_hand_option(tmp_path):
    bag = write_bag(tmp_path / "demo", [*hand_topic("/left"), (0, "/right", pose_stamped(0, LID))])
    with pytest.raises(InputError, match=r"/left, /right.*--hand"):
        read_recording(bag)
    with pytest.raises(InputError, match="did you mean '/left'"):
        read_recording(bag, ReadOptions(hand="/lef"))
    assert_poses(read_recording(bag, ReadOptions(hand="left")).hand, HAND)


@pytest.mark.parametrize("start", [None, 5 * 10**9])
def test_streams_with_no_stamps_or_another_clock_are_matched_by_arrival(tmp_path, start):
    lids = [(2, "/lid", pose_stamped(2, LID)), (7, "/lid", pose_stamped(7, MOUNT))]
    recording = read_recording(write_bag(tmp_path / "demo", hand_topic(start=start) + lids))
    np.testing.assert_allclose(recording.times, np.arange(10) * 0.1)
    assert_poses(recording.parts["lid"], [LID] * 5 + [MOUNT] * 5)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ([*hand_topic(), (10, "/current_pose", pose_stamped(10, [np.nan] * 7))], "sample 11: x of '/current_pose'"),
        ([(0, "/joint_states", fingers(0, 0.08))], "no PoseStamped or TF"),
        ([(0, "/tf", tf(0, ("a", "hand", LID), ("hand", "a", LID)))], "its own ancestor"),
        ([(step, "/ee", pose_stamped(step, [400, step, 0, 0, 0, 0, 1])) for step in STEPS], "--units mm"),
    ],
)
def test_an_unusable_bag_is_refused_with_the_cause(tmp_path, entries, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(write_bag(tmp_path / "demo", entries))


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
def test_a_truncated_bag_is_refused(tmp_path, storage):
    bag = write_bag(tmp_path / "demo", hand_topic(), storage)
    (storage_file,) = (path for path in bag.iterdir() if path.suffix != ".yaml")
    storage_file.write_bytes(storage_file.read_bytes()[:1500])
    with pytest.raises(InputError, match="cannot read the bag"):
        read_recording(bag)


def test_a_missing_library_names_the_extra(tmp_path, monkeypatch):
    bag = write_bag(tmp_path / "demo", hand_topic())
    monkeypatch.setitem(sys.modules, "rosbags.highlevel", None)
    with pytest.raises(InputError, match="'ros' extra"):
        read_recording(bag)
