"""A recording from a ROS bag: which of its streams are the hand and the gripper."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.errors import InputError, unknown
from ...geometry.jit import Array
from ..recording import Recording
from .bag_parts import find_parts
from .bag_streams import POSE_TYPES, Stream, Streams, kind_of, read_streams
from .frame_tree import FrameTree
from .grippers import Arm, Gripper, Kind, choose_gripper
from .limits import MAX_ROWS
from .names import ask_for_hand, may_name_command, names_hand, names_robot, some
from .notes import Notes
from .options import METRES_PER, NO_GRIPPER, ReadOptions
from .parts import find_setpoints
from .samples import Origin, build_recording, check_reach, unit_poses
from .timing import nearest, since_start
from .transforms import poses_from_matrices
from .widths import to_widths

_ARM_STATE = re.compile(r"(arm|robot|franka|cartesian|endpoint|tool)_?(state|pose|feedback)", re.IGNORECASE)
_OBJECT_WORD = re.compile(r"aruco|tag|marker|object|detect")
_STANDARD_PACKAGES = "std sensor geometry control moveit diagnostic visualization rosgraph tf2 trajectory nav"
_STANDARD_TYPES = ("rcl_interfaces/", "rosbag2_interfaces/", *(f"{name}_msgs/" for name in _STANDARD_PACKAGES.split()))
SAME_WIDTH, LEAST_HAND_TRAVEL = 0.005, 0.02  # m


def read_bag(path: Path, options: ReadOptions) -> Recording:
    """One row for each pose of the hand, with the nearest sample of everything else."""
    if not os.path.exists(path):
        raise InputError("cannot read it: No such file or directory", path)
    notes = Notes()
    streams = read_streams(path, options.gripper, notes)
    try:
        return _assemble(streams, Origin(path), options, notes)
    except InputError as error:
        raise InputError(error.cause, path) from None


def _assemble(streams: Streams, origin: Origin, options: ReadOptions, notes: Notes) -> Recording:
    tree = FrameTree(streams.links, origin.file)
    name = _choose_hand(streams, options.hand, notes)
    hand = _hand_stream(streams, tree, name, origin)
    scale = METRES_PER[options.units or "m"]
    to_metres = np.array([scale, scale, scale, 1, 1, 1, 1])
    poses = unit_poses(origin, hand.values, f"'{name}'", np.ones(len(hand.times), dtype=bool)) * to_metres
    reach = np.abs(poses[:, :3]).max(axis=1)
    check_reach(origin, reach, f"a coordinate of '{name}'", unit_is_stated=options.units is not None)

    found = find_parts(streams, tree, name, hand.frame, options.parts, notes)
    sources = {part: source for part, (source, _) in found.items()}
    parts = {
        part: tree.into(hand.frame, stream)[nearest(stream.times, hand.times)] * to_metres
        for part, (_, stream) in found.items()
    }
    if options.parts is None:
        for part in find_setpoints(poses, parts, sources, (), notes):
            del parts[part], sources[part]

    widths = gripper_source = None
    if gripper := _choose_gripper(streams, name, hand, options, notes):
        logged = _at(streams.grippers[gripper], hand.times)
        widths, gripper_source = to_widths(origin, gripper, logged, None, options, notes)
    used = {name, *sources.values(), *([gripper.topic] if gripper else [])}
    _account_for_rest(streams, used, notes, has_gripper=gripper is not None or options.gripper == NO_GRIPPER)
    told = notes.sources("that of the hand", f"{name}, in '{hand.frame}'", gripper_source, sources)
    return build_recording(origin, since_start(hand.times, 1.0), poses, widths, parts, told)


def _choose_hand(streams: Streams, wanted: str | None, notes: Notes) -> str:
    names = [*streams.topics, *streams.links, *streams.spare]
    unread = {topic: kind for topic, kind in streams.types.items() if topic not in names}
    if wanted is not None:
        for spelling in (wanted, wanted.lstrip("/"), f"/{wanted}"):
            if spelling in names:
                return spelling
            if spelling in unread:
                raise InputError(f"{_why_unread(streams, spelling)}; record the hand as a PoseStamped or on /tf")
        raise InputError(unknown("--hand", wanted, names))
    makers = [name for name in streams.spare if kind_of(streams.types[name]) not in ("Pose", "Odometry")]
    likely = [name for name in streams.topics if names_hand(name)]
    suspects = [topic for topic, kind in unread.items() if _may_hold_hand(topic, kind)]
    if not any(kind_of(unread[topic]) in POSE_TYPES for topic in suspects):
        likely = likely or [name for name in streams.links if names_hand(name)]
        likely = likely or [name for name in streams.spare if name in makers or names_hand(name)]
    if not likely and len(names) == 1:
        suspects = suspects or _doubt_only_pose(streams, names[0], unread, notes)
    if not likely and suspects:
        other = f", or give --hand {names[0]} if that is the hand" if names else ""
        cause = f"the hand may be in {suspects[0]}, but {_why_unread(streams, suspects[0])}"
        raise InputError(f"{cause}; record the hand as a PoseStamped or on /tf{other}")
    if not names:
        others = f", only {some(unread, 12)}" if unread else ""
        raise InputError(f"the bag has no PoseStamped or TF messages{others}; record the hand's pose topic or /tf")
    likely = likely or [*streams.topics, *streams.links] or names
    if len(likely) > 1:
        raise InputError(ask_for_hand(likely))
    return likely[0]


def _doubt_only_pose(streams: Streams, name: str, unread: dict[str, str], notes: Notes) -> list[str]:
    """The makers' own topics, if the only pose looks like an object's."""
    makers = [topic for topic, kind in unread.items() if not kind.startswith(_STANDARD_TYPES)]
    poses = (streams.topics | streams.links | streams.spare)[name].values
    if _OBJECT_WORD.search(name) or np.ptp(poses[:, :3], axis=0).max() < LEAST_HAND_TRAVEL:
        return makers
    if makers:
        notes.warnings.append(f"{name} is taken as the hand, as the only pose; {some(makers)} could not be read")
    return []


def _may_hold_hand(topic: str, message_type: str) -> bool:
    if kind_of(message_type) in POSE_TYPES:
        return names_hand(topic)
    if message_type.startswith(_STANDARD_TYPES) and not message_type.endswith("MultiArray"):
        return False
    is_hands = names_hand(topic) and "gripper" not in topic
    return (is_hands or bool(_ARM_STATE.search(f"{topic} {message_type}"))) and not may_name_command(topic)


def _why_unread(streams: Streams, topic: str) -> str:
    if topic in streams.broken:
        return f"{topic} cannot be decoded ({streams.broken[topic]})"
    return f"{topic} was not read, as no pose is known in a {streams.types[topic]}"


def _hand_stream(streams: Streams, tree: FrameTree, name: str, origin: Origin) -> Stream:
    hand = streams.topics.get(name) or streams.spare.get(name) or tree.track(name)
    if len(hand.times) > MAX_ROWS:
        raise InputError(f"'{name}' has more than {MAX_ROWS:,} poses; record one demonstration a bag")
    if hand.values.shape[1] == 16:
        return replace(hand, values=poses_from_matrices(origin, hand.values, f"O_T_EE of {name}"))
    return hand


def _choose_gripper(streams: Streams, name: str, hand: Stream, options: ReadOptions, notes: Notes) -> Gripper | None:
    def agree(*both: Gripper) -> bool:
        first, second = (
            _at(streams.grippers[each], hand.times).mean(axis=1) * (2 if each.kind is Kind.FINGERS else 1)
            for each in both
        )
        return bool(np.mean(np.abs(first - second) < SAME_WIDTH) > 0.9)

    # /joint_states only repeats what the gripper's own topic says.
    grippers = sorted(streams.grippers, key=lambda each: ("gripper" not in each.topic, each.name))
    others = [other for other in (*streams.topics, *streams.spare, *streams.links) if names_robot(other)]
    return choose_gripper(grippers, Arm(name, hand.frame, others), options, notes, agree)


def _at(stream: Stream, times: Array) -> Array:
    return stream.values[nearest(stream.times, times)]


def _account_for_rest(streams: Streams, used: set[str], notes: Notes, *, has_gripper: bool) -> None:
    """Every topic is either used or left out with a reason. One that is used must be whole."""
    for topic, message_type in streams.types.items():
        kind = kind_of(message_type).lower()
        is_used = topic in used or (kind == "tfmessage" and not used.isdisjoint(streams.links))
        if topic not in streams.broken:
            if not is_used and kind != "tfmessage":
                notes.left_out.setdefault(topic, "not used")
        elif is_used:
            raise InputError(f"{_why_unread(streams, topic)}; copy the bag again, or record it again")
        else:
            notes.left_out[topic] = "cannot be decoded"
            if kind != "jointstate" or not has_gripper:
                notes.warnings.append(f"{_why_unread(streams, topic)}, so what it holds is missing")
