"""A recording from a ROS bag: which of its streams are the hand, the gripper and the parts."""

import os
import re
from pathlib import Path

import numpy as np

from ...common.errors import InputError, unknown
from ...geometry.jit import Array
from ..recording import Recording
from .bag_streams import Stream, Streams, read_streams
from .frame_tree import FrameTree, sightings
from .limits import MAX_PARTS, MAX_ROWS
from .names import ask_for_hand, check_part_name, names_hand, names_robot, plain_name
from .options import METRES_PER, ReadOptions
from .samples import Origin, build_recording, check_reach, unit_poses
from .timing import nearest, since_start

_ROBOT_FRAME = re.compile(r"finger|knuckle|(^|_)link(\d|_|$)|camera|optical", re.IGNORECASE)
_ROBOT_TOPIC = re.compile(r"controller|broadcaster|equilibrium")
_POSE_SUFFIX = re.compile(r"[/_](pose|pose_stamped|transform)$")


def is_bag(path: Path) -> bool:
    return path.suffix in (".mcap", ".db3", ".bag") or os.path.isfile(path / "metadata.yaml")


def read_bag(path: Path, options: ReadOptions) -> Recording:
    """One row for each pose of the hand, with the nearest sample of everything else."""
    if not os.path.exists(path):
        raise InputError("cannot read it: No such file or directory", path)
    streams = read_streams(path)
    tree = FrameTree(streams.links, path)
    name = _choose_hand(streams, options.hand, path)
    hand = streams.topics[name] if name in streams.topics else tree.track(name)
    if len(hand.times) > MAX_ROWS:
        raise InputError(f"'{name}' has more than {MAX_ROWS:,} poses; record one demonstration a bag", path)
    scale = METRES_PER[options.units or "m"]
    to_metres = np.array([scale, scale, scale, 1, 1, 1, 1])
    poses = unit_poses(Origin(path), hand.values, f"'{name}'", np.ones(len(hand.times), dtype=bool))
    reach = np.abs(poses[:, :3]).max(axis=1) * scale
    check_reach(Origin(path), reach, f"a coordinate of '{name}'", unit_is_stated=options.units is not None)
    parts = {
        part: tree.into(hand.frame, stream)[nearest(stream.times, hand.times)] * to_metres
        for part, stream in _parts(streams, tree, name, hand.frame).items()
    }
    widths = _gripper(streams, hand.times)
    gripper = None if widths is None else widths * scale
    return build_recording(Origin(path), since_start(hand.times, 1.0), poses * to_metres, gripper, parts)


def _choose_hand(streams: Streams, wanted: str | None, path: Path) -> str:
    names = [*streams.topics, *streams.links]
    if not names:
        raise InputError("the bag has no PoseStamped or TF messages; record the hand's pose topic or /tf", path)
    if wanted is not None:
        for spelling in (wanted, wanted.lstrip("/"), f"/{wanted}"):
            if spelling in names:
                return spelling
        raise InputError(unknown("--hand", wanted, names), path)
    likely = [name for name in streams.topics if names_hand(name)]
    likely = likely or [name for name in streams.links if names_hand(name)] or names
    if len(likely) > 1:
        raise InputError(ask_for_hand(likely), path)
    return likely[0]


def _parts(streams: Streams, tree: FrameTree, hand: str, base: str) -> dict[str, Stream]:
    """The other pose topics, and the moving leaves of the TF tree that are not named like pieces of the robot."""
    parts: dict[str, Stream] = {}
    root = tree.root(base)
    for topic, stream in streams.topics.items():
        if topic == hand or names_robot(topic) or _ROBOT_TOPIC.search(topic):
            continue
        if tree.root(stream.frame) != root:
            cause = f"{topic} is given in '{stream.frame}' and the hand in '{base}', and no transform joins the two"
            raise InputError(f"{cause}; record /tf and /tf_static too", tree.file)
        name = plain_name(_POSE_SUFFIX.sub("", topic).rpartition("/")[2] or topic)
        if name in parts:
            raise InputError(f"{topic} and another topic both give the pose of '{name}'; rename one", tree.file)
        parts[name] = sightings(stream, topic, tree.file)
    parents = {link.frame for link in streams.links.values()}
    for frame, link in streams.links.items():
        is_robot = frame == hand or names_robot(frame) or _ROBOT_FRAME.search(frame)
        if not (is_robot or link.static or frame in parents) and tree.root(frame) == root:
            parts.setdefault(plain_name(frame), sightings(link, frame, tree.file))
    if len(parts) > MAX_PARTS:
        raise InputError(f"there are {len(parts)} objects and the limit is {MAX_PARTS}; record fewer", tree.file)
    for name in parts:
        check_part_name(name, tree.file)
    return parts


def _gripper(streams: Streams, times: Array) -> Array | None:
    if not streams.widths:
        return None
    # /joint_states only repeats what the gripper's own topic says.
    widths = streams.widths[min(streams.widths, key=lambda topic: ("gripper" not in topic, topic))]
    return widths.values[nearest(widths.times, times), 0]
