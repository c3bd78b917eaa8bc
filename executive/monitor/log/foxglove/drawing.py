"""Turning a run's events into messages that a viewer can draw and plot."""

import math
from collections import Counter

import msgspec

from ...events import Belief, Beliefs, Event
from .frames import BASE, finger_transforms, fixed_transforms, link_transforms
from .messages import label, scene_update, timestamp, transform
from .shapes import cell_shapes, part_shapes
from .topics import CELL, LABELS, PART_PREFIX, PARTS, TRANSFORMS

# Transforms go with the beliefs, so that a held part and the hand are of one moment, but wait no longer than this.
LONGEST_GAP_NS = 200_000_000
_POSE_FIELDS = ("x", "y", "z", "qx", "qy", "qz", "qw")

Messages = list[tuple[str, Event]]


class Drawing:
    def __init__(self, run: Event) -> None:
        self._arm, self._camera, self._scenery = run["arm"], run.get("camera") or {}, run.get("scenery") or {}
        self._cell = cell_shapes(self._arm, self._camera, self._scenery)
        self._fixed = fixed_transforms(self._arm, self._camera)
        self._body: list[Event] = []
        self._parts: dict[str, Belief] = {}  # by frame
        self._shown: list[str] | None = None
        self._labels: dict[str, str] | None = None
        self._due_ns = 0

    def whole(self, time_ns: int) -> Messages:
        """All that is in force, to begin a file with."""
        stamp, self._shown, self._labels = timestamp(time_ns), None, None
        return [(CELL, scene_update(stamp, self._cell)), *(self._picture(stamp) if self._body else [])]

    def hear(self, time_ns: int, topic: str, event: Event) -> Messages:
        if topic == "beliefs":
            parts = msgspec.convert(event, Beliefs).parts
            self._parts, self._due_ns = _by_frame(parts), time_ns
            return [(PART_PREFIX + part.part, _flat(part)) for part in parts if part.chosen]
        if topic == "state" and time_ns >= self._due_ns and math.isfinite(sum(event["q"]) + event["gripper"]):
            self._body = link_transforms(self._arm, event["q"]) + finger_transforms(self._arm, event["gripper"])
            self._due_ns = time_ns + LONGEST_GAP_NS
            return self._picture(timestamp(time_ns))
        return []

    def _picture(self, stamp: Event) -> Messages:
        """Every transform, and each scene that has changed."""
        parts = self._parts
        placed = [transform(BASE, frame, part.pose[:3], part.pose[3:]) for frame, part in parts.items()]
        transforms = [{"timestamp": stamp} | one for one in (*self._body, *self._fixed, *placed)]
        messages = [(TRANSFORMS, {"transforms": transforms})]
        shown = sorted(frame for frame, part in parts.items() if part.state != "lost")
        if shown != self._shown:
            shapes = {frame: part_shapes(parts[frame].part, parts[frame].chosen, self._scenery) for frame in shown}
            messages.append((PARTS, scene_update(stamp, shapes)))
        labels = {frame: f"{part.part}: {part.state}" for frame, part in parts.items() if part.chosen}
        if labels != self._labels:
            messages.append((LABELS, scene_update(stamp, {frame: [label(text)] for frame, text in labels.items()})))
        self._shown, self._labels = shown, labels
        return messages


def _by_frame(parts: list[Belief]) -> dict[str, Belief]:
    """The user's name comes last, so that no name can make another frame's."""
    others, frames = Counter[str](), {}
    for part in parts:
        others[part.part] += not part.chosen
        frames[f"part/{part.part}" if part.chosen else f"other{others[part.part]}/{part.part}"] = part
    return frames


def _flat(part: Belief) -> Event:
    """With a name for each number, which is what a plot asks for."""
    facts = {"state": part.state, "age": part.age, "uncertainty": part.uncertainty, "at_rest": part.at_rest}
    return dict(zip(_POSE_FIELDS, part.pose)) | facts
