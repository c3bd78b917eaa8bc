"""The poses and grippers in a ROS bag, decoded topic by topic."""

import re
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from .bag_storage import Topic, read_messages
from .grippers import Gripper, Kind, find_grippers
from .limits import MAX_BAG_MESSAGES, MAX_BAG_POSES
from .notes import Notes, one_line

POSE_TYPES = ("PoseStamped", "PoseWithCovarianceStamped", "TransformStamped")
_SPARE_POSE_TYPES = ("Pose", "Odometry")
_TF_TYPES = ("TFMessage", "tfMessage")
_NUMBER_TYPE = re.compile(r"Float(32|64)|U?Int(8|16|32|64)|Bool")
_WIDTH_TOPIC = re.compile(r"gripper([/_](width|opening))?$")
_HAND_FIELD = re.compile(r"\b(o_t_ee|O_T_EE)\b")
# Seconds by which the delays of two streams may differ before we conclude that they are stamped by different clocks.
_CLOCK_TOLERANCE = 1.0


@dataclass(frozen=True)
class Stream:
    """(N,) sorted seconds and the poses in `frame`, or what a gripper logged. A static transform holds at all times."""

    times: Array
    values: Array
    frame: str
    static: bool


@dataclass(frozen=True)
class Streams:
    """Poses by topic, transforms by child frame, and grippers.

    `spare` are poses that can only be the hand, as in a maker's own message. `types` has every topic, and `broken`
    those that cannot be decoded, with the reason.
    """

    topics: dict[str, Stream]
    links: dict[str, Stream]
    spare: dict[str, Stream]
    grippers: dict[Gripper, Stream]
    types: dict[str, str]
    broken: dict[str, str]


@dataclass
class _Log:
    frame: str
    static: bool
    stamps: array = field(default_factory=lambda: array("q"))
    receipts: array = field(default_factory=lambda: array("q"))
    values: array = field(default_factory=lambda: array("d"))


def read_streams(path: Path, gripper: str | None, notes: Notes) -> Streams:
    """`gripper` is a topic or joint to read, whatever it is called."""
    try:
        import rosbags.highlevel  # noqa: F401
    except ImportError:
        remedy = "install Cellwright with its 'ros' extra, or run: pip install rosbags"
        raise InputError(f"reading a ROS bag needs the rosbags library; {remedy}", path) from None
    collector = _Collector(path, gripper or "")
    try:
        for count, (topic, receipt, data) in enumerate(read_messages(path, collector.wants, notes.warnings)):
            if count >= MAX_BAG_MESSAGES:
                raise _too_large(path)
            collector.add(topic, receipt, data)
    except InputError:
        raise
    except Exception as error:  # damage surfaces as the errors of SQLite, YAML, struct and each decompressor
        remedy = "copy it again, or try ros2 bag reindex"
        raise InputError(f"cannot read the bag ({one_line(error)}); {remedy}", path) from None
    return collector.streams()


def kind_of(message_type: str) -> str:
    return message_type.rpartition("/")[2]


@cache
def _decoder(message_type: str, definition: str, is_ros1: bool) -> Callable[[bytes, str], Any]:
    """Each type has a store of its own, so that one bad definition spoils no other topic."""
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    # Bags from before ROS 2 Iron carry no definitions.
    store, types = get_typestore(Stores.EMPTY if definition else Stores.ROS2_HUMBLE), {}
    if re.search(r"(?m)^\s*module \w+ *\{", definition):
        for piece in filter(str.strip, re.split(r"={80}\nIDL: .*\n", definition)):
            types |= get_types_from_idl(piece)
    elif definition:
        types = get_types_from_msg(definition, message_type)
    store.register(types)
    if message_type not in store.fielddefs:
        raise LookupError(f"the bag does not define {message_type}")
    return store.deserialize_ros1 if is_ros1 else store.deserialize_cdr


