"""Expands subtrees, numbers the nodes and resolves every key to the entry that it names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from ....common.errors import InputError, unknown
from ..core.spec import Entry, NodeSpec
from ..core.values import key_in
from .dataflow import DataFlow
from .definitions import Definition, Key
from .limits import MAX_DEPTH, MAX_NODES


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
    """Raises InputError as soon as the tree passes a limit, and adds lesser problems to `problems`."""

    def __init__(
        self, trees: Mapping[str, Definition], declared_ports: Mapping[str, Iterable[str]], problems: list[InputError]
    ) -> None:
        self.flow = DataFlow()
        self._trees, self._declared_ports, self._problems = trees, declared_ports, problems
        self._instances: set[str] = set()
        self._count = 0

    def expand(self, main: str, provided: Iterable[str]) -> NodeSpec:
        self._instances.add(main)
        self.flow.external.update(Entry(main, key) for key in provided)
        return self._expand(self._trees[main], _Scope(main, (main,)), depth=1)

    def _expand(self, node: Definition, scope: _Scope, depth: int) -> NodeSpec:
        uid = self._count = self._count + 1
        if uid > MAX_NODES:
            raise node.element.problem(f"with its subtrees the tree has more nodes than the limit of {MAX_NODES}")
        if depth > MAX_DEPTH:
            raise node.element.problem(f"with its subtrees the tree is nested deeper than the limit of {MAX_DEPTH}")
        given_name = node.element.attributes.get("name")
        name = given_name or node.subtree or node.type_id
        path = (f"{scope.instance}/" if scope.parent else "") + (given_name or f"{name}::{uid}")
        sources = {
            port: scope.resolve(source.name) if isinstance(source, Key) else source
            for port, source in node.sources.items()
        }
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
            ports=MappingProxyType(node.ports),
            file=node.element.file,
            line=node.element.line,
            path=path,
            subtree=node.subtree,
            children=children,
            node_class=node.node_class,
            sources=MappingProxyType(sources),
            flow=self.flow,
        )
        self.flow.add_outputs(spec)
        return spec

    def _open_subtree(self, node: Definition, tree: str, scope: _Scope, depth: int) -> tuple[NodeSpec, ...]:
        if tree in scope.trees[:-1]:
            cycle = " -> ".join(scope.trees[scope.trees.index(tree) :])
            self._problems.append(node.element.problem(f"the subtrees are recursive, {cycle}; use Repeat to loop"))
            return ()
        if tree not in self._trees:
            return ()
        for port, source in node.sources.items():
            if not isinstance(source, Key):
                self.flow.initial[Entry(scope.instance, port)] = source
        top = self._expand(self._trees[tree], scope, depth + 1)
        known = scope.used.union(self._declared_ports.get(tree, ()))
        for port in node.sources:
            if port not in known:
                self._problems.append(node.element.problem(f"subtree '{tree}': {unknown('port', port, known)}"))
        return (top,)

    def _excuse_unsound_ports(self, node: Definition, scope: _Scope, opened: bool) -> None:
        """A port that was already refused may be meant to write its key, so its readers are not blamed as well."""
        for port, text in node.ports.items():
            if text and (port not in node.sources or (node.subtree is not None and not opened)):
                self.flow.external.add(scope.resolve(key_in(text, port) or text))
