"""What the tree is told of the parts' attributes: nothing that the camera has not said, and of no other part."""

import json
import math
from collections.abc import Iterable

from ...common.errors import CellwrightError
from ...drivers.protocol import Attributes
from ...geometry.scene import kind_of
from .beliefs import Beliefs

Value = bool | int | float | str


class Uninspected(CellwrightError):
    """A condition can answer neither yes nor no. It ends the cycle, as the tree would take FAILURE for a no."""


def _kind_wanted(value: Value, wanted: Value) -> str | None:
    """What the value would have to be for the two to be compared. Cameras send flags as 0 and 1 too."""
    if isinstance(wanted, bool):
        return None if value in (True, False) else "true or false"
    if isinstance(wanted, str):
        return None if isinstance(value, str) else "text"
    if isinstance(value, bool):
        return None if wanted in (0, 1) else "a number"
    return None if not isinstance(value, str) and math.isfinite(value) else "a number"


def compare(part: str, reported: Attributes, wanted: Attributes) -> tuple[bool | None, str]:
    """Whether the part has the wanted attributes, or None if that is not known; and unless it has, why."""
    doubts = []
    for key, value in wanted.items():
        if key not in reported:
            doubts.append(f"the camera reports no `{key}` of {part}")
        elif kind := _kind_wanted(reported[key], value):
            doubts.append(f"the camera reports `{key}` of {part} as {json.dumps(reported[key])[:40]}, not as {kind}")
        elif reported[key] != value:
            return False, f"{part} has {key} = {reported[key]}"
    return (None, doubts[0]) if doubts else (True, "")


class Inspections:
    """A pose that was misjudged is caught by the planner. Nothing else catches a misjudged attribute."""

    def __init__(self, beliefs: Beliefs) -> None:
        self._beliefs = beliefs
        self._answers: dict[tuple[str, str], tuple[Attributes, int | None, bool]] = {}

    def note(self, part: str, state: str, wanted: Attributes, *, known: bool) -> None:
        """A condition has asked whether the part has the `wanted` attributes. Of one that is not known, it heard no."""
        identity = self._beliefs.identity_of(part) if known else None
        self._answers[part, state] = wanted, identity, known and bool(self._has(part, wanted))

    def clear(self) -> None:
        self._answers.clear()

    def wrong_answer(self, parts: Iterable[str]) -> str | None:
        """In words, if one was given without the part that is now chosen, and is not known to hold for it."""
        parts = set(map(kind_of, parts))
        for (part, state), (wanted, identity, answer) in self._answers.items():
            another = identity != self._beliefs.identity_of(part)
            if kind_of(part) in parts and another and self._has(part, wanted) != answer:
                return f"the tree asked whether {part} is {state} before this {part} was seen; look, and ask again"
        return None

    def _has(self, part: str, wanted: Attributes) -> bool | None:
        track = self._beliefs.track_of(part)
        return track is not None and compare(part, track.attributes, wanted)[0]
