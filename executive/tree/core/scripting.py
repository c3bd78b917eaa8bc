"""Running scripts for a node: its pre- and post-conditions, and the code in its ports."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from py_trees.common import Status

from ..script.limits import MAX_KEYS
from ..script.parser import Program, parse
from ..script.tokens import ScriptError
from .errors import NodeError, Place
from .ports import Slot
from .status import SKIPPED

T = TypeVar("T")

# In the order in which they are asked, each with the answer that decides, and the status that it then gives.
PRECONDITIONS = {
    "_failureIf": (True, Status.FAILURE),
    "_successIf": (True, Status.SUCCESS),
    "_skipIf": (True, SKIPPED),
    "_while": (False, SKIPPED),
}
POSTCONDITIONS = {
    Status.SUCCESS: ("_onSuccess", "_post"),
    Status.FAILURE: ("_onFailure", "_post"),
    Status.INVALID: ("_onHalted",),
}
CONDITIONS = (*PRECONDITIONS, "_onSuccess", "_onFailure", "_onHalted", "_post")
_LONGEST_QUOTE = 80


class Scripts:
    """Those of one node, by attribute. `find` gives the slot that a name means in the node's tree."""

    def __init__(self, place: Place, programs: Mapping[str, Program], find: Callable[[str], Slot]) -> None:
        self._place, self._programs, self._variables = place, dict(programs), _Variables(find)

    def decide(self, running: bool) -> tuple[Status, str] | None:
        """The status that a pre-condition gives in place of a tick, and why. A running node is only asked `_while`."""
        for attribute in ("_while",) if running else PRECONDITIONS:
            answer, status = PRECONDITIONS[attribute]
            if attribute in self._programs and self.holds(attribute) == answer:
                return status, f"{attribute}: {self.quote(attribute, answer)}"
        return None

    def follow(self, status: Status) -> None:
        """Run the post-conditions of a node that has just ended; with INVALID, by a halt."""
        for attribute in POSTCONDITIONS.get(status, ()):
            if attribute in self._programs:
                self.run(attribute)

    def use(self, attribute: str, code: str) -> None:
        """A port may read its code from the blackboard, so that it is not known before now."""
        if attribute not in self._programs or self._programs[attribute].code != code:
            self._programs[attribute] = self._naming_the_node(attribute, lambda: parse(code))

    def run(self, attribute: str) -> None:
        self._naming_the_node(attribute, lambda: self._programs[attribute].run(self._variables))

    def holds(self, attribute: str) -> bool:
        return self._naming_the_node(attribute, lambda: self._programs[attribute].holds(self._variables))

    def quote(self, attribute: str, answer: bool) -> str:
        return f"`{self._programs[attribute].code.strip()[:_LONGEST_QUOTE]}` is {str(answer).lower()}"

    def _naming_the_node(self, attribute: str, action: Callable[[], T]) -> T:
        try:
            return action()
        except ScriptError as error:
            raise NodeError(f"{attribute}, character {error.offset + 1}: {error.cause}", self._place) from None


class Scripted:
    """A node with code in a port. Its tree gives it `scripts`."""

    scripts: Scripts


class _Variables:
    def __init__(self, find: Callable[[str], Slot]) -> None:
        self._find, self._slots = find, dict[str, Slot]()

    def has(self, name: str) -> bool:
        return self._slot(name).is_set

    def get(self, name: str) -> object:
        return self._slot(name).read()

    def set(self, name: str, value: object) -> None:
        self._slot(name).write(value)

    def _slot(self, name: str) -> Slot:
        if name not in self._slots:
            if len(self._slots) == MAX_KEYS:
                raise ValueError(f"this node has named more keys than the limit of {MAX_KEYS}")
            self._slots[name] = self._find(name)
        return self._slots[name]
