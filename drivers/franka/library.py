"""pylibfranka, which is optional, and its errors in an operator's words."""

import importlib
import re
from typing import Any

from ...common.errors import InputError

LEAST_VERSION = (0, 21, 3)  # in 0.21.2, letting go of an active control can throw, which ends the process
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
        library = importlib.import_module("pylibfranka")
    except ImportError as error:
        raise InputError(
            f"--franka needs pylibfranka ({error}); install Cellwright with its extra `franka`, "
            "on Linux with Python 3.11 or 3.12"
        ) from None
    version = getattr(library, "__version__", "of an unknown version")
    if tuple(map(int, re.findall(r"\d+", version)[:3])) < LEAST_VERSION:
        least = ".".join(map(str, LEAST_VERSION))
        raise InputError(f"--franka needs pylibfranka {least} or later, and this one is {version}; upgrade it")
    return library


def cause_of(error: Exception) -> str:
    """The reflexes that libfranka's message names, or else its first line."""
    line = str(error).partition("\n")[0].removeprefix("libfranka: ").strip(" .!")
    if not (listed := re.search(r'\[(".*")]', line)):
        return line
    names = re.findall(r"\w+", listed[1])
    return ", ".join(f"{_MEANINGS[name]} ({name})" if name in _MEANINGS else name for name in names)
