"""Checks that need the whole expanded tree."""

from collections.abc import Iterator

from ....common.errors import InputError, unknown
from ..core.inner_node import InnerNode
from ..core.ports import Input, Port
from ..core.spec import Entry, NodeSpec
from ..core.values import can_feed, key_in, type_name
from ..standard.parallels import SideBySide, threshold


def check_tree(root: NodeSpec) -> Iterator[InputError]:
    for spec in root.walk():
        if spec.node_class is None:
            continue
        for name, port in spec.node_class.ports.items():
            if isinstance(port, Input):
                if entry := spec.entry(name):
                    yield from _check_written(spec, port, entry, root)
                    yield from _check_writers(spec, port)
                yield from _check_values(spec, port)
        if issubclass(spec.node_class, InnerNode):
            yield from _check_arm(spec, spec.node_class.concurrent_children(len(spec.children)))


def _check_written(spec: NodeSpec, port: Port, entry: Entry, root: NodeSpec) -> Iterator[InputError]:
    flow = spec.flow
    if flow.is_written(entry):
        return
    key = key_in(spec.ports.get(port.name) or port.default, port.name)
    neighbours = {item.key for item in (*flow.writers, *flow.initial) if item.instance == entry.instance}
    remedy = unknown("key", entry.key, neighbours).rpartition("; ")[2]
    if not remedy.startswith("did you mean"):
        opener = next((node for node in root.walk() if node.subtree and node.path == entry.instance), None)
        remedy = "write it first, with an output port or SetBlackboard"
        if opener:
            remedy = f'pass {entry.key}="..." in the SubTree at {opener.file.name}:{opener.line}, or {remedy}'
    remapped = "" if key in (entry.key, f"@{entry.key}") else f" (remapped to {{{entry.key}}})"
    yield spec.problem(f"{spec.type}, port '{port.name}': {{{key}}}{remapped} is read and never written; {remedy}")


def _check_writers(spec: NodeSpec, port: Port) -> Iterator[InputError]:
    for writer, output in spec.writers(port.name):
        if writer.leaf and not can_feed(written := writer.leaf.ports[output].type, port.type):
            yield spec.problem(
                f"{spec.type}, port '{port.name}': expected {type_name(port.type)}, but {writer.type} at "
                f"{writer.file.name}:{writer.line} writes {type_name(written)} to that key; use another key"
            )
            return


def _check_values(spec: NodeSpec, port: Port) -> Iterator[InputError]:
    entry = spec.entry(port.name)
    is_threshold = spec.node_class is not None and issubclass(spec.node_class, SideBySide) and bool(spec.children)
    # Plain literals were converted when their element was read.
    if entry is None and not is_threshold:
        return
    for text in spec.possible_values(port.name) or ():
        try:
            value = port.accept(text)
            if is_threshold:
                threshold(value, len(spec.children))
        except ValueError as error:
            origin = f" (key {{{entry.key}}})" if entry else ""
            yield spec.problem(f"{spec.type}, port '{port.name}'{origin}: {error}")


def _check_arm(spec: NodeSpec, groups: list[list[int]]) -> Iterator[InputError]:
    movers: list[NodeSpec] = []
    for group in groups:
        below = (node for index in group for child in spec.children[index : index + 1] for node in child.walk())
        if mover := next((node for node in below if node.leaf and node.leaf.moves_arm), None):
            movers.append(mover)
    for mover in movers[1:]:
        first = movers[0]
        yield mover.problem(
            f"{mover.type} and the {first.type} at {first.file.name}:{first.line} could command the arm at once, under "
            f"the {spec.type} at {spec.file.name}:{spec.line}; put them in a Sequence"
        )
