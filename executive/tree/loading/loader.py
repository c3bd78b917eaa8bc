"""From a tree file to a checked Blueprint."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ....common.errors import InputError, Problems
from ..core.node import Node
from ..standard.catalog import FIXED_NAMES, STANDARD_NODES
from .blueprint import Blueprint
from .checks import check_tree
from .definitions import Definer, Definition
from .expansion import Expander
from .findings import Findings, in_order
from .library import Library

Classes = Mapping[str, type[Node]]


def load_tree(
    path: Path, leaves: Classes, *, provided: Iterable[str] = (), kept: Mapping[str, Any] | None = None
) -> Blueprint:
    """Read and check a tree. Raises Problems with everything that is wrong.

    `provided` names the keys of the main blackboard that the caller writes itself. `kept` has those that outlive a
    reset, with their first values.
    """
    blueprint, problems = inspect_tree(path, leaves, provided=provided, kept=kept)
    if problems or blueprint is None:
        raise Problems(problems)
    return blueprint


def inspect_tree(
    path: Path, leaves: Classes, *, provided: Iterable[str] = (), kept: Mapping[str, Any] | None = None
) -> tuple[Blueprint | None, list[InputError]]:
    """As much of the tree as can be understood, and its problems in the order of their files and lines."""
    findings = Findings()
    for name in FIXED_NAMES.intersection(leaves):
        cause = f"the leaf '{name}' has the name of a standard node; rename its class"
        findings.problems.append(InputError(cause, path))
    classes = STANDARD_NODES | {name: leaf for name, leaf in leaves.items() if name not in FIXED_NAMES}
    try:
        library = Library(Path(path), findings)
        main, trees = _define(library, classes, findings)
        if main is None or main not in trees:
            return None, in_order(findings.problems)
        expander = Expander(trees, library, findings)
        root = expander.expand(main, provided, kept or {})
    except InputError as problem:
        return None, in_order([*findings.problems, problem])
    defects = tuple(in_order(findings.problems))
    check_tree(root, expander.flow, findings)
    blueprint = Blueprint(main, root, tuple(library.files), dict(leaves), defects, tuple(in_order(findings.warnings)))
    return blueprint, in_order(findings.problems)


def _define(library: Library, classes: Classes, findings: Findings) -> tuple[str | None, dict[str, Definition]]:
    """The main tree's ID, if there is one, and the top node of each tree."""
    try:
        main = library.main_tree()
    except InputError as problem:
        findings.problems.append(problem)
        main = None
    in_use = library.trees_run_by(main) if main else library.trees
    tops = {
        name: [Definer(library, classes, findings, name in in_use).define(top) for top in tree.children]
        for name, tree in library.trees.items()
    }
    return main, {name: nodes[0] for name, nodes in tops.items() if nodes}
