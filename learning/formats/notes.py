"""What the user is told about how a recording was read."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ..recording import Recording, Sources
from .names import some

_ELEMENT = re.compile(r"(.+?)(?:\[.*\]|[_. ]?[0-9]+)")


@dataclass
class Notes:
    """Gathered while reading."""

    left_out: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def sources(self, time: str, hand: str, gripper: str | None, parts: Mapping[str, str]) -> Sources:
        return Sources(time, hand, gripper, parts, self.left_out, tuple(self.warnings))


def one_line(error: Exception) -> str:
    """A library's complaint, to quote in a message."""
    return " ".join(str(error).split())[:200] or type(error).__name__


def by_stem(headings: Sequence[str]) -> dict[str, int]:
    """The headings with each vector's as one, such as `force[6 columns]`, and the count of columns under each."""
    stems = defaultdict(list)
    for heading in filter(None, headings):
        stems[match[1] if (match := _ELEMENT.fullmatch(heading)) else heading].append(heading)
    return {f"{stem}[{len(each)} columns]" if each[1:] else each[0]: len(each) for stem, each in stems.items()}


def describe_sources(recordings: Sequence[Recording]) -> list[dict[str, Any]]:
    """One entry for each way in which some of the recordings were read."""
    ways: dict[str, dict[str, Any]] = {}
    for recording in recordings:
        if recording.sources:
            way = ways.setdefault(repr(recording.sources), {"recordings": []} | asdict(recording.sources))
            way["recordings"].append(recording.name)
    return list(ways.values())


def is_own_format(way: Mapping[str, Any]) -> bool:
    """Then there is nothing to tell."""
    is_plain = way["hand"] == "x to qw, in m, with a quaternion" and way["gripper"] in (None, "gripper")
    return is_plain and not (way["left_out"] or way["warnings"])


def sources_text(ways: Sequence[Mapping[str, Any]]) -> str:
    lines = []
    for way in ways:
        lines += [f"Read {some(way['recordings'])}", f"  time: {way['time']}", f"  hand: {way['hand']}"]
        lines.append(f"  gripper: {way['gripper'] or 'none'}")
        lines += [f"  part {name}: {source}" for name, source in way["parts"].items()]
        by_reason = defaultdict(list)
        for name, reason in way["left_out"].items():
            by_reason[reason].append(name)
        lines += [f"  left out ({reason}): {some(names, 12)}" for reason, names in by_reason.items()]
        lines += [f"Warning: {warning}" for warning in way["warnings"]]
    return "\n".join(lines)


def describe_recording(recording: Recording) -> dict[str, Any]:
    """Its size, and its first and last rows."""
    return {
        "name": recording.name,
        "rows": len(recording.times),
        "seconds": float(recording.times[-1]),
        "hand": recording.hand[[0, -1]].tolist(),
        "gripper": None if recording.gripper is None else recording.gripper[[0, -1]].tolist(),
        "parts": {name: poses[[0, -1]].tolist() for name, poses in recording.parts.items()},
    }


def recording_text(summary: Mapping[str, Any]) -> str:
    first, last = (", ".join(f"{value:.3f}" for value in pose[:3]) for pose in summary["hand"])
    text = f"{summary['name']}: {summary['rows']} rows, {summary['seconds']:.1f} s, hand from ({first}) to ({last}) m"
    if widths := summary["gripper"]:
        text += f", gripper from {1000 * widths[0]:.0f} to {1000 * widths[1]:.0f} mm"
    return text
