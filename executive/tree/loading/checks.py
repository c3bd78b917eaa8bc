"""Checks that need the whole expanded tree."""

from collections.abc import Iterable, Iterator

from ....common.errors import InputError, unknown
from ..core.inner_node import InnerNode
from ..core.ports import Input, Port
from ..core.spec import Entry, NodeSpec
from ..core.values import can_feed, convert, key_in, type_name
from ..standard.choices import Switch
from ..standard.decorators import RunOnce
from ..standard.parallels import SideBySide, threshold
from ..standard.sequences import TryCatch
from .dataflow import DataFlow
from .findings import Findings, is_vital


def check_tree(root: NodeSpec, flow: DataFlow, findings: Findings) -> None:
    unwritten = _Unwritten(root, flow)
    for spec in root.walk():
        findings.warnings += unwritten.in_scripts(spec)
        if (node := spec.node_class) is None:
            continue
        for name, port in node.ports.items():
            if isinstance(port, Input) and spec.entry(name):
                findings.problems += _check_writers(spec, port)
                for doubt in (*unwritten.in_port(spec, port), *_check_values(spec, port)):
                    findings.add(doubt, refuses=is_vital(node, port))
        if issubclass(node, InnerNode):
            findings.problems += _check_arm(spec, node.concurrent_children(len(spec.children)))
        if issubclass(node, SideBySide) and spec.children:
            findings.problems += _check_thresholds(spec)
        elif issubclass(node, Switch):
            blank = [name for name in node.ports if name not in spec.sources]
            findings.warnings += [spec.problem(f"{spec.type} has no {name}, so that never matches") for name in blank]
        elif node is TryCatch:
            findings.problems += _check_catch_on_halt(spec)
        elif node is RunOnce:
            findings.warnings += _check_run_once(spec)


class _Unwritten:
    """Finds the keys that are read and never written. Whether the write comes first, only a run can tell."""

    def __init__(self, root: NodeSpec, flow: DataFlow) -> None:
        self._flow, self._keys = flow, dict[str, set[str]]()
        self._openers = {spec.path: spec for spec in root.walk() if spec.subtree}
        for instance, key in (*flow.writers, *flow.initial, *flow.kept, *flow.created):
            self._keys.setdefault(instance, set()).add(key)

    def in_port(self, spec: NodeSpec, port: Port) -> Iterator[InputError]:
        if (entry := spec.entry(port.name)) and not self._flow.is_written(entry):
            text = spec.ports.get(port.name) or str(port.default)
            yield spec.problem(f"{spec.type}, port '{port.name}': {self._say(key_in(text, port.name) or text, entry)}")

    def in_scripts(self, spec: NodeSpec) -> Iterator[InputError]:
        for attribute, program in spec.scripts.items():
            names = [token.text for token in program.needs if not self._flow.is_written(spec.resolve(token.text))]
            # The first stands for the others, since seeking a like name for thousands would take minutes.
            if names:
                yield spec.problem(f"{spec.type}, {attribute}: {self._say(names[0], spec.resolve(names[0]))}")

    def _say(self, key: str, entry: Entry) -> str:
        remedy = unknown("key", entry.key, self._keys.get(entry.instance, ())).rpartition("; ")[2]
        if not remedy.startswith("did you mean"):
            remedy = "write it first, with an output port or SetBlackboard"
            if opener := self._openers.get(entry.instance):
                remedy = f'pass {entry.key}="..." in the SubTree at {opener.file.name}:{opener.line}, or {remedy}'
            elif entry in self._flow.computed:
                remedy = f"make it with {key} := 0, or list it under [keep] to carry it from cycle to cycle"
        remapped = "" if key in (entry.key, f"@{entry.key}") else f" (remapped to {{{entry.key}}})"
        return f"{{{key}}}{remapped} is read and never written; {remedy}"


def _check_writers(spec: NodeSpec, port: Port) -> Iterator[InputError]:
    for writer, output in spec.writers(port.name):
        if writer.leaf and not can_feed(written := writer.leaf.ports[output].type, port.type):
            yield spec.problem(
                f"{spec.type}, port '{port.name}': expected {type_name(port.type)}, but {writer.type} at "
                f"{writer.file.name}:{writer.line} writes {type_name(written)} to that key; use another key"
            )
            return


def _check_values(spec: NodeSpec, port: Port) -> Iterator[InputError]:
    """Of a port with a key. Plain literals were converted when their element was read."""
    for text in spec.possible_values(port.name) or ():
        try:
            port.accept(text)
        except ValueError as error:
            yield _port_problem(spec, port.name, error)


def _check_thresholds(spec: NodeSpec) -> Iterator[InputError]:
    for name in spec.sources:
        for text in spec.possible_values(name) or ():
            try:
                count = convert(text, int)
            except ValueError:
                continue  # which the check of its values says
            try:
                threshold(count, len(spec.children))
            except ValueError as error:
                yield _port_problem(spec, name, error)


def _port_problem(spec: NodeSpec, port: str, error: ValueError) -> InputError:
    origin = f" (key {{{entry.key}}})" if (entry := spec.entry(port)) else ""
    return spec.problem(f"{spec.type}, port '{port}'{origin}: {error}")


def _check_catch_on_halt(spec: NodeSpec) -> Iterator[InputError]:
    values = spec.possible_values("catch_on_halt")
    may_catch = values is None or any(text.strip().lower() in ("true", "1") for text in values)
    if may_catch and (mover := _first_mover(spec.children[-1:])):
        yield mover.problem(
            f"{mover.type} could command the arm while the TryCatch at {spec.file.name}:{spec.line} is being halted; "
            "leave out catch_on_halt"
        )


def _check_run_once(spec: NodeSpec) -> Iterator[InputError]:
    for node in spec.walk() if spec.flow.kept else ():
        entries = {node.resolve(name) for program in node.scripts.values() for name in program.creates}
        for entry in sorted(spec.flow.kept.keys() & {*entries, node.entry("output_key")}):
            yield node.problem(
                f"RunOnce runs in every cycle, so this sets the kept key {{{entry.key}}} anew each time; "
                "give its first value under [keep]"
            )


def _first_mover(tops: Iterable[NodeSpec]) -> NodeSpec | None:
    return next((node for top in tops for node in top.walk() if node.leaf and node.leaf.moves_arm), None)


def _check_arm(spec: NodeSpec, groups: list[list[int]]) -> Iterator[InputError]:
    movers: list[NodeSpec] = []
    for group in groups:
        if mover := _first_mover(child for index in group for child in spec.children[index : index + 1]):
            movers.append(mover)
    for mover in movers[1:]:
        first = movers[0]
        yield mover.problem(
            f"{mover.type} and the {first.type} at {first.file.name}:{first.line} could command the arm at once, under "
            f"the {spec.type} at {spec.file.name}:{spec.line}; put them in a Sequence"
        )
