"""Which columns of a table hold the time, the hand, the gripper and each part."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...common.errors import InputError, unknown
from ...geometry.scene import HAND
from .columns import GRIPPER_NAMES, POSE_FIELDS, TIME_NAMES, Column, recognise
from .grippers import Arm, Gripper, Kind, choose_gripper, find_grippers
from .names import ask_for_hand, may_name_command, names_command, names_hand, names_robot, plain_name, some
from .notes import Notes, by_stem
from .options import NO_GRIPPER, ReadOptions
from .parts import choose_parts
from .pose_columns import Form, PoseColumns, find_poses, is_written_as_part, mean_the_same

_TRANSLATION_OR_TORQUE = re.compile(r"(^|[\W_])t_?[xyz]\b")
# What KUKA and DROID call the measured pose.
_MAKERS_HAND = re.compile(r"(^|[\W_])(rist|pos_act|cartesian)$")
_FEWEST_POSE_NUMBERS = 6


@dataclass(frozen=True)
class Layout:
    """Column indices. `time` is empty, one column, or whole seconds and nanoseconds.

    `declared` are the parts that stand in our own format, where any name goes.
    """

    time: list[int]
    hand: PoseColumns
    gripper: Gripper | None
    parts: dict[str, PoseColumns]
    declared: set[str]
    units: dict[int, str | None]

    @property
    def numeric(self) -> list[int]:
        gripper = self.gripper.indices if self.gripper else ()
        return [*self.hand.indices, *gripper, *(index for pose in self.parts.values() for index in pose.indices)]


def find_layout(names: Sequence[str], headings: Sequence[str], options: ReadOptions, notes: Notes) -> Layout:
    """From the `names` that the columns go by. The user hears of them by their `headings` in the file."""
    columns = _recognise_all(names)
    poses, positions = find_poses(columns, names, options.hand)
    used = {index for pose in poses.values() for index in pose.indices}
    unread = by_stem([heading for index, heading in enumerate(headings) if index not in used and names[index]])
    if not poses:
        raise InputError(_no_pose(unread))
    chosen = _choose_hand(poses, options.hand, headings)
    if options.hand is None and chosen and not _is_hand(chosen):
        _check_only_pose(chosen, positions, unread)
    others = {name: pose for name, pose in poses.items() if name != chosen}
    declared = {
        name
        for name, pose in others.items()
        if not chosen and pose.is_explicit and is_written_as_part(name, pose, headings)
    }
    reasons = {name: None if name in declared else _why_no_part(name, pose) for name, pose in others.items()}
    kept, left_out = choose_parts(reasons, options.parts)
    for name, reason in left_out.items():
        notes.left_out[span(headings, poses[name].indices)] = reason
    for owner, indices in positions.items():
        notes.left_out[span(headings, indices)] = "a position with no whole orientation"
        if any(column.owner == owner and index not in indices for index, column in columns.items()) and owner:
            notes.warnings.append(f"'{owner}' is left out, as it has only some of its angles; a pose needs all three")
        used.update(indices)
    time = _best(columns, "time", TIME_NAMES, names)
    rivals = [name for name in others if names_robot(name)]
    spare = ["" if index in used else name for index, name in enumerate(names)]
    gripper = _gripper(columns, spare, headings, chosen, rivals, options, notes)
    used.update(time, gripper.indices if gripper else ())
    rest = [heading for index, heading in enumerate(headings) if index not in used and heading not in notes.left_out]
    notes.left_out.update(dict.fromkeys(by_stem(rest), "not used"))
    units = {index: column.unit for index, column in columns.items()}
    return Layout(time, poses[chosen], gripper, {name: poses[name] for name in kept}, declared, units)


def span(headings: Sequence[str], indices: Sequence[int]) -> str:
    return f"{headings[min(indices)]} to {headings[max(indices)]}"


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
            raise mean_the_same(headings, *list(found)[:2])
        if found:
            return [next(iter(found))]
    return []


def _is_hand(name: str) -> bool:
    # libfranka logs the desired and commanded poses beside the measured one.
    is_makers = bool(_MAKERS_HAND.search(name)) and not may_name_command(name)
    return is_makers or (names_hand(name) and name not in ("o_t_ee_d", "o_t_ee_c"))


def _choose_hand(poses: dict[str, PoseColumns], wanted: str | None, headings: Sequence[str]) -> str:
    by_label = {name or ("xyz" if HAND in poses else HAND): name for name in poses}
    if wanted is not None:
        for spelling in (plain_name(wanted), re.sub(r"[_.](pose|pos|position)$", "", plain_name(wanted))):
            if spelling in by_label:
                return by_label[spelling]
        raise InputError(unknown("--hand", wanted, by_label))
    written_as_part = {name for name, pose in poses.items() if is_written_as_part(name, pose, headings)}
    likely = [name for name in poses if _is_hand(name)]
    if "" in poses:
        likely = [name for name in poses if name in ("", "pose", *likely) and name not in written_as_part]
    # Loggers often repeat the hand as angles, beside its quaternion.
    if any(poses[name].is_explicit for name in likely):
        likely = [name for name in likely if poses[name].is_explicit or not name]
    if len(likely) == 1:
        return likely[0]
    if len(poses) == 1 and not written_as_part and not any(map(names_command, poses)):
        return next(iter(poses))
    raise InputError(ask_for_hand([label for label, name in by_label.items() if name in (likely or poses)]))


def _check_only_pose(name: str, positions: Mapping[str, list[int]], unread: Mapping[str, int]) -> None:
    """The only whole pose is not the hand if the hand seems to be in columns that could not be read."""
    suspects = [owner for owner in positions if names_hand(owner) and not owner.startswith(name)]
    for stem, count in unread.items():
        is_state = names_hand(stem) or re.search(r"(^|[\W_])state(\W|$)", stem)
        if count >= _FEWEST_POSE_NUMBERS and is_state and not re.search(r"force|wrench|vel|speed|joint", stem.lower()):
            suspects.append(stem)
    if suspects:
        cause = f"'{name}' is the only whole pose, but the hand may be in {some(suspects)}"
        raise InputError(f"{cause}; name those columns with --columns, or give --hand {name}")


def _no_pose(unread: Mapping[str, int]) -> str:
    vectors = [stem.partition("[")[0] for stem, count in unread.items() if count >= _FEWEST_POSE_NUMBERS]
    vector = next((name for name in vectors if "state" in name), vectors[0] if vectors else None)
    example = "" if vector is None or len(unread) == 1 else f"{vector}="
    remedy = f"name each column, as in --columns {example}x,y,z,qx,qy,qz,qw,gripper with t for time and _ to skip one"
    return f"no pose is named among {some(unread, 12)}; {remedy}. Joint angles alone cannot be read"


def _why_no_part(name: str, pose: PoseColumns) -> str | None:
    is_robot = name in ("", "pose") or names_robot(name) or _is_hand(name)
    return "another pose of the robot" if is_robot or (pose.form is Form.MATRIX and pose.is_explicit) else None


def _gripper(
    columns: dict[int, Column],
    names: Sequence[str],
    headings: Sequence[str],
    hand: str,
    rivals: Sequence[str],
    options: ReadOptions,
    notes: Notes,
) -> Gripper | None:
    if options.gripper is None and (best := _best(columns, "gripper", GRIPPER_NAMES, names)):
        return Gripper(Kind.WIDTH, (names[best[0]],), (best[0],))
    if options.gripper not in (None, NO_GRIPPER):
        places = {plain_name(name): index for spelling in (headings, names) for index, name in enumerate(spelling)}
        wanted = [places.get(plain_name(name)) for name in (options.gripper or "").split(",")]
        if indices := tuple(index for index in wanted if index is not None and None not in wanted):
            signals = tuple(names[index] or headings[index] for index in indices)
            known = [each for each in find_grippers(names) if set(indices) <= set(each.indices)]
            return known[0] if known else Gripper(Kind.FINGERS if len(indices) > 1 else Kind.WIDTH, signals, indices)
    found = [each for each in find_grippers(names) if not may_name_command(each.name)]
    return choose_gripper(found, Arm(hand, "", rivals), options, notes)
