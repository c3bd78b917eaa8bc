"""A tree that has been read and checked, from which any number of independent trees can be built."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ....common.errors import InputError, Problems
from ..core.node import Context, Node
from ..core.spec import NodeSpec
from ..core.tree import Tree
from ..export.drawing import draw_svg
from ..export.groot import tree_xml


@dataclass(frozen=True, eq=False)
class Blueprint:
    """`name` is the main tree's ID, and `files` all that were read. `defects` forbid building; `warnings` do not."""

    name: str
    root: NodeSpec
    files: tuple[Path, ...]
    leaves: Mapping[str, type[Node]] = field(repr=False)
    defects: tuple[InputError, ...] = field(repr=False)
    warnings: tuple[InputError, ...] = field(repr=False)

    def walk(self) -> Iterator[NodeSpec]:
        """Every node, in the order of their uids."""
        return self.root.walk()

    def describe(self) -> dict[str, Any]:
        """The tree as nested plain data, ready for JSON."""
        return _describe(self.root)

    def groot_xml(self) -> str:
        """The tree as Groot2's monitor asks for it."""
        return tree_xml(self.name, self.root, self.leaves)

    def svg(self) -> str:
        return draw_svg(self.name, self.root)

    def build(self, context: Context) -> Tree:
        if self.defects:
            raise Problems(self.defects)
        return Tree(self.name, self.root, context)


def _describe(spec: NodeSpec) -> dict[str, Any]:
    return {
        "uid": spec.uid,
        "type": spec.type,
        "name": spec.name,
        "category": spec.category,
        "ports": dict(spec.ports),
        **({"subtree": spec.subtree} if spec.subtree else {}),
        "children": [_describe(child) for child in spec.children],
    }
