"""Who gives each blackboard entry its values."""

from dataclasses import dataclass, field
from typing import Any

from ..core.ports import Output
from ..core.spec import Entry, NodeSpec
from ..standard.actions import SetBlackboard, UnsetBlackboard


@dataclass
class DataFlow:
    # Literals that SubTree nodes put into their blackboards before the first tick.
    initial: dict[Entry, str] = field(default_factory=dict)
    # Entries that outlive a cycle, with the values that they have before the first.
    kept: dict[Entry, Any] = field(default_factory=dict)
    # Entries that something we cannot see may write: whoever runs the tree, or a node that we do not know.
    external: set[Entry] = field(default_factory=set)
    writers: dict[Entry, list[tuple[NodeSpec, str]]] = field(default_factory=dict)
    # Entries that a script makes with :=, and all that one assigns to.
    created: set[Entry] = field(default_factory=set)
    computed: set[Entry] = field(default_factory=set)
    _values: dict[Entry, list[str] | None] = field(default_factory=dict)

    def add_outputs(self, spec: NodeSpec) -> None:
        for program in spec.scripts.values():
            self.created.update(map(spec.resolve, program.creates))
            self.computed.update(map(spec.resolve, program.writes))
        if spec.node_class is None or spec.node_class is UnsetBlackboard:
            return
        for name, port in spec.node_class.ports.items():
            if isinstance(port, Output) and (entry := spec.entry(name)):
                self.writers.setdefault(entry, []).append((spec, name))

    def is_written(self, entry: Entry) -> bool:
        return any(entry in group for group in (self.initial, self.kept, self.external, self.writers, self.created))

    def possible_values(self, entry: Entry) -> list[str] | None:
        if entry not in self._values:
            self._values[entry] = self._trace(entry)
        values = self._values[entry]
        return None if values is None else list(values)

    def _trace(self, start: Entry) -> list[str] | None:
        values: list[str] = []
        pending, seen = [start], {start}
        while pending:
            entry = pending.pop()
            if any(entry in group for group in (self.kept, self.external, self.computed)) or not self.is_written(entry):
                return None
            if entry in self.initial:
                values.append(self.initial[entry])
            for writer, _ in self.writers.get(entry, ()):
                source = writer.sources.get("value")
                if writer.node_class is not SetBlackboard or source is None:
                    return None
                if not isinstance(source, Entry):
                    values.append(source)
                elif source not in seen:
                    seen.add(source)
                    pending.append(source)
        return list(dict.fromkeys(values))
