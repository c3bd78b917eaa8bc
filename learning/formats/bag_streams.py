"""The poses and gripper widths in a ROS bag. The only module that touches the `rosbags` library."""

import re
from array import array
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from .limits import MAX_BAG_MESSAGES, MAX_BAG_POSES

_POSE_TYPES = ("PoseStamped", "PoseWithCovarianceStamped", "TransformStamped")
_TF_TYPES = ("TFMessage", "tfMessage")
_WIDTH_TOPIC = re.compile(r"gripper([/_](width|opening))?$")
_FINGER_JOINT = re.compile(r"finger_joint[12]$")
# Seconds by which the delays of two streams may differ before we conclude that they are stamped by different clocks.
_CLOCK_TOLERANCE = 1.0


@dataclass(frozen=True)
class Stream:
    """(N,) sorted seconds and (N, 7) poses in `frame`, or (N, 1) widths. A static transform holds at all times."""

    times: Array
    values: Array
    frame: str
    static: bool


@dataclass(frozen=True)
class Streams:
    """Poses by topic, transforms by child frame, and gripper widths by topic."""

    topics: dict[str, Stream]
    links: dict[str, Stream]
    widths: dict[str, Stream]


@dataclass
class _Log:
    frame: str
    static: bool
    stamps: array = field(default_factory=lambda: array("q"))
    receipts: array = field(default_factory=lambda: array("q"))
    values: array = field(default_factory=lambda: array("d"))


def read_streams(path: Path) -> Streams:
    try:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        remedy = "install Cellwright with its 'ros' extra, or run: pip install rosbags"
        raise InputError(f"reading a ROS bag needs the rosbags library; {remedy}", path) from None
    collector = _Collector(path)
    try:
        # Bags from before ROS 2 Iron carry no message definitions.
        with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as reader:
            wanted = [connection for connection in reader.connections if _is_wanted(connection)]
            if sum(connection.msgcount for connection in wanted) > MAX_BAG_MESSAGES:
                raise _too_large(path)
            for connection, receipt, data in reader.messages(wanted) if wanted else ():
                collector.add(connection, receipt, reader.deserialize(data, connection.msgtype))
    except InputError:
        raise
    except Exception as error:  # damage surfaces as the errors of SQLite, YAML, struct and each decompressor
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"cannot read the bag ({reason}); copy it again, or try ros2 bag reindex", path) from None
    return collector.streams()


def _kind(connection: Any) -> str:
    return connection.msgtype.rpartition("/")[2]


def _is_wanted(connection: Any) -> bool:
    if _kind(connection) in ("Float32", "Float64"):
        return bool(_WIDTH_TOPIC.search(connection.topic))
    return _kind(connection) in (*_POSE_TYPES, *_TF_TYPES, "JointState")


class _Collector:
    def __init__(self, path: Path) -> None:
        self.path, self.count = path, 0
        self.topics: dict[str, _Log] = {}
        self.links: dict[str, _Log] = {}
        self.widths: dict[str, _Log] = {}

    def add(self, connection: Any, receipt: int, message: Any) -> None:
        kind, topic = _kind(connection), connection.topic
        if kind in _TF_TYPES:
            for link in message.transforms:
                child = link.child_frame_id.lstrip("/")
                self._append(self.links, child, receipt, link.header, _pose(link), topic.endswith("tf_static"))
        elif kind in _POSE_TYPES:
            self._append(self.topics, topic, receipt, message.header, _pose(message))
        elif kind == "JointState":
            fingers = [place for name, place in zip(message.name, message.position) if _FINGER_JOINT.search(name)]
            if len(fingers) in (1, 2):  # a lone finger joint is mirrored by the other
                self._append(self.widths, topic, receipt, message.header, [2 * sum(fingers) / len(fingers)])
        else:
            self._append(self.widths, topic, receipt, None, [message.data])

    def _append(
        self, logs: dict[str, _Log], name: str, receipt: int, header: Any, values: list[float], static: bool = False
    ) -> None:
        frame = header.frame_id.lstrip("/") if header and len(values) > 1 else ""
        if name not in logs:
            logs[name] = _Log(frame, static)
        log = logs[name]
        if frame != log.frame:
            cause = f"'{name}' is given in '{log.frame}' and later in '{frame}'; record it in one frame"
            raise InputError(cause, self.path)
        self.count += 1
        if self.count > MAX_BAG_POSES:
            raise _too_large(self.path)
        log.stamps.append(header.stamp.sec * 10**9 + header.stamp.nanosec if header else 0)
        log.receipts.append(receipt)
        log.values.extend(values)

    def streams(self) -> Streams:
        """Timed by the messages' own stamps if those share a clock, else by when the bag received them."""
        groups = (self.topics, self.links, self.widths)
        logs = [log for group in groups for log in group.values() if not log.static]
        delays = [np.median(np.subtract(log.receipts, log.stamps)) for log in logs if _is_stamped(log)]
        one_clock = bool(delays) and np.ptp(delays) * 1e-9 < _CLOCK_TOLERANCE
        delay = int(np.median(delays)) if one_clock else 0
        start = min((log.receipts[0] for log in logs), default=0)

        def stream(log: _Log) -> Stream:
            nanoseconds = np.array(log.stamps) + delay if one_clock and _is_stamped(log) else np.array(log.receipts)
            order = np.argsort(nanoseconds, kind="stable")
            values = np.array(log.values).reshape(len(order), -1)
            return Stream((nanoseconds[order] - start) * 1e-9, values[order], log.frame, log.static)

        return Streams(*({name: stream(log) for name, log in group.items()} for group in groups))


def _is_stamped(log: _Log) -> bool:
    return log.stamps[-1] != log.stamps[0] and all(log.stamps[1:])


def _pose(message: Any) -> list[float]:
    if hasattr(message, "transform"):
        position, turn = message.transform.translation, message.transform.rotation
    else:
        pose = getattr(message.pose, "pose", message.pose)
        position, turn = pose.position, pose.orientation
    return [position.x, position.y, position.z, turn.x, turn.y, turn.z, turn.w]


def _too_large(path: Path) -> InputError:
    limit = f"{MAX_BAG_MESSAGES:,} pose and joint messages or {MAX_BAG_POSES:,} poses"
    return InputError(f"the bag has more than {limit}; record one demonstration a bag", path)
