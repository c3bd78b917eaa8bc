"""Which columns of a table make up poses, and in which form."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from ...common.errors import InputError
from .columns import MATRIX_FIELDS, POSE_FIELDS, Column, names_quaternion
from .names import ask_for_hand, names_robot, plain_name

_MESSAGE_FIELDS = re.compile(r"((^|\.)(pose|transform))+$")
# These have six numbers too.
_NO_POSE = re.compile(
    r"(^|[\W_])(force|wrench|torque|ft|speed|vel|velocity|twist|acc|accel|acceleration|imu|gyro|joints?|offset|error"
    r"|err|delta|std|cov|stiffness|damping)($|[\W_])"
)
_KUKA = re.compile(r"(^|[\W_])(rist|rsol|pos_act|kuka)($|[\W_])")


class Form(Enum):
    """What follows a pose's position."""

    QUATERNION = "a quaternion"
    MATRIX = "a matrix"
    FOUR_NUMBERS = "a quaternion in an order that is not stated"
    ROTATION_VECTOR = "a rotation vector"
    ROLL_PITCH_YAW = "roll, pitch and yaw"
    FANUC = "FANUC's W, P and R"
    KUKA = "KUKA's A, B and C"
    RX_RY_RZ = "a rotation vector, or angles about x, y and z"
    THREE_NUMBERS = "a rotation vector, or Euler angles"


_LETTERED = (
    (("rx", "ry", "rz", "rw"), Form.QUATERNION),
    (("vx", "vy", "vz"), Form.ROTATION_VECTOR),
    (("roll", "pitch", "yaw"), Form.ROLL_PITCH_YAW),
    (("rx", "ry", "rz"), Form.RX_RY_RZ),
    (("w", "p", "r"), Form.FANUC),
    (("a", "b", "c"), Form.THREE_NUMBERS),
)
_NUMBERED = {
    ("quaternion", 4): Form.FOUR_NUMBERS,
    ("turn", 4): Form.FOUR_NUMBERS,
    ("rotvec", 3): Form.ROTATION_VECTOR,
    ("rpy", 3): Form.ROLL_PITCH_YAW,
    ("turn", 3): Form.THREE_NUMBERS,
}
_WHOLE_VECTORS = {6: Form.THREE_NUMBERS, 7: Form.FOUR_NUMBERS, 16: Form.MATRIX}


@dataclass(frozen=True)
class PoseColumns:
    """The indices of x, y, z and then of the orientation, or the sixteen of a matrix."""

    indices: list[int]
    form: Form
    is_explicit: bool = False  # the headings spell out a quaternion, or libfranka's matrix


@dataclass(frozen=True)
class _Group:
    """The columns of one owner: by field, and each kind of vector's in order."""

    fields: dict[str, list[int]]
    vectors: dict[str, list[int]]

    def first(self, fields: Sequence[str]) -> list[int]:
        return [self.fields[field][0] for field in fields] if all(field in self.fields for field in fields) else []


def find_poses(
    columns: Mapping[int, Column], headings: Sequence[str], hand: str | None
) -> tuple[dict[str, PoseColumns], dict[str, list[int]]]:
    """The whole poses by name, and the positions that have no orientation. The unnamed one has the name ''."""
    groups = _groups(columns)
    spelled = {owner for owner, group in groups.items() if group.fields.keys() & {*POSE_FIELDS, *MATRIX_FIELDS}}
    poses: dict[str, PoseColumns] = {}
    positions: dict[str, list[int]] = {}
    for owner, group in groups.items():
        if not owner and (twin := _chosen_twin(group, headings, hand)):
            poses[plain_name(hand or "")] = twin
        elif pose := _explicit(group, headings) or _otherwise(owner, group, headings):
            name = _MESSAGE_FIELDS.sub("", owner)
            keeps_name = (
                name in spelled or name in poses or ("" in spelled and is_written_as_part(owner, pose, headings))
            )
            poses[owner if keeps_name else name] = pose
        else:
            _refuse_if_broken(owner, group)
            position = group.first("xyz") or group.vectors.get("position", [])
            if len(position) == 3 and not _NO_POSE.search(owner):
                positions[owner] = position
    return poses, positions


def is_written_as_part(name: str, pose: PoseColumns, headings: Sequence[str]) -> bool:
    return plain_name(headings[pose.indices[0]]) == f"{name}.x"


def mean_the_same(headings: Sequence[str], first: int, second: int) -> InputError:
    both = " and ".join(f"{index + 1} ({headings[index]!r})" for index in (first, second))
    return InputError(
        f"columns {both} mean the same; delete one, put a name before it, or skip it with --columns HEADING=_"
    )


