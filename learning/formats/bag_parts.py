"""Which of a bag's topics and TF frames are objects."""

import re
from collections.abc import Sequence

from ...common.errors import InputError
from .bag_streams import Stream, Streams
from .frame_tree import FrameTree, sightings
from .names import check_part_name, names_command, names_robot, plain_name
from .notes import Notes
from .parts import COMMANDED, choose_parts

_ROBOT_FRAME = re.compile(r"finger|knuckle|(^|_)link(\d|_|$)|camera|optical", re.IGNORECASE)
_VEHICLE_FRAME = re.compile(r"(^|[\W_])(odom|footprint)($|[\W_])")
_ROBOT_TOPIC = re.compile(r"controller|broadcaster")
_POSE_SUFFIX = re.compile(r"[/_](pose|pose_stamped|transform)$")
_OF_ROBOT = "part of the robot"


def find_parts(
    streams: Streams, tree: FrameTree, hand: str, base: str, wanted: Sequence[str] | None, notes: Notes
) -> dict[str, tuple[str, Stream]]:
    """Each part's topic or frame, and its poses: the other pose topics, and the moving leaves of the TF tree."""
    parents = {link.frame for link in streams.links.values()}
    reasons = {topic: _why_no_part(topic) for topic in streams.topics}
    reasons |= {frame: _why_no_part_frame(frame, link, frame in parents) for frame, link in streams.links.items()}
    reasons.pop(hand, None)
    sources: dict[str, str] = {}
    for source in sorted(reasons, key=lambda source: reasons[source] is not None):
        is_topic = source in streams.topics
        name = plain_name((_POSE_SUFFIX.sub("", source).rpartition("/")[2] or source) if is_topic else source)
        if name in sources and is_topic and reasons[source] is None and (wanted is None or name in wanted):
            raise InputError(f"{source} and {sources[name]} both give the pose of '{name}'; rename one")
        if sources.setdefault(name, source) != source:
            notes.left_out[source] = reasons[source] or f"repeats {sources[name]}"
    kept, left_out = choose_parts({name: reasons[source] for name, source in sources.items()}, wanted)
    notes.left_out.update({sources[name]: reason for name, reason in left_out.items()})
    parts = {}
    for name in kept:
        source = sources[name]
        stream = streams.topics.get(source) or streams.links[source]
        if tree.root(stream.frame) != tree.root(base):
            cause = f"{source} is given in '{stream.frame}' and the hand in '{base}', and no transform joins the two"
            others = ",".join(other for other in kept if other != name) or "none"
            raise InputError(f"{cause}; record /tf and /tf_static too, or leave it out with --parts {others}")
        check_part_name(name, tree.file)
        parts[name] = source, sightings(stream, source, tree.file)
    return parts


def _why_no_part(topic: str) -> str | None:
    if names_command(topic):
        return COMMANDED
    return _OF_ROBOT if names_robot(topic) or _ROBOT_TOPIC.search(topic) else None


def _why_no_part_frame(frame: str, link: Stream, is_parent: bool) -> str | None:
    if names_command(frame):
        return COMMANDED
    if names_robot(frame) or _ROBOT_FRAME.search(frame) or _VEHICLE_FRAME.search(frame):
        return _OF_ROBOT
    return "a static frame" if link.static else "the parent of another frame" if is_parent else None
