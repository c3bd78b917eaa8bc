"""Which pose is the hand, and what a part may be called."""

import re
from collections.abc import Collection
from pathlib import Path

from ...common.errors import InputError
from ...geometry.scene import RESERVED_NAMES

_PART_NAME = re.compile(r"\w[\w.-]{0,99}")
_HAND_WORD = re.compile(r"(^|[\W_])(hand|ee|eef|tcp|end_?effector|tool0|flange|gripper|current_pose)($|[\W_])")
_COMMAND_WORD = re.compile(
    r"(^|[\W_])(desired|des|cmd|commands?|commanded|equilibrium|set_?points?|rsol|next_obs)($|[\W_])|^/?actions?($|\W)"
)
_AIM_WORD = re.compile(r"(^|[\W_])(target|goal|reference|ref|action)($|[\W_])")


def plain_name(text: str) -> str:
    """Lower case, with one underscore for each run of spaces or signs, and none at the ends."""
    return re.sub(r"[^\w.-]+", "_", text.lower()).strip("_.-")


def check_part_name(name: str, file: Path, line: int | None = None) -> None:
    """Refuse a name that would not read back as itself. That also rules out every spreadsheet formula."""
    if name in RESERVED_NAMES:
        raise InputError(f"a part may not be called '{name}', which names a built-in frame; rename it", file, line)
    if not _PART_NAME.fullmatch(name) or name != plain_name(name):
        rule = "use up to 100 lower-case letters and digits, with _ . or - between them"
        raise InputError(f"a part may not be called {name[:100]!r}; {rule}", file, line)


def names_robot(name: str) -> bool:
    """Whether the name is that of a measured or commanded hand pose, and so not of a part."""
    return bool(_HAND_WORD.search(name.lower()))


def names_command(name: str) -> bool:
    return bool(_COMMAND_WORD.search(name.lower()))


def may_name_command(name: str) -> bool:
    """Also true of names such as `target`, which people give to setpoints and to objects."""
    return names_command(name) or bool(_AIM_WORD.search(name.lower()))


def names_hand(name: str) -> bool:
    return names_robot(name) and not may_name_command(name)


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts demo_2 before demo_10."""
    return [int(piece) if index % 2 else piece for index, piece in enumerate(re.split(r"([0-9]{1,18})", name))]


def some(names: Collection[str], most: int = 4) -> str:
    return ", ".join(list(names)[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def ask_for_hand(candidates: Collection[str]) -> str:
    names = sorted(candidates)
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return f"it is not clear which pose is the hand ({listed}); name it with --hand, as in --hand {names[0]}"
