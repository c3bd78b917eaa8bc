"""Bags with two arms, makers' own messages, and recorders that were killed."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from cellwright.common.errors import InputError
from cellwright.learning import ReadOptions, read_recording, read_recordings
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1
from rosbags.rosbag2 import CompressionMode, StoragePlugin
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation
from scripted_bags import (
    HAND,
    LID,
    START,
    STEPS,
    STORE,
    assert_poses,
    fingers,
    hand_topic,
    header,
    joints,
    pose_stamped,
    tf,
    write_bag,
)

STORE.register(get_types_from_msg("std_msgs/Header header\nfloat64[16] o_t_ee", "maker_msgs/msg/WithMatrix"))
STORE.register(get_types_from_msg("float64[3] numbers", "maker_msgs/msg/Opaque"))
WIDTHS = np.linspace(0.08, 0.03, 10)
MARKER = [(step, "/aruco/pose", pose_stamped(step, LID)) for step in STEPS]
OPAQUE = [(0, "/feedback", STORE.types["maker_msgs/msg/Opaque"](np.zeros(3)))]


@pytest.fixture
def read(tmp_path):
    def read(entries, **options):
        shutil.rmtree(tmp_path / "take", ignore_errors=True)
        return read_recording(write_bag(tmp_path / "take", entries), ReadOptions(**options))

    return read


def change(bag, *statements):
    with closing(sqlite3.connect(next(bag.glob("*.db3")))) as database, database:
        for statement in statements:
            database.execute(statement)
    return bag


def test_the_hand_is_found_in_a_makers_message(read):
    entries = []
    for step, pose in enumerate(HAND):
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(pose.quaternion).as_matrix(), pose.position
        state = STORE.types["maker_msgs/msg/WithMatrix"](header(step, "base"), matrix.ravel("F"))
        entries.append((step, "/state", state))
    recording = read(entries + MARKER)
    assert_poses(recording.hand, HAND)
    assert_poses(recording.parts["aruco"], [LID] * 10)


def test_a_marker_is_not_the_hand_while_a_makers_topic_is_unread(read):
    with pytest.raises(InputError, match=r"may be in /feedback.*--hand /aruco/pose"):
        read(MARKER + OPAQUE)
    assert read(hand_topic() + OPAQUE).sources.left_out == {"/feedback": "not used"}


@pytest.mark.parametrize(("first", "second"), [("left", "right"), ("panda_1", "panda_2"), ("fr3", "panda")])
@pytest.mark.parametrize("one_topic", [False, True])
def test_the_gripper_is_that_of_the_chosen_arm(read, first, second, one_topic):
    entries = hand_topic(f"/{first}/ee_pose") + hand_topic(f"/{second}/ee_pose")
    for step in STEPS:
        widths = {first: 0.01, second: WIDTHS[step]}
        if one_topic:
            positions = {f"{arm}_finger_joint{n}": width / 2 for arm, width in widths.items() for n in (1, 2)}
            entries.append((step, "/joint_states", joints(step, **positions)))
        else:
            for arm, width in widths.items():
                entries.append((step, f"/{arm}/joint_states", joints(step, finger_joint1=width / 2)))
    np.testing.assert_allclose(read(entries, hand=f"/{second}/ee_pose").gripper, WIDTHS)
    np.testing.assert_allclose(read(entries, hand=f"/{first}/ee_pose").gripper, 0.01)


def test_a_gripper_that_cannot_be_matched_needs_the_option(read):
    entries = hand_topic() + [
        (s, f"/{arm}/gripper", fingers(s, w)) for s in STEPS for arm, w in (("a", 0), ("b", 0.05))
    ]
    with pytest.raises(InputError, match="--gripper /a/gripper"):
        read(entries)
    np.testing.assert_allclose(read(entries, gripper="/b/gripper").gripper, 0.05)


def test_the_other_arms_gripper_is_not_borrowed(read):
    recording = read([*hand_topic("/right/ee_pose"), (0, "/left/joint_states", fingers(0, 0.08))])
    assert recording.gripper is None
    assert "--gripper /left/joint_states" in recording.sources.warnings[0]


def test_a_robotiq_85_closes_from_85_mm_to_nothing(read):
    angles = np.linspace(0, 0.8, 10)
    states = [
        joints(step, elbow_joint=1, robotiq_85_right_knuckle_joint=-angle, robotiq_85_left_knuckle_joint=angle)
        for step, angle in enumerate(angles)
    ]
    widths = read(hand_topic() + [(step, "/joint_states", state) for step, state in enumerate(states)]).gripper
    np.testing.assert_allclose(widths[[0, -1]], [0.085, 0], atol=0.001)
    assert (np.diff(widths) < 0).all()


def test_a_joint_of_an_unknown_model_needs_its_range(read):
    entries = hand_topic() + [(step, "/joint_states", joints(step, finger_joint=0.07 * step)) for step in STEPS]
    with pytest.raises(InputError, match=r"finger_joint .*--gripper-range 0,0.7 --gripper-stroke 0.14"):
        read(entries)
    widths = read(entries, gripper_range=(0, 0.7), gripper_stroke=0.14).gripper
    np.testing.assert_allclose(widths, 0.14 - 0.014 * np.arange(10))
    assert read(entries, gripper="none").gripper is None


def test_a_frame_with_no_transform_to_the_base_is_reported(read):
    entries = [*hand_topic(), (1, "/tf", tf(1, ("camera", "lid", LID), ("base", "cup", LID)))]
    with pytest.raises(InputError, match=r"lid is given in 'camera'.*no transform joins.*--parts cup"):
        read(entries)
    recording = read(entries, parts=["cup"])
    assert (list(recording.parts), recording.sources.left_out) == (["cup"], {"lid": "not in --parts"})


def test_setpoints_are_no_parts(read):
    recording = read(hand_topic() + hand_topic("/target_pose") + hand_topic("/servo/setpoint") + MARKER)
    assert list(recording.parts) == ["aruco"]
    assert recording.sources.left_out == dict.fromkeys(["/target_pose", "/servo/setpoint"], "a commanded pose")


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE messages SET data = x'0001' WHERE topic_id IN (SELECT id FROM topics WHERE name = '/joint_states')",
        "UPDATE message_definitions SET encoded_message_definition = '?!' WHERE topic_type LIKE '%JointState'",
        "UPDATE message_definitions SET encoding = 'unknown', encoded_message_definition = ''",
        "UPDATE topics SET type = 'other_msgs/msg/JointState' WHERE name = '/joint_states'",
    ],
)
def test_a_topic_that_cannot_be_decoded_does_not_spoil_the_rest(tmp_path, damage):
    entries = hand_topic() + OPAQUE + [(0, "/joint_states", joints(0, elbow=1))]
    assert_poses(read_recording(change(write_bag(tmp_path / "take", entries), damage)).hand, HAND)


@pytest.mark.parametrize("first_bad", [0, 5])
def test_a_hand_that_cannot_be_decoded_is_refused(tmp_path, first_bad):
    hand = "topic_id IN (SELECT id FROM topics WHERE name = '/current_pose')"
    damage = f"UPDATE messages SET data = x'0001' WHERE {hand} AND timestamp > {START + first_bad * 10**8}"
    with pytest.raises(InputError, match="/current_pose cannot be decoded"):
        read_recording(change(write_bag(tmp_path / "take", hand_topic() + MARKER), damage))


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
@pytest.mark.parametrize("compression", [None, CompressionMode.FILE, CompressionMode.MESSAGE])
def test_a_bag_is_read_with_or_without_its_metadata(tmp_path, storage, compression):
    for name in ("take0", "take1"):
        write_bag(tmp_path / name, hand_topic(), storage, compression)
    (tmp_path / "take1" / "metadata.yaml").unlink()
    whole, killed = read_recordings(tmp_path)
    for recording in (whole, killed):
        assert_poses(recording.hand, HAND)
    assert (len(whole.sources.warnings), len(killed.sources.warnings)) == (0, 1)


def test_messages_that_are_still_in_the_journal_are_read_and_the_files_stay_as_they_are(tmp_path):
    bag, killed = write_bag(tmp_path / "take", hand_topic()), tmp_path / "killed"
    with closing(sqlite3.connect(bag / "take.db3", isolation_level=None)) as database:
        rows = database.execute("SELECT * FROM messages").fetchall()
        database.execute("DELETE FROM messages")
        database.execute("PRAGMA journal_mode=WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        shutil.copytree(bag, killed, ignore=shutil.ignore_patterns("*.yaml"))
    before = {file: file.read_bytes() for file in killed.iterdir()}
    assert_poses(read_recording(killed).hand, HAND)
    assert {file: file.read_bytes() for file in killed.iterdir()} == before


@pytest.mark.parametrize("chunked", [False, True])
def test_an_mcap_file_that_ends_in_the_middle_of_a_message_is_read_up_to_there(tmp_path, chunked):
    (tmp_path / "take").mkdir()
    with (tmp_path / "take" / "take_0.mcap").open("wb") as file:
        writer, kind = McapWriter(file, chunk_size=1, use_chunking=chunked), "geometry_msgs/msg/PoseStamped"
        writer.start("ros2")
        definition = STORE.generate_msgdef(kind, ros_version=2)[0].encode()
        channel = writer.register_channel("/ee_pose", "cdr", writer.register_schema(kind, "ros2msg", definition))
        ends = []
        for step, _, pose in hand_topic():
            writer.add_message(channel, START + step * 10**8, bytes(STORE.serialize_cdr(pose, kind)), 0)
            ends.append(file.tell())
        file.truncate(ends[6] + 30)
    (recording,) = read_recordings(tmp_path)
    assert_poses(recording.hand, HAND[:7])


def test_a_ros_1_bag_is_read(tmp_path):
    store, kind = get_typestore(Stores.ROS1_NOETIC), "geometry_msgs/msg/PoseStamped"
    with rosbag1.Writer(tmp_path / "take.bag") as writer:
        connection = writer.add_connection("/ee_pose", kind, typestore=store)
        for step, _, pose in hand_topic():
            old = store.types[kind](store.types["std_msgs/msg/Header"](step, pose.header.stamp, "base"), pose.pose)
            writer.write(connection, START + step * 10**8, store.serialize_ros1(old, kind))
    assert_poses(read_recording(tmp_path / "take.bag").hand, HAND)
