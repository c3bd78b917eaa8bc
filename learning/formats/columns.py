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
    "deg": "deg degs degree degrees \u00b0",
    "rad": "rad rads radian radians",
}
UNITS = {spelling: unit for unit, spellings in _UNIT_SPELLINGS.items() for spelling in spellings.split()}

# Best first. The time of receipt beats a message's own stamp, which many publishers leave at zero.
TIME_NAMES = ("t", "time", "timestamp", "time_stamp", "elapsed", "elapsed_time", "ros_time", "header_stamp", "stamp")
TIME_NAMES += ("datetime", "date_time", "", "timestamps", "times", "ipoc")
GRIPPER_NAMES = ("gripper", "gripper_width", "gripper_opening", "opening_width", "gripper_position", "gripper_pos")
GRIPPER_NAMES += ("finger_width", "grip_width", "grip", "gripper_state")

_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^\d()\[\]]*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(?:(.*)[_.-])?([^_.-]+)")
_OWNER = r"(?:(.*?)[_.-])??"
_TURN = r"(?:(?:orientation|rotation|rot|ori)[_.-])?"
_QUATERNION = re.compile(_OWNER + _TURN + r"(?:quaternion|quat|q)[_.-]?([xyzw])")
# The first that fits gives the field: this prefix, and the pattern's last group.
_POSE_PATTERNS = (
    ("q", _QUATERNION),
    ("v", re.compile(_OWNER + r"(?:rot_?vec|rotation_vector|axis_?angle)[_.-]?([xyz])")),
    ("r", re.compile(_OWNER + _TURN + r"(?:r|euler[_.-]?)([xyzw])")),
    ("q", re.compile(_OWNER + r"(?:orientation|orient|rotation|rot|ori)[_.-]?([xyzw])")),
    ("", re.compile(_OWNER + r"(?:(?:position|translation|trans|pos|p|t)[_.-]?)?([xyz])")),
    (
        "",
        re.compile(
            _OWNER + r"(?:(?:orientation|rotation|rot|ori|euler|rpy|position|pos)[_.-])?(roll|pitch|yaw|[abcwpr])"
        ),
    ),
)
_VECTOR_WORDS = {
    "pose": "pose|transform",
    "position": "position|pos|translation|xyz",
    "rotvec": "rot_?vec|rotation_vector|axis_?angle",
    "rpy": "rpy",
    "quaternion": "quaternion|quat|q",
    "turn": "orientation|ori|rotation|rot|euler|euler_angles",
}
_VECTOR_PATTERNS = {
    kind: re.compile(_OWNER + rf"(?:{words})[_.-]*([0-9][0-9]?)") for kind, words in _VECTOR_WORDS.items()
}
_EUROC = re.compile(r"p_([a-z]{2})_[a-z]_([xyz])|q_([a-z]{2})_([xyzw])")
_KUKA = re.compile(r"([xyzabc])_(rist|rsol)")
_MATRIX = re.compile(r"(?:.*[_.-])?(o_t_ee(?:_[cd])?)[_.-]*(\d\d?)")


@dataclass(frozen=True)
class Column:
    """`field` is "time", "gripper", or one number of the pose that `owner` names.

    That is one of POSE_FIELDS or MATRIX_FIELDS, an angle, or a kind of vector, in which it has the place `element`.
    For time and gripper, `owner` is the spelling. `unit` is the one that the heading states.
    """

    field: str
    owner: str
    unit: str | None
    element: int | None = None


@lru_cache(maxsize=4096)
def recognise(heading: str) -> Column | None:
    """None for a column that is no part of a recording."""
    if len(heading) > 200:
        return None
    name, unit = split_unit(heading)
    name = name.removeprefix("field.")
    spelling = re.sub(r"[_.-]+", "_", name)
    if spelling in TIME_NAMES and (spelling or unit in ("s", "ns")):
        return Column("time", spelling, {"%time": "ns", "ipoc": "ms"}.get(heading.strip().lower(), unit))
    if spelling in GRIPPER_NAMES:
        return None if unit in ("deg", "rad") else Column("gripper", spelling, unit)
    if match := _MATRIX.fullmatch(name):
        return Column(str(int(match[2])), match[1], unit)
    if match := _EUROC.fullmatch(name):
        return Column(match[2] or f"q{match[4]}", match[1] or match[3], unit)
    if match := _KUKA.fullmatch(name):
        return Column(match[1], match[2], unit)
    return _pose_column(name, unit)


def _pose_column(name: str, unit: str | None) -> Column | None:
    def owner(match: re.Match[str]) -> str:
        return (match[1] or "").strip("_.-")

    for prefix, pattern in _POSE_PATTERNS:
        if match := pattern.fullmatch(name):
            is_angle = unit in ("deg", "rad") and match[2] in ("x", "y", "z") and prefix != "v"
            return Column(("r" if is_angle and pattern is not _QUATERNION else prefix) + match[2], owner(match), unit)
    for kind, pattern in _VECTOR_PATTERNS.items():
        if match := pattern.fullmatch(name):
            return Column(kind, owner(match), unit, int(match[2]))
    return None


def names_quaternion(heading: str) -> bool:
    """As `qx` does, and `rot_x` does not."""
    return bool(_QUATERNION.fullmatch(split_unit(heading)[0]))


def split_unit(heading: str) -> tuple[str, str | None]:
    """The heading as a plain name, and the unit that it states."""
    heading = heading.strip().lower()
    if match := _BRACKETED.fullmatch(heading):
        if match[2] in ("x", "y", "z", "w"):
            return plain_name(heading), None
        return plain_name(match[1]), UNITS.get(match[2], match[2].strip("-") or None)
    name = plain_name(heading.replace("/", "."))
    if name != "s" and (match := _SUFFIXED.fullmatch(name)) and match[2] in UNITS:  # a lone s is often a phase
        return match[1] or "", UNITS[match[2]]
    return name, None
