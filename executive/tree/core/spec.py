"""A node as it stands in the expanded tree, before anything is built."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from ....common.errors import InputError
from ..script.parser import Program
from .leaf import Leaf
from .node import Node
from .values import as_text

Category = Literal["control", "decorator", "action", "condition", "subtree"]


class Entry(NamedTuple):
    """A blackboard entry with all remapping resolved: the tree instance that holds it, and its key there."""

    instance: str
    key: str


class Flow(Protocol):
    """Who gives each blackboard entry its values."""

    initial: dict[Entry, str]
    kept: dict[Entry, Any]
    writers: dict[Entry, list[tuple[NodeSpec, str]]]

    def is_written(self, entry: Entry) -> bool: ...
    def possible_values(self, entry: Entry) -> list[str] | None: ...


@dataclass(frozen=True, eq=False)
class NodeSpec:
    """`ports` is the attribute text as written; `sources` is each connected port's Entry, literal or default.

    `scripts` are its conditions and code, by attribute, and `resolve` finds the entry behind a name in them.
    """

    uid: int
    type: str
    name: str
    category: Category
    ports: Mapping[str, str]
    file: Path
    line: int
    path: str
    subtree: str | None
    children: tuple[NodeSpec, ...] = field(repr=False)
    node_class: type[Node] | None = field(repr=False)
    sources: Mapping[str, Any] = field(repr=False)
    scripts: Mapping[str, Program] = field(repr=False)
    resolve: Callable[[str], Entry] = field(repr=False)
    flow: Flow = field(repr=False)

    @property
    def leaf(self) -> type[Leaf] | None:
        return self.node_class if self.node_class and issubclass(self.node_class, Leaf) else None

    def walk(self) -> Iterator[NodeSpec]:
        """This node and all below it, in the order of their uids."""
        pending: list[NodeSpec] = [self]
        while pending:
            spec = pending.pop()
            yield spec
            pending.extend(reversed(spec.children))

    def entry(self, port: str) -> Entry | None:
        """The entry behind `port`, or None if it has no key. Two ports share a value if their entries are equal."""
        source = self.sources.get(port)
        return source if isinstance(source, Entry) else None

    def possible_values(self, port: str) -> list[str] | None:
        """The literal texts that `port` can take: none if it is unconnected, and None if only a run can tell."""
        if entry := self.entry(port):
            return self.flow.possible_values(entry)
        return [as_text(self.sources[port])] if port in self.sources else []

    def writers(self, port: str) -> list[tuple[NodeSpec, str]]:
        """The nodes, each with its port, that write the entry behind `port`."""
        entry = self.entry(port)
        return list(self.flow.writers.get(entry, ())) if entry else []

    def problem(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)
