"""Which columns of a table hold the time, the hand, the gripper and each part."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...common.errors import InputError, unknown
from ...geometry.scene import HAND
from .columns import GRIPPER_NAMES, MATRIX_FIELDS, POSE_FIELDS, TIME_NAMES, Column, recognise
from .limits import MAX_PARTS
from .names import ask_for_hand, check_part_name, names_hand, names_robot, plain_name

_TRANSLATION_OR_TORQUE = re.compile(r"(^|[\W_])t_?[xyz]\b")
_MESSAGE_FIELDS = re.compile(r"((^|\.)(pose|transform))+$")


@dataclass(frozen=True)
class Layout:
    """Column indices. A pose has the seven of POSE_FIELDS or the sixteen of a matrix.

    `time` is empty, one column, or whole seconds and nanoseconds. `units` has the unit that each heading states.
    """

    time: list[int]
    hand: list[int]
    gripper: int | None
    parts: dict[str, list[int]]
    units: dict[int, str | None]

    @property
    def numeric(self) -> list[int]:
        gripper = [] if self.gripper is None else [self.gripper]
        return [*self.hand, *gripper, *(index for pose in self.parts.values() for index in pose)]


def find_layout(headings: Sequence[str], hand: str | None, file: Path, line: int) -> Layout:
    columns = _recognise_all(headings)
    try:
        poses = _poses(columns, headings, hand)
        chosen = _choose_hand(poses, hand, headings)
        time = _best(columns, "time", TIME_NAMES, headings)
        gripper = _best(columns, "gripper", GRIPPER_NAMES, headings)
    except InputError as error:
        raise InputError(error.cause, file, line) from None
    parts = {name: pose for name, pose in poses.items() if name != chosen and _is_part(name, pose, chosen, headings)}
    if len(parts) > MAX_PARTS:
        raise InputError(f"there are {len(parts)} objects and the limit is {MAX_PARTS}; delete some", file, line)
    for name in parts:
        check_part_name(name, file, line)
    units = {index: column.unit for index, column in columns.items()}
    return Layout(time, poses[chosen], gripper[0] if gripper else None, parts, units)


def _recognise_all(headings: Sequence[str]) -> dict[int, Column]:
    columns = {index: column for index, heading in enumerate(headings) if (column := recognise(heading))}
    # tx, ty and tz are a translation, but a torque where the position has other columns.
    torques = {index for index in columns if _TRANSLATION_OR_TORQUE.search(headings[index].lower())}
    taken = {(column.owner, column.field) for index, column in columns.items() if index not in torques}
    for index in torques:
        if (columns[index].owner, columns[index].field) in taken:
            del columns[index]
    # In our own format the name is all that stands before the dot, even if it ends like `goal_pos`.
    split = [plain_name(heading).rpartition(".") for heading in headings]
    present = {(owner, field) for owner, _, field in split}
    for index, (owner, _, field) in enumerate(split):
        if owner and field in POSE_FIELDS and all((owner, other) in present for other in POSE_FIELDS):
            columns[index] = Column(field, owner, None)
    return columns


def _best(columns: dict[int, Column], field: str, spellings: Sequence[str], headings: Sequence[str]) -> list[int]:
    for spelling in spellings:
        found = {
            index: column for index, column in columns.items() if (column.field, column.owner) == (field, spelling)
        }
        units = [column.unit for column in found.values()]
        if units in (["s", "ns"], ["ns", "s"]) and spelling in ("header_stamp", "stamp", ""):
            return sorted(found, key=lambda index: found[index].unit == "ns")
        if len(set(units)) < len(units):
            raise _twice(headings, *list(found)[:2])
        if found:
            return [next(iter(found))]
    return []


def _poses(columns: dict[int, Column], headings: Sequence[str], hand: str | None) -> dict[str, list[int]]:
    """The whole poses by name; the unnamed one has the name ''."""
    groups: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, column in columns.items():
        if column.field not in ("time", "gripper"):
            groups[column.owner][column.field].append(index)
    poses: dict[str, list[int]] = {}
    for owner, group in groups.items():
        is_matrix = not group.keys().isdisjoint(MATRIX_FIELDS)
        fields = MATRIX_FIELDS if is_matrix else POSE_FIELDS
        if missing := [field for field in fields if field not in group]:
            # A force has only x, y and z, and an IMU only a quaternion: those are extra columns, not broken poses.
            mixed = not group.keys().isdisjoint(POSE_FIELDS[:3]) and not group.keys().isdisjoint(POSE_FIELDS[3:])
            if is_matrix or mixed or (not owner and "x" in group and "y" in group):
                raise _incomplete(owner, missing)
            continue
        if not owner and not is_matrix and _is_spelled_twice(group, headings):
            # Such as x and pos_x. With no names of their own, they go by the heading of their first column.
            twins = {plain_name(headings[group["x"][n]]): [group[field][n] for field in fields] for n in (0, 1)}
            if plain_name(hand or "") not in twins:
                raise InputError(ask_for_hand(twins))
            poses[plain_name(hand or "")] = twins[plain_name(hand or "")]
            continue
        for field in fields:
            if len(group[field]) > 1:
                raise _twice(headings, *group[field][:2])
        pose = [group[field][0] for field in fields]
        name = _MESSAGE_FIELDS.sub("", owner)
        keeps_name = name in groups or name in poses or ("" in groups and _is_written_as_part(owner, pose, headings))
        poses[owner if keeps_name else name] = pose
    if not poses:
        raise _incomplete("", [field for field in POSE_FIELDS if field not in groups[""]])
    return poses


def _is_spelled_twice(group: dict[str, list[int]], headings: Sequence[str]) -> bool:
    spellings = {plain_name(headings[index]) for index in group["x"]}
    return len(spellings) == 2 and all(len(indices) == 2 for indices in group.values())


def _choose_hand(poses: dict[str, list[int]], wanted: str | None, headings: Sequence[str]) -> str:
    by_label = {name or ("xyz" if HAND in poses else HAND): name for name in poses}
    if wanted is not None:
        if plain_name(wanted) not in by_label:
            raise InputError(unknown("--hand", wanted, by_label))
        return by_label[plain_name(wanted)]
    # libfranka logs the desired and commanded poses beside the measured one.
    likely = [name for name in poses if names_hand(name) and name not in ("o_t_ee_d", "o_t_ee_c")]
    written_as_part = {name for name, pose in poses.items() if _is_written_as_part(name, pose, headings)}
    if "" in poses:
        hands = {"", "pose", *likely} - written_as_part
        rivals = [label for label, name in by_label.items() if name in hands]
        if len(rivals) > 1:
            raise InputError(ask_for_hand(rivals))
        return ""
    if len(likely) == 1:
        return likely[0]
    if len(poses) == 1 and not written_as_part:
        return next(iter(poses))
    raise InputError(ask_for_hand(likely or poses))


def _is_written_as_part(name: str, pose: list[int], headings: Sequence[str]) -> bool:
    return plain_name(headings[pose[0]]) == f"{name}.x"


def _is_part(name: str, pose: list[int], hand: str, headings: Sequence[str]) -> bool:
    """In our own format any name goes. Elsewhere, the candidates for the hand that lost are left out."""
    if not hand and _is_written_as_part(name, pose, headings):
        return True
    return name not in ("", "pose") and len(pose) == len(POSE_FIELDS) and not names_robot(name)


def _twice(headings: Sequence[str], first: int, second: int) -> InputError:
    both = " and ".join(f"{index + 1} ({headings[index]!r})" for index in (first, second))
    return InputError(f"columns {both} mean the same; delete one, or put a name before it")


def _incomplete(owner: str, missing: Sequence[str]) -> InputError:
    whose = f"'{owner}'" if owner else "the hand"
    remedy = "a pose needs x, y, z and a quaternion qx, qy, qz, qw, or O_T_EE[0] to O_T_EE[15]"
    return InputError(f"{whose} has no column for {', '.join(missing)}; {remedy}")
