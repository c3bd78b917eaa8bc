"""What one column heading means."""

import re
from dataclasses import dataclass
from functools import lru_cache

from .names import plain_name

POSE_FIELDS = ("x", "y", "z", "qx", "qy", "qz", "qw")
MATRIX_FIELDS = tuple(str(index) for index in range(16))

_UNIT_SPELLINGS = {
    "m": "m meter meters metre metres",
    "cm": "cm centimeters centimetres",
    "mm": "mm millimeters millimetres",
    "s": "s sec secs second seconds",
    "ms": "ms msec millis milliseconds",
    "us": "us usec \u00b5s \u03bcs micros microseconds",
    "ns": "ns nsec nsecs nanosec nanos nanoseconds",
}
UNITS = {spelling: unit for unit, spellings in _UNIT_SPELLINGS.items() for spelling in spellings.split()}

# Best first. The time of receipt beats a message's own stamp, which many publishers leave at zero.
TIME_NAMES = ("t", "time", "timestamp", "time_stamp", "elapsed", "elapsed_time", "ros_time", "header_stamp", "stamp")
TIME_NAMES += ("datetime", "date_time", "")
GRIPPER_NAMES = ("gripper", "gripper_width", "gripper_opening", "opening_width", "gripper_position", "gripper_pos")
GRIPPER_NAMES += ("finger_width", "grip_width", "grip", "gripper_state")

_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^\d()\[\]]*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(?:(.*)[_.-])?([^_.-]+)")
_OWNER = r"(?:(.*?)[_.-])??"
_POSE_PATTERNS = (
    ("q", re.compile(_OWNER + r"(?:(?:orientation|rotation|rot|ori)[_.-])?(?:quaternion|quat|q)[_.-]?([xyzw])")),
    ("q", re.compile(_OWNER + r"(?:orientation|orient|rotation|rot|ori)[_.-]?([xyzw])")),
    ("", re.compile(_OWNER + r"(?:(?:position|translation|trans|pos|p|t)[_.-]?)?([xyz])")),
)
_MATRIX = re.compile(r"(?:.*[_.-])?(o_t_ee(?:_[cd])?)[_.-]*(\d\d?)")


@dataclass(frozen=True)
class Column:
    """`field` is "time", "gripper", or one of POSE_FIELDS or MATRIX_FIELDS, whose pose `owner` names.

    For time and gripper, `owner` is the spelling. `unit` is the one that the heading states.
    """

    field: str
    owner: str
    unit: str | None


@lru_cache(maxsize=4096)
def recognise(heading: str) -> Column | None:
    """None for a column that is no part of a recording."""
    if len(heading) > 200:
        return None
    name, unit = _split_unit(heading.strip().lower())
    name = name.removeprefix("field.")
    spelling = re.sub(r"[_.-]+", "_", name)
    if spelling in TIME_NAMES and (spelling or unit in ("s", "ns")):
        return Column("time", spelling, "ns" if heading.strip().lower() == "%time" else unit)
    if spelling in GRIPPER_NAMES:
        return Column("gripper", spelling, unit)
    if match := _MATRIX.fullmatch(name):
        return Column(str(int(match[2])), match[1], unit)
    for prefix, pattern in _POSE_PATTERNS:
        if match := pattern.fullmatch(name):
            return Column(prefix + match[2], (match[1] or "").strip("_.-"), unit)
    return None


def _split_unit(heading: str) -> tuple[str, str | None]:
    if match := _BRACKETED.fullmatch(heading):
        if match[2] in ("x", "y", "z", "w"):
            return plain_name(heading), None
        return plain_name(match[1]), UNITS.get(match[2], match[2].strip("-") or None)
    name = plain_name(heading.replace("/", "."))
    if name != "s" and (match := _SUFFIXED.fullmatch(name)) and match[2] in UNITS:  # a lone s is often a phase
        return match[1] or "", UNITS[match[2]]
    return name, None