class _Collector:
    def __init__(self, path: Path, gripper: str) -> None:
        self.path, self.count = path, 0
        self.named = {name.strip("/") for name in re.split("[:,]", gripper)}
        self.topics: dict[str, _Log] = {}
        self.links: dict[str, _Log] = {}
        self.spare: dict[str, _Log] = {}
        self.grippers: dict[Gripper, _Log] = {}
        self.types: dict[str, str] = {}
        self.broken: dict[str, str] = {}
        self._grippers_in = cache(self._find_grippers)

    def wants(self, topic: Topic) -> bool:
        kind = kind_of(topic.type)
        if _NUMBER_TYPE.fullmatch(kind):
            wanted = "gripper" in topic.name or topic.name.strip("/") in self.named
        else:
            is_known = kind in (*POSE_TYPES, *_SPARE_POSE_TYPES, *_TF_TYPES, "JointState")
            wanted = is_known or bool(_HAND_FIELD.search(topic.definition))
        if not wanted:  # the others count from their first message, and a silent one not at all
            self.types[topic.name] = topic.type
        return wanted

    def add(self, topic: Topic, receipt: int, data: bytes) -> None:
        self.types[topic.name] = topic.type
        if topic.name in self.broken:
            return
        try:
            message = _decoder(topic.type, topic.definition, topic.is_ros1)(data, topic.type)
            self._add(topic.name, kind_of(topic.type), receipt, message)
        except InputError:
            raise
        except Exception as error:  # a bad definition, bad bytes, or a maker's type that only shares a known name
            self.broken[topic.name] = one_line(error)

    def _add(self, topic: str, kind: str, receipt: int, message: Any) -> None:
        header = getattr(message, "header", None)
        if kind in _TF_TYPES:
            for link in message.transforms:
                child = link.child_frame_id.lstrip("/")
                self._append(self.links, child, receipt, link.header, _pose(link), topic.endswith("tf_static"))
        elif kind in POSE_TYPES:
            self._append(self.topics, topic, receipt, header, _pose(message))
        elif kind == "JointState":
            for gripper, places in self._grippers_in(topic, tuple(message.name[: len(message.position)])):
                self._append(self.grippers, gripper, receipt, header, [message.position[i] for i in places])
        elif _NUMBER_TYPE.fullmatch(kind):
            is_width = kind.startswith("Float") and _WIDTH_TOPIC.search(topic)
            gripper = Gripper(Kind.WIDTH if is_width else Kind.UNKNOWN, (), (), topic)
            self._append(self.grippers, gripper, receipt, None, [message.data])
        else:
            pose = getattr(message, "o_t_ee", getattr(message, "O_T_EE", message))
            self._append(self.spare, topic, receipt, getattr(pose, "header", header), _pose(pose))

    def _find_grippers(self, topic: str, joints: tuple[str, ...]) -> list[tuple[Gripper, list[int]]]:
        """Each with its joints' places. It stays the same gripper when a message lists them in another order."""
        found = find_grippers(sorted(joints), topic)
        named = tuple(sorted(self.named.intersection(joints)))
        if named and not any(set(named) <= set(each.signals) for each in found):
            found.append(Gripper(Kind.FINGERS if named[1:] else Kind.UNKNOWN, named, (), topic))
        return [(replace(each, indices=()), [joints.index(joint) for joint in each.signals]) for each in found]

    def _append(
        self, logs: dict[Any, _Log], name: Any, receipt: int, header: Any, values: list[float], static: bool = False
    ) -> None:
        frame = header.frame_id.lstrip("/") if header and logs is not self.grippers else ""
        stamp = header.stamp.sec * 10**9 + header.stamp.nanosec if header else 0
        if name not in logs:
            logs[name] = _Log(frame, static)
        log = logs[name]
        if frame != log.frame:
            cause = f"'{name}' is given in '{log.frame}' and later in '{frame}'"
            if logs is self.spare:
                raise ValueError(cause)  # which only matters if it is the hand
            raise InputError(f"{cause}; record it in one frame", self.path)
        self.count += 1
        if self.count > MAX_BAG_POSES:
            raise _too_large(self.path)
        log.values.extend(values)
        log.stamps.append(stamp)
        log.receipts.append(receipt)

    def streams(self) -> Streams:
        """Timed by the messages' own stamps if those share a clock, else by when the bag received them."""
        widths = [log for gripper, log in self.grippers.items() if gripper.kind in (Kind.WIDTH, Kind.FINGERS)]
        # Streams that are seldom used have no say in the clock of the rest.
        usual = [log for log in (*self.topics.values(), *self.links.values(), *widths) if not log.static]
        logs = usual or list(self.spare.values())
        delays = [_delay(log) for log in logs if _is_stamped(log)]
        one_clock = bool(delays) and np.ptp(delays) * 1e-9 < _CLOCK_TOLERANCE
        delay = int(np.median(delays)) if one_clock else 0
        start = min((log.receipts[0] for log in logs), default=0)

        def stream(log: _Log) -> Stream:
            by_stamp = one_clock and _is_stamped(log) and abs(_delay(log) - delay) * 1e-9 < _CLOCK_TOLERANCE
            nanoseconds = np.array(log.stamps) + delay if by_stamp else np.array(log.receipts)
            order = np.argsort(nanoseconds, kind="stable")
            values = np.array(log.values).reshape(len(order), -1)
            return Stream((nanoseconds[order] - start) * 1e-9, values[order], log.frame, log.static)

        def each(logs: dict[Any, _Log]) -> dict[Any, Stream]:
            return {name: stream(log) for name, log in logs.items()}

        return Streams(
            each(self.topics), each(self.links), each(self.spare), each(self.grippers), self.types, self.broken
        )


def _delay(log: _Log) -> float:
    return float(np.median(np.subtract(log.receipts, log.stamps)))


def _is_stamped(log: _Log) -> bool:
    return log.stamps[-1] != log.stamps[0] and all(log.stamps[1:])


def _pose(message: Any) -> list[float]:
    """Seven numbers, or the sixteen of a matrix."""
    if isinstance(message, np.ndarray):
        return message.reshape(16).tolist()
    if hasattr(message, "transform"):
        position, turn = message.transform.translation, message.transform.rotation
    else:
        pose = message
        while hasattr(pose, "pose"):
            pose = pose.pose
        position, turn = pose.position, pose.orientation
    return [position.x, position.y, position.z, turn.x, turn.y, turn.z, turn.w]


def _too_large(path: Path) -> InputError:
    limit = f"{MAX_BAG_MESSAGES:,} pose and joint messages or {MAX_BAG_POSES:,} poses"
    return InputError(f"the bag has more than {limit}; record one demonstration a bag", path)
