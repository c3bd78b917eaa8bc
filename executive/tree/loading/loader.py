"""From a tree file to a checked Blueprint."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from ....common.errors import InputError, Problems
from ..core.node import Node
from ..standard.catalog import STANDARD_NODES
from .blueprint import Blueprint
from .checks import check_tree
from .definitions import Definer
from .expansion import Expander
from .library import Library


def load_tree(path: Path, leaves: Mapping[str, type[Node]], *, provided: Iterable[str] = ()) -> Blueprint:
    """Read and check a tree. Raises Problems with everything that is wrong.

    `provided` names the keys of the main blackboard that the caller writes itself.
    """
    blueprint, problems = inspect_tree(path, leaves, provided=provided)
    if problems or blueprint is None:
        raise Problems(problems)
    return blueprint


def inspect_tree(
    path: Path, leaves: Mapping[str, type[Node]], *, provided: Iterable[str] = ()
) -> tuple[Blueprint | None, list[InputError]]:
    """As much of the tree as can be understood, and its problems in the order of their files and lines."""
    problems = [
        InputError(f"the leaf '{name}' has the name of a standard node; rename its class", path)
        for name in leaves
        if name in STANDARD_NODES
    ]
    try:
        library = Library(Path(path), problems)
        definer = Definer(library, {**leaves, **STANDARD_NODES}, problems)
        tops = {name: [definer.define(top) for top in tree.children] for name, tree in library.trees.items()}
        main = library.main_tree()
        if not tops[main]:
            return None, _in_order(problems)
        trees = {name: nodes[0] for name, nodes in tops.items() if nodes}
        root = Expander(trees, library.declared_ports, problems).expand(main, provided)
    except InputError as problem:
        return None, _in_order([*problems, problem])
    blueprint = Blueprint(main, root, tuple(library.files), dict(leaves), tuple(_in_order(problems)))
    return blueprint, _in_order([*problems, *check_tree(root)])


def _in_order(problems: list[InputError]) -> list[InputError]:
    # A subtree that is used twice would say everything twice.
    distinct = {str(problem): problem for problem in problems}
    return sorted(distinct.values(), key=lambda problem: (str(problem.file), problem.line or 0))