def _groups(columns: Mapping[int, Column]) -> dict[str, _Group]:
    groups: dict[str, _Group] = defaultdict(lambda: _Group({}, {}))
    vectors: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for index, column in columns.items():
        if column.element is not None:
            owner = column.owner or ("pose" if column.field == "pose" else "")
            vectors[owner, column.field].setdefault(column.element, index)
        elif column.field not in ("time", "gripper"):
            groups[column.owner].fields.setdefault(column.field, []).append(index)
    for (owner, kind), places in vectors.items():
        if min(places) <= 1 and max(places) - min(places) == len(places) - 1:  # counted from 0 or 1, with no gap
            groups[owner].vectors[kind] = [places[element] for element in sorted(places)]
    return dict(groups)


def _chosen_twin(group: _Group, headings: Sequence[str], hand: str | None) -> PoseColumns | None:
    """Such as x and pos_x. With no names of their own, they go by the heading of their first column."""
    if not all(len(group.fields.get(field, ())) == 2 for field in POSE_FIELDS):
        return None
    twins = {plain_name(headings[group.fields["x"][n]]): [group.fields[f][n] for f in POSE_FIELDS] for n in (0, 1)}
    if len(twins) == 1:
        return None
    if plain_name(hand or "") not in twins:
        raise InputError(ask_for_hand(twins))
    return PoseColumns(twins[plain_name(hand or "")], Form.QUATERNION, is_explicit=True)


def _explicit(group: _Group, headings: Sequence[str]) -> PoseColumns | None:
    for fields, form in ((MATRIX_FIELDS, Form.MATRIX), (POSE_FIELDS, Form.QUATERNION)):
        if group.first(fields):
            return PoseColumns(_once_each(group, fields, headings), form, is_explicit=True)
    return None


def _otherwise(owner: str, group: _Group, headings: Sequence[str]) -> PoseColumns | None:
    """A pose with angles, or in numbered columns."""
    if _NO_POSE.search(owner) and not (group.first("xyz") and headings[group.fields["x"][0]] == f"{owner}.x"):
        return None
    whole = group.vectors.get("pose", [])
    if not whole and "gripper" not in owner and (names_robot(owner) or owner.endswith("cartesian")):
        whole = group.vectors.get("position", [])
    if form := _WHOLE_VECTORS.get(len(whole)):
        is_ur = form is Form.THREE_NUMBERS and owner.endswith(("actual_tcp", "target_tcp"))
        return PoseColumns(whole, Form.ROTATION_VECTOR if is_ur else form)
    position = group.first("xyz") or group.vectors.get("position", [])
    if len(position) != 3 or not (turn := _orientation(group, headings)):
        return None
    if group.first("xyz"):
        _once_each(group, "xyz", headings)
    is_kuka = turn.indices == group.first("abc") and _KUKA.search(plain_name(headings[position[0]]))
    return replace(turn, indices=position + turn.indices, form=Form.KUKA if is_kuka else turn.form)


def _orientation(group: _Group, headings: Sequence[str]) -> PoseColumns | None:
    if group.first(POSE_FIELDS[3:]):
        return PoseColumns(_once_each(group, POSE_FIELDS[3:], headings), Form.QUATERNION)
    if (three := group.first(("qx", "qy", "qz"))) and not names_quaternion(headings[three[0]]):
        return PoseColumns(three, Form.RX_RY_RZ)
    if (four := group.first(("rx", "ry", "rz", "qw"))) or (four := group.first(("qx", "qy", "qz", "w"))):
        return PoseColumns(four, Form.QUATERNION)
    for fields, form in _LETTERED:
        if group.first(fields):
            return PoseColumns(_once_each(group, fields, headings), form)
    for (kind, count), form in _NUMBERED.items():
        if len(group.vectors.get(kind, ())) == count:
            return PoseColumns(group.vectors[kind], form)
    return None


def _once_each(group: _Group, fields: Sequence[str], headings: Sequence[str]) -> list[int]:
    for field in fields:
        if len(group.fields[field]) > 1:
            raise mean_the_same(headings, *group.fields[field][:2])
    return group.first(fields)


def _refuse_if_broken(owner: str, group: _Group) -> None:
    """A force has only x, y and z, and an IMU only a quaternion: those are extra columns, not broken poses."""
    present = group.fields.keys()
    is_matrix = not present.isdisjoint(MATRIX_FIELDS)
    mixed = not present.isdisjoint(POSE_FIELDS[:3]) and not present.isdisjoint(POSE_FIELDS[3:])
    if is_matrix or mixed or (not owner and "x" in present and "y" in present):
        missing = ", ".join(field for field in (MATRIX_FIELDS if is_matrix else POSE_FIELDS) if field not in present)
        whose = f"'{owner}'" if owner else "the hand"
        remedy = "a pose needs x, y, z with a quaternion qx, qy, qz, qw or three angles, or O_T_EE[0] to O_T_EE[15]"
        raise InputError(f"{whose} has no column for {missing}; {remedy}; if they have other names, give --columns")
