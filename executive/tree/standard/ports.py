"""The kinds of port that only standard nodes have."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from py_trees.common import Status

from ..core.ports import Input, Output
from ..core.status import RESULTS
from ..core.values import convert, from_script

_RESULTS_BY_NAME = {status.name: status for status in RESULTS}


class KeyName(Output[object]):
    """An output that is written `key`, without braces, as SetBlackboard and UnsetBlackboard want it."""

    def __init__(self, description: str) -> None:
        super().__init__(object, description)
        self.required = True


class Watched(Input[object]):
    """An entry, written with or without braces, of which only the writes matter."""

    def __init__(self) -> None:
        super().__init__(object, "The key to watch")


class Code(Input[str]):
    """A script. It is a `question` if its value is taken as true or false."""

    def __init__(self, description: str, *, question: bool, name: str = "") -> None:
        super().__init__(str, description, name=name)
        self.question = question


class Result(Input[Status]):
    """A status for the node to return."""

    def __init__(self, description: str, default: str, name: str = "") -> None:
        super().__init__(Status, description, default=default, name=name)

    def accept(self, value: Any) -> Status:
        name = value.strip() if isinstance(value, str) else getattr(value, "name", None)
        if name not in _RESULTS_BY_NAME:
            raise ValueError(f"expected one of {', '.join(_RESULTS_BY_NAME)}, not {value!r}")
        return _RESULTS_BY_NAME[name]


class Queue(Input[Any]):
    """Items of one type. A deque is read as itself, so that taking from it empties the entry; all else is copied."""

    def __init__(self, item: type) -> None:
        super().__init__(object, "Items separated by ;, or a {key} that holds them")
        self._item = item

    def accept(self, value: Any) -> deque[Any] | tuple[Any, ...]:
        if isinstance(value, deque):
            return value
        if isinstance(value, str):
            value = value.removesuffix(";").split(";") if value else []
        if not isinstance(value, Iterable):
            raise ValueError(f"expected a list, not a {type(value).__name__}")
        return tuple(convert(from_script(item, self._item), self._item) for item in value)
