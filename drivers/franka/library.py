"""pylibfranka, which is optional, and its errors in an operator's words."""

import importlib
import re
from typing import Any

from ...common.errors import InputError

_MEANINGS = {
    "cartesian_reflex": "the hand hit something",
    "joint_reflex": "the arm hit something",
    "joint_velocity_violation": "a joint moved too fast",
    "cartesian_velocity_violation": "the hand moved too fast",
    "joint_position_limits_violation": "a joint reached its end",
    "self_collision_avoidance_violation": "the arm came too close to itself",
    "communication_constraints_violation": "commands came too late",
}


def load_library() -> Any:
    try:
        return importlib.import_module("pylibfranka")
    except ImportError as error:
        raise InputError(
            f"--franka needs pylibfranka ({error}); install Cellwright with its extra `franka`, "
            "on Linux with Python 3.11 or 3.12"
        ) from None


def cause_of(error: Exception) -> str:
    """The reflexes that libfranka's message names, or else its first line."""
    line = str(error).partition("\n")[0].removeprefix("libfranka: ").strip(" .!")
    if not (listed := re.search(r'\[(".*")]', line)):
        return line
    names = re.findall(r"\w+", listed[1])
    return ", ".join(f"{_MEANINGS[name]} ({name})" if name in _MEANINGS else name for name in names)
