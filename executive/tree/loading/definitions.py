"""Checks each element of a tree against its node class, once, however often the tree is used."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ....common.errors import InputError, unknown
from ..core.inner_node import InnerNode
from ..core.node import Node
from ..core.ports import Input, Port
from ..core.scripting import CONDITIONS, PRECONDITIONS
from ..core.spec import Category
from ..core.values import convert
from ..script.parser import Program, parse
from ..script.tokens import ScriptError
from ..standard.catalog import UNSUPPORTED_NODES, category_of
from ..standard.decorators import SubTree
from ..standard.ports import Code, Watched
from .elements import Element
from .findings import Findings, is_vital
from .library import Library
from .sources import key_or_literal, source_of

_EXPLICIT_TAGS = ("Action", "Condition", "Control", "Decorator", "SubTree")
# Any other attribute that starts with _ is an editor's note, unless it looks like a slip for one of these.
_MEANINGFUL = {name.lower(): name for name in (*CONDITIONS, "_autoremap")}
_LIKENESS_OF_A_SLIP = 0.8


@dataclass
class Definition:
    """An element as understood. `sources` has a Key or a literal for each port that is soundly connected."""

    element: Element
    node_class: type[Node] | None
    type_id: str
    children: list["Definition"]
    ports: dict[str, str] = field(default_factory=dict)
    conditions: dict[str, str] = field(default_factory=dict)
    sources: dict[str, Any] = field(default_factory=dict)
    scripts: dict[str, Program] = field(default_factory=dict)
    subtree: str | None = None
    autoremap: bool = False

    @property
    def category(self) -> Category:
        if self.node_class:
            return category_of(self.node_class)
        return "control" if self.children else "action"


class Definer:
    """In a tree that is not `in_use`, only its shape can refuse the file, as in BehaviorTree.CPP."""

    def __init__(self, library: Library, classes: Mapping[str, type[Node]], findings: Findings, in_use: bool) -> None:
        self._library, self._classes, self._findings, self._in_use = library, classes, findings, in_use

    def define(self, element: Element) -> Definition:
        attributes = {name: text for name, text in element.attributes.items() if name != "name"}
        identifier = attributes.pop("ID", "") if element.tag in _EXPLICIT_TAGS else element.tag
        node_type = "SubTree" if element.tag == "SubTree" else identifier or element.tag
        children = [self.define(child) for child in element.children]
        node = Definition(element, self._classes.get(node_type), node_type, children)
        for name, text in attributes.items():
            self._read_attribute(node, name, text)
        if element.has_text:
            self._warn(node, f"{node_type} has text between its tags; use an attribute, or a <!-- comment -->")

        if not identifier:
            self._refuse_shape(node, f'<{element.tag}> has no ID; add ID="..."')
        elif node.node_class is None:
            self._refuse_type(node)
        elif node.node_class is SubTree:
            self._connect_subtree(node, identifier)
        else:
            self._connect_ports(node, node.node_class)
        if node.node_class:
            self._count_children(node, node.node_class)
        return node

    def _read_attribute(self, node: Definition, name: str, text: str) -> None:
        if not name.startswith("_"):
            node.ports[name] = text
        elif name in CONDITIONS:
            if text.strip():
                node.conditions[name] = text
                self._parse(node, name, text, question=name in PRECONDITIONS)
        elif name == "_autoremap":
            try:
                node.autoremap = convert(text or "false", bool)
            except ValueError as error:
                self._report(node, f"_autoremap: {error}")
        elif name == "__shared_blackboard":
            self._warn(node, f'ignoring {name}; format 4 has _autoremap="true"')
        elif meant := difflib.get_close_matches(name.lower(), _MEANINGFUL, 1, _LIKENESS_OF_A_SLIP):
            self._warn(node, f"ignoring the unknown attribute '{name}'; did you mean '{_MEANINGFUL[meant[0]]}'?")

    def _parse(self, node: Definition, attribute: str, code: str, question: bool) -> None:
        def placed(error: ScriptError) -> InputError:
            return node.element.problem_in(attribute, error.offset, error.cause)

        try:
            program = node.scripts[attribute] = parse(code)
        except ScriptError as error:
            self._findings.add(placed(error), refuses=self._in_use)
        else:
            self._findings.warnings += map(placed, program.doubts_as_a_question() if question else program.doubts)

    def _refuse_type(self, node: Definition) -> None:
        name = node.type_id
        if name in UNSUPPORTED_NODES:
            self._refuse_shape(node, f"{name} is not supported; {UNSUPPORTED_NODES[name]}")
        elif name in self._library.trees:
            self._refuse_shape(node, f"'{name}' is a tree, not a node; write <SubTree ID=\"{name}\"/>")
        else:
            self._refuse_shape(node, unknown("node", name, self._classes))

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
        report = self._report if count and node.category == "control" else self._refuse_shape
        report(node, f"{node.type_id} takes {wanted} {noun} and has {count}; {remedy}")

    def _connect_subtree(self, node: Definition, tree: str) -> None:
        node.subtree = tree
        if tree not in self._library.trees:
            cause = unknown("tree", tree, self._library.trees)
            self._report(node, cause if cause.endswith("?") else f"{cause}, or <include> the file that defines it")
        texts: dict[str, str | None] = {name: text for name, text in node.ports.items() if text}
        if not node.autoremap:
            defaults = self._library.declared_ports(tree)
            texts = {name: default or node.ports.get(name, default) for name, default in defaults.items()} | texts
        for name, text in texts.items():
            if text is None:
                self._report(node, f"subtree '{tree}' needs port '{name}'; add {name}=\"...\"")
            else:
                node.sources[name] = key_or_literal(name, text, lambda cause: self._warn(node, f"{tree}: {cause}"))

    def _connect_ports(self, node: Definition, node_class: type[Node]) -> None:
        complaints = [unknown("port", name, node_class.ports) for name in node.ports if name not in node_class.ports]
        for complaint in complaints:
            self._report(node, f"{node.type_id}: {complaint}")
        for name, port in node_class.ports.items():
            vital = is_vital(node_class, port)
            # Groot2 saves a port that was left blank as "".
            value = node.ports.get(name) or port.default
            if value is None and name in node.ports and port.required and not vital and _takes_empty_text(port):
                value = ""
                if port.type is not object:
                    self._warn(node, f"{node.type_id}, port '{name}': it is blank, so it reads as empty text")
            if value is not None:
                self._connect(node, port, value, vital)
            elif name in node.ports and isinstance(port, Code) and not port.question:
                node.sources[name] = ""
                self._warn(node, f"{node.type_id}, port '{name}': it is blank, so the node does nothing")
            elif port.required and not any(text.endswith(f"did you mean '{name}'?") for text in complaints):
                purpose = f" ({port.description})" if port.description else ""
                self._report(node, f"{node.type_id} needs port '{name}'{purpose}; add {name}=\"...\"")

    def _connect(self, node: Definition, port: Port, value: Any, vital: bool) -> None:
        def doubt(cause: str) -> None:
            if vital:
                raise ValueError(cause)
            self._warn(node, f"{node.type_id}, port '{port.name}': {cause}")

        try:
            source = node.sources[port.name] = source_of(port, value, doubt)
        except ValueError as error:
            self._report(node, f"{node.type_id}, port '{port.name}': {error}")
        else:
            if isinstance(port, Code) and isinstance(source, str):
                self._parse(node, port.name, source, port.question)

    def _refuse_shape(self, node: Definition, cause: str) -> None:
        self._findings.problems.append(node.element.problem(cause))

    def _report(self, node: Definition, cause: str) -> None:
        self._findings.add(node.element.problem(cause), refuses=self._in_use)

    def _warn(self, node: Definition, cause: str) -> None:
        self._findings.warnings.append(node.element.problem(cause))


def _takes_empty_text(port: Port) -> bool:
    return isinstance(port, Input) and not isinstance(port, Code | Watched) and port.type in (str, object, list[str])
