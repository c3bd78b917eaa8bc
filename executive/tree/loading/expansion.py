"""Expands subtrees, numbers the nodes and resolves every key to the entry that it names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from ....common.errors import unknown
from ..core.spec import Entry, NodeSpec
from ..core.values import key_in
from .dataflow import DataFlow
from .definitions import Definition
from .findings import Findings
from .library import Library
from .limits import MAX_DEPTH, MAX_NODES, MAX_SCRIPT_CHARACTERS
from .sources import Key


@dataclass
class _Scope:
    """One instance of a tree, with the SubTree node that opened it."""

    instance: str
    trees: tuple[str, ...]
    parent: "_Scope | None" = None
    opener: Definition | None = None
    used: set[str] = field(default_factory=set)

    def resolve(self, key: str) -> Entry:
        if self.parent is None or self.opener is None:
            return Entry(self.instance, key.removeprefix("@"))
        if key.startswith("@"):
            return self.parent.resolve(key)
        self.used.add(key)
        source = self.opener.sources.get(key)
        if isinstance(source, Key):
            return self.parent.resolve(source.name)
        if source is None and self.opener.autoremap and not key.startswith("_"):
            return self.parent.resolve(key)
        return Entry(self.instance, key)


class Expander:
    """Raises InputError as soon as the tree passes a limit, and adds all else to `findings`."""

    def __init__(self, trees: Mapping[str, Definition], library: Library, findings: Findings) -> None:
        self.flow = DataFlow()
        self._trees, self._library, self._findings = trees, library, findings
        self._instances: set[str] = set()
        self._count = self._script_characters = 0

    def expand(self, main: str, provided: Iterable[str], kept: Mapping[str, Any]) -> NodeSpec:
        self._instances.add(main)
        self.flow.external.update(Entry(main, key) for key in provided)
        self.flow.kept = {Entry(main, key): value for key, value in kept.items()}
        root = self._expand(self._trees[main], _Scope(main, (main,)), depth=1)
        self._give_defaults(main)
        return root

    def _give_defaults(self, main: str) -> None:
        """A TreeNodesModel speaks of the tree as a subtree, so its default serves only a key that nothing writes."""
        own = self._library.own_defaults(main)
        for port, text in self._library.declared_ports(main).items():
            entry = Entry(main, port)
            is_literal = text is not None and key_in(text, port) is None
            if is_literal and entry not in self.flow.external and (port in own or not self.flow.is_written(entry)):
                self.flow.initial[entry] = text or ""

    def _expand(self, node: Definition, scope: _Scope, depth: int) -> NodeSpec:
        uid = self._count = self._count + 1
        self._script_characters += sum(len(program.code) for program in node.scripts.values())
        for amount, limit, excess in (
            (uid, MAX_NODES, "has more nodes"),
            (depth, MAX_DEPTH, "is nested deeper"),
            (self._script_characters, MAX_SCRIPT_CHARACTERS, "has more characters of script"),
        ):
            if amount > limit:
                raise node.element.problem(f"with its subtrees the tree {excess} than the limit of {limit}")
        given_name = node.element.attributes.get("name")
        name = given_name or node.subtree or node.type_id
        path = (f"{scope.instance}/" if scope.parent else "") + (given_name or f"{name}::{uid}")
        sources = {
            port: scope.resolve(source.name) if isinstance(source, Key) else source
            for port, source in node.sources.items()
        }
        for program in node.scripts.values():
            for token in program.needs:
                scope.resolve(token.text)  # which marks a subtree's port as used
        if node.subtree is None:
            children = tuple(self._expand(child, scope, depth + 1) for child in node.children)
        else:
            while path in self._instances:
                path += f"::{uid}"
            self._instances.add(path)
            children = self._open_subtree(
                node, node.subtree, _Scope(path, (*scope.trees, node.subtree), scope, node), depth
            )
        self._excuse_unsound_ports(node, scope, opened=bool(children))
        spec = NodeSpec(
            uid=uid,
            type=node.type_id,
            name=name,
            category=node.category,
            ports=MappingProxyType(node.ports | node.conditions),
            file=node.element.file,
            line=node.element.line,
            path=path,
            subtree=node.subtree,
            children=children,
            node_class=node.node_class,
            sources=MappingProxyType(sources),
            scripts=MappingProxyType(node.scripts),
            resolve=scope.resolve,
            flow=self.flow,
        )
        self.flow.add_outputs(spec)
        return spec

    def _open_subtree(self, node: Definition, tree: str, scope: _Scope, depth: int) -> tuple[NodeSpec, ...]:
        if tree in scope.trees[:-1]:
            cycle = " -> ".join(scope.trees[scope.trees.index(tree) :])
            cause = f"the subtrees are recursive, {cycle}; use Repeat to loop"
            self._findings.problems.append(node.element.problem(cause))
            return ()
        if tree not in self._trees:
            return ()
        for port, source in node.sources.items():
            if not isinstance(source, Key):
                self.flow.initial[Entry(scope.instance, port)] = source
        top = self._expand(self._trees[tree], scope, depth + 1)
        known = scope.used.union(self._library.declared_ports(tree))
        for port in node.sources:
            if port not in known:
                cause = f"subtree '{tree}': ignoring the {unknown('port', port, known)}"
                self._findings.warnings.append(node.element.problem(cause))
        for port, text in node.ports.items():
            # A blank port is empty text, unless the subtree gives the key a value itself.
            if not text and not node.autoremap and not self.flow.is_written(entry := Entry(scope.instance, port)):
                self.flow.initial[entry] = ""
        return (top,)

    def _excuse_unsound_ports(self, node: Definition, scope: _Scope, opened: bool) -> None:
        """A port that was already refused may be meant to write its key, so its readers are not blamed as well."""
        for port, text in node.ports.items():
            if text and (port not in node.sources or (node.subtree is not None and not opened)):
                self.flow.external.add(scope.resolve(key_in(text, port) or text))
