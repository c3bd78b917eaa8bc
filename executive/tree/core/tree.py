"""A tree that can be ticked."""

from collections.abc import Callable
from functools import partial
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from .errors import NodeError, explain
from .inner_node import InnerNode
from .node import Context, Node, Remembering
from .ports import Slot
from .scripting import CONDITIONS, Scripted, Scripts
from .spec import Entry, NodeSpec


class Tree:
    """The nodes and blackboards of one Blueprint. Use it from one thread.

    `on_transition(spec, status, message)` hears of every change of status as it happens; INVALID means idle.
    """

    def __init__(self, name: str, root: NodeSpec, context: Context) -> None:
        self.on_transition: Callable[[NodeSpec, Status, str], None] | None = None
        self._stores: dict[str, dict[str, Any]] = {name: context.blackboard}
        self._stores.update({spec.path: {} for spec in root.walk() if spec.subtree})
        self._slots: dict[Entry, Slot] = {}
        self._flow = root.flow
        self._fill_blackboards({})
        self._set_up: list[Node] | None = None
        self._children_first: dict[int, Node] = {}
        self.root: Behaviour = self._build(root, context)
        self.nodes: dict[int, Behaviour] = dict(sorted(self._children_first.items()))

    def setup(self) -> None:
        """Call each node's `setup`, children first, unless that has been done. The first tick does it otherwise."""
        if self._set_up is not None:
            return
        self._set_up = []
        try:
            for node in self._children_first.values():
                _call(node, "setup")
                self._set_up.append(node)
        except BaseException as error:
            for later in self.shutdown():
                error.add_note(f"While shutting the tree down: {later}")
            raise

    def shutdown(self) -> list[BaseException]:
        """Halt, and call `shutdown` of each node that was set up, last first. Returns what they raised."""
        errors, nodes, self._set_up = self._halt_all(), self._set_up or [], None
        for node in reversed(nodes):
            try:
                _call(node, "shutdown")
            except NodeError as error:
                errors.append(error)
        return errors

    def tick(self) -> Status:
        """Tick once. After any status but RUNNING every node is idle, and the next tick starts over.

        Whatever is raised, every running node is halted first. A leaf's exception comes out as a NodeError.
        """
        self.setup()
        try:
            self.root.tick_once()
            status = self.root.status
            if status is not Status.RUNNING:
                self.root.stop(Status.INVALID)
            return status
        except BaseException as error:
            for later in self._halt_all():
                error.add_note(f"While halting the tree: {later}")
            raise

    def halt(self) -> None:
        """Make every node idle. If a leaf raises, the others are still halted, and then its error is raised."""
        if errors := self._halt_all():
            raise errors[0]

    def reset(self) -> None:
        """Halt, and forget all that earlier ticks left in nodes of ours and in the blackboards, but the kept keys."""
        try:
            self.halt()
        finally:
            for node in self.nodes.values():
                if isinstance(node, Remembering):
                    node.forget()
            kept = {entry: slot.read() for entry in self._flow.kept if (slot := self._slot(entry)).is_set}
            for store in self._stores.values():
                store.clear()
            self._fill_blackboards(kept)

    def blackboards(self) -> dict[str, dict[str, Any]]:
        """A shallow copy of each store: the main tree's under its ID, a subtree's under its node's path."""
        return {instance: dict(store) for instance, store in self._stores.items()}

    def _halt_all(self) -> list[BaseException]:
        # Node by node, so that an error in one cannot leave another running.
        errors: list[BaseException] = []
        for node in self._children_first.values():
            try:
                node.stop(Status.INVALID)
            except BaseException as error:
                errors.append(error)
        return errors

    def _fill_blackboards(self, kept: dict[Entry, Any]) -> None:
        for entry, value in (self._flow.initial | self._flow.kept | kept).items():
            self._slot(entry).write(value)

    def _slot(self, entry: Entry) -> Slot:
        if entry not in self._slots:
            self._slots[entry] = Slot(self._stores[entry.instance], entry.key)
        return self._slots[entry]

    def _build(self, spec: NodeSpec, context: Context) -> Node:
        assert spec.node_class is not None
        port_values = {
            port: self._slot(source) if isinstance(source, Entry) else source
            for port, source in spec.sources.items()
            if port in spec.node_class.ports
        }
        try:
            node = spec.node_class(spec.name, context=context, **port_values)
        except Exception as error:
            raise NodeError(f"cannot create it: {explain(error)}", spec) from error
        scripts = Scripts(spec, spec.scripts, lambda name: self._slot(spec.resolve(name)))
        node._join_tree(spec, partial(self._report, spec), scripts if spec.scripts.keys() & CONDITIONS else None)
        if isinstance(node, Scripted):
            node.scripts = scripts
        if isinstance(node, InnerNode):
            node.adopt(self._build(child, context) for child in spec.children)
        self._children_first[spec.uid] = node
        return node

    def _report(self, spec: NodeSpec, node: Node) -> None:
        if self.on_transition:
            self.on_transition(spec, node.status, node.feedback_message)


def _call(node: Node, method: str) -> None:
    try:
        getattr(node, method)()
    except Exception as error:
        cause = error.cause if isinstance(error, NodeError) else explain(error)
        raise node.make_error(f"{method}(): {cause}") from error
