"""Checks each element of a tree against its node class, once, however often the tree is used."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ....common.errors import InputError, unknown
from ..core.inner_node import InnerNode
from ..core.node import Node
from ..core.ports import KeyName, Output, Port
from ..core.spec import Category
from ..core.values import convert, is_key, key_in
from ..standard.actions import SetBlackboard
from ..standard.catalog import UNSUPPORTED_ATTRIBUTES, UNSUPPORTED_NODES, category_of
from ..standard.decorators import SubTree
from .elements import Element
from .library import Library

_EXPLICIT_TAGS = ("Action", "Condition", "Control", "Decorator", "SubTree")
# Notes that editors and monitors leave on a node. They do not change what it does.
_ANNOTATIONS = ("_description", "_uid", "_fullpath")


class Key(NamedTuple):
    """A blackboard key as the tree that uses it calls it."""

    name: str


@dataclass
class Definition:
    """An element as understood. `sources` has a Key or a literal for each port that is soundly connected."""

    element: Element
    node_class: type[Node] | None
    type_id: str
    children: list["Definition"]
    ports: dict[str, str] = field(default_factory=dict)
    sources: dict[str, Any] = field(default_factory=dict)
    subtree: str | None = None
    autoremap: bool = False

    @property
    def category(self) -> Category:
        if self.node_class:
            return category_of(self.node_class)
        return "control" if self.children else "action"


class Definer:
    def __init__(self, library: Library, classes: Mapping[str, type[Node]], problems: list[InputError]) -> None:
        self._library, self._classes, self._problems = library, classes, problems

    def define(self, element: Element) -> Definition:
        attributes = {name: text for name, text in element.attributes.items() if name not in ("name", *_ANNOTATIONS)}
        identifier = attributes.pop("ID", "") if element.tag in _EXPLICIT_TAGS else element.tag
        node_type = "SubTree" if element.tag == "SubTree" else identifier or element.tag
        children = [self.define(child) for child in element.children]
        node = Definition(element, self._classes.get(node_type), node_type, children)
        if node.node_class is SubTree:
            self._read_autoremap(node, attributes.pop("_autoremap", ""))
        for name, text in attributes.items():
            if name not in UNSUPPORTED_ATTRIBUTES:
                node.ports[name] = text
            elif text.strip():
                self._report(node, f"{name} is not supported; {UNSUPPORTED_ATTRIBUTES[name]}")
        if element.has_text:
            self._report(node, f"{node_type} has text between its tags; use an attribute, or a <!-- comment -->")

        if not identifier:
            self._report(node, f'<{element.tag}> has no ID; add ID="..."')
        elif node.node_class is None:
            self._refuse_type(node)
        elif node.node_class is SubTree:
            self._connect_subtree(node, identifier)
        else:
            self._connect_ports(node, node.node_class.ports)
        if node.node_class:
            self._count_children(node, node.node_class)
        return node

    def _refuse_type(self, node: Definition) -> None:
        if node.type_id in UNSUPPORTED_NODES:
            self._report(node, f"{node.type_id} is not supported; {UNSUPPORTED_NODES[node.type_id]}")
        elif node.type_id in self._library.trees:
            self._report(node, f"'{node.type_id}' is a tree, not a node; write <SubTree ID=\"{node.type_id}\"/>")
        else:
            self._report(node, unknown("node", node.type_id, self._classes))

    def _count_children(self, node: Definition, node_class: type[Node]) -> None:
        fewest, most, count = 0, 0, len(node.children)
        if issubclass(node_class, InnerNode) and node_class is not SubTree:
            fewest, most = node_class.fewest_children, node_class.most_children
        if count < fewest:
            remedy = f"add {fewest - count}" + (
                " (the last is the default)" if node.type_id.startswith("Switch") else ""
            )
        elif most is not None and count > most:
            remedy = "group them in a Sequence" if most else "close it with />"
        else:
            return
        wanted = f"at least {fewest}" if most is None else f"{fewest} or {most}" if most > fewest else most or "no"
        noun = "child" if (most or fewest) == 1 else "children"
        self._report(node, f"{node.type_id} takes {wanted} {noun} and has {count}; {remedy}")

    def _read_autoremap(self, node: Definition, text: str) -> None:
        try:
            node.autoremap = convert(text or "false", bool)
        except ValueError as error:
            self._report(node, f"_autoremap: {error}")

    def _connect_subtree(self, node: Definition, tree: str) -> None:
        node.subtree = tree
        if tree not in self._library.trees:
            self._report(node, unknown("tree", tree, self._library.trees))
        texts = {name: text for name, text in node.ports.items() if text}
        if not node.autoremap:
            texts = self._library.declared_ports.get(tree, {}) | texts
        for name, text in texts.items():
            if name.startswith("_"):
                self._report(node, f"SubTree: {unknown('attribute', name, ['_autoremap'])}")
            elif not text:
                self._report(node, f"subtree '{tree}' needs port '{name}'; add {name}=\"...\"")
            else:
                try:
                    node.sources[name] = _key_or_literal(name, text)
                except ValueError as error:
                    self._report(node, f"subtree '{tree}', port '{name}': {error}")

    def _connect_ports(self, node: Definition, ports: Mapping[str, Port]) -> None:
        complaints = [unknown("port", name, ports) for name in node.ports if name not in ports]
        for complaint in complaints:
            self._report(node, f"{node.type_id}: {complaint}")
        for name, port in ports.items():
            value = node.ports.get(name)
            # Groot2 saves a port that was left blank as "".
            if not value and not (value == "" and port is SetBlackboard.value):
                value = port.default
            if value is not None:
                try:
                    node.sources[name] = _source(port, value)
                except ValueError as error:
                    self._report(node, f"{node.type_id}, port '{name}': {error}")
            elif port.required and not any(text.endswith(f"did you mean '{name}'?") for text in complaints):
                purpose = f" ({port.description})" if port.description else ""
                self._report(node, f"{node.type_id} needs port '{name}'{purpose}; add {name}=\"...\"")

    def _report(self, node: Definition, cause: str) -> None:
        self._problems.append(node.element.problem(cause))


def _source(port: Port, value: Any) -> Any:
    source = _key_or_literal(port.name, value)
    if isinstance(port, KeyName):
        if isinstance(source, Key):
            raise ValueError(f'it takes the name of a key, without braces; write {port.name}="{source.name}"')
        return _key_or_literal(port.name, f"{{{value}}}")
    if not isinstance(source, Key):
        if isinstance(port, Output):
            raise ValueError(f'an output takes a key in braces; write {port.name}="{{{value}}}"')
        port.accept(value)
    return source


def _key_or_literal(port: str, value: Any) -> Any:
    key = key_in(value, port)
    if key is not None and is_key(key):
        return Key(key)
    if key is not None or (isinstance(value, str) and value.count("{") != value.count("}")):
        raise ValueError(f"'{value}' is not a valid key; write {{key}} or {{@key}}")
    return value
