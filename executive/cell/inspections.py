"""What the tree has been told of the parts' attributes, so that it never acts on an answer about another part."""

from collections.abc import Iterable

from ...drivers.protocol import Attributes
from .beliefs import Beliefs


class Inspections:
    """A pose that was misjudged is caught by the planner. Nothing else catches a misjudged attribute."""

    def __init__(self, beliefs: Beliefs) -> None:
        self._beliefs = beliefs
        self._answers: dict[tuple[str, str], tuple[Attributes, int | None, bool]] = {}

    def note(self, part: str, state: str, wanted: Attributes, *, known: bool) -> None:
        """A condition has asked whether the part has the `wanted` attributes. Of one that is not known, it heard no."""
        identity = self._beliefs.choices[part].identity if known else None
        self._answers[part, state] = wanted, identity, known and self._has(part, wanted)

    def clear(self) -> None:
        self._answers.clear()

    def wrong_answer(self, parts: Iterable[str]) -> str | None:
        """In words, if one was given without the part that is now chosen, and does not hold for it."""
        parts = set(parts)
        for (part, state), (wanted, identity, answer) in self._answers.items():
            another = identity != self._beliefs.choices[part].identity
            if part in parts and another and self._has(part, wanted) != answer:
                return f"the tree asked whether {part} is {state} before this {part} was seen; look, and ask again"
        return None

    def _has(self, part: str, wanted: Attributes) -> bool:
        track = self._beliefs.choices[part].track
        return track is not None and all(track.attributes.get(key) == value for key, value in wanted.items())
