"""Small scripted ROS bags."""

import numpy as np
from cellwright.geometry.pose import Pose
from rosbags.rosbag2 import CompressionFormat, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_HUMBLE)
START = 1_700_000_000 * 10**9
STEPS = range(10)
HAND = [Pose.from_euler((0.4 + 0.01 * step, 0.1, 0.3), (3, 0.1 * step, 0.2)) for step in STEPS]
LID = Pose.from_euler((0.5, -0.2, 0.02), (0, 0, 1))
MOUNT = Pose.from_euler((0.02, 0, 0.1), (0.3, 0, -0.8))


def message(kind, *fields):
    package = {"Time": "builtin_interfaces", "Header": "std_msgs", "TFMessage": "tf2_msgs", "JointState": "sensor_msgs"}
    return STORE.types[f"{package.get(kind, 'geometry_msgs')}/msg/{kind}"](*fields)


def header(step, frame, start=START):
    return message("Header", message("Time", *divmod(0 if start is None else start + step * 10**8, 10**9)), frame)


def pose_stamped(step, values, frame="base", start=START):
    values = values.array if isinstance(values, Pose) else values
    pose = message("Pose", message("Point", *values[:3]), message("Quaternion", *values[3:]))
    return message("PoseStamped", header(step, frame, start), pose)


def tf(step, *links):
    def stamped(parent, child, pose):
        transform = message("Transform", message("Vector3", *pose.position), message("Quaternion", *pose.quaternion))
        return message("TransformStamped", header(step, parent), child, transform)

    return message("TFMessage", [stamped(*link) for link in links])


def joints(step, **positions):
    values = np.array(list(positions.values()), dtype=float)
    return message("JointState", header(step, ""), list(positions), values, np.zeros(0), np.zeros(0))


def fingers(step, width):
    return joints(step, panda_finger_joint1=width / 2, panda_finger_joint2=width / 2)


def hand_topic(topic="/current_pose", **arguments):
    return [(step, topic, pose_stamped(step, HAND[step], **arguments)) for step in STEPS]


def write_bag(path, entries, storage=StoragePlugin.SQLITE3, compression=None):
    """Each entry is a step of 0.1 s, a topic and a message, which arrives 2 ms after its step."""
    writer = Writer(path, version=9, storage_plugin=storage)
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for step, topic, item in sorted(entries, key=lambda entry: entry[0]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, item.__msgtype__, typestore=STORE)
            data = STORE.serialize_cdr(item, item.__msgtype__)
            writer.write(connections[topic], START + step * 10**8 + 2 * 10**6, data)
    return path


def assert_poses(actual, expected):
    assert len(actual) == len(expected)
    for row, pose in zip(actual, expected):
        assert Pose.from_array(row).distance_to(pose) < 1e-9
        assert Pose.from_array(row).angle_to(pose) < 1e-7
