"""What can be found wrong with a product by reading it."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from ...common.errors import InputError, Problems, unknown
from ..cell.signals import value_for
from ..nodes import ExecuteSkill, PartIs, PlanSkills, SetSignal
from ..nodes.plant import SignalLeaf
from ..nodes.registry import built_in_leaves, load_leaves
from ..product.folder import TREE, Product, find_folder, inspect_product
from ..product.modbus import Modbus
from ..tree import Input
from ..tree.core.spec import NodeSpec
from ..tree.core.values import split_names
from ..tree.loading.blueprint import Blueprint
from ..tree.loading.loader import inspect_tree


def load_checked(name: str | Path, tree: str = TREE) -> tuple[Product, Blueprint]:
    product, blueprint, problems = inspect(name, tree)
    if problems or not (product and blueprint):
        raise Problems(problems)
    return product, blueprint


def inspect(name: str | Path, tree: str = TREE) -> tuple[Product | None, Blueprint | None, list[InputError]]:
    """As much of the product and its tree as can be read, and every problem."""
    product, problems = inspect_product(name)
    product = product and replace(product, tree_file=tree)
    leaves = built_in_leaves()
    try:
        leaves = load_leaves(product) if product else leaves
    except InputError as error:
        problems.append(error)
    blueprint, tree_problems = inspect_tree(find_folder(name) / tree, leaves, kept=product and product.settings.keep)
    problems += tree_problems
    if product:
        missing = [skill for skill in product.settings.skills if not product.demos(skill).is_dir()]
        problems += [
            InputError(f"{s} has no recordings; make them with `cellwright teach`", product.demos(s)) for s in missing
        ]
    if product and blueprint:
        signals_read = not any(problem.cause.startswith("modbus") for problem in problems)
        for spec in blueprint.walk():
            causes = [*_unknown_names(spec, product), *_unplanned(spec)]
            causes += _wrong_signals(spec, product) if signals_read else ()
            problems += map(spec.problem, causes)
    # A subtree that is used twice has its problems twice.
    return product, blueprint, list({str(problem): problem for problem in problems}.values())


def tree_warnings(blueprint: Blueprint | None) -> list[str]:
    return [f"Warning: {warning}" for warning in blueprint.warnings] if blueprint else []


def names_in(spec: NodeSpec, port: str) -> list[str]:
    """Every name that the port can hold, as far as reading the tree tells."""
    return [name for text in spec.possible_values(port) or () for name in split_names(text)]


def _unknown_names(spec: NodeSpec, product: Product) -> Iterator[str]:
    settings = product.settings
    valid: dict[str, Collection[str]] = {"skill": settings.skills, "part": settings.parts, "goal": settings.goals}
    valid["seat"] = [*settings.seats, *(seat.name for group in settings.seats for seat in settings.seats_called(group))]
    ports = spec.node_class.ports if spec.node_class else {}
    if spec.leaf is PlanSkills and not spec.sources.keys() & {"skills", "goal"}:
        yield "PlanSkills has nothing to plan; give it `skills`, a `goal`, or both"
    if spec.leaf is PartIs:
        several = [part for part in names_in(spec, "part") if part in settings.parts and settings.several(part)]
        yield from (f"there may be several of {part}; ask about each in a ForEachPart" for part in several)
    parts = [part for name, port in ports.items() if port.kind == "part" for part in names_in(spec, name)]
    states = {f"state of {part}": settings.parts[part].states for part in parts if part in settings.parts}
    for name, port in ports.items():
        kinds = states if port.kind == "state" else {port.kind: valid[port.kind]} if port.kind in valid else {}
        for kind, known in kinds.items():
            yield from (unknown(kind, n, known) for n in names_in(spec, name) if n not in (*known, *product.unreadable))


def _wrong_signals(spec: NodeSpec, product: Product) -> Iterator[str]:
    if not (spec.leaf and issubclass(spec.leaf, SignalLeaf)):
        return
    settings, sets = product.settings.modbus or Modbus(), issubclass(spec.leaf, SetSignal)
    known, values = settings.outputs if sets else settings.signals, []
    if isinstance(spec.leaf.ports.get("value"), Input):
        values = spec.possible_values("value") or []
    for name in names_in(spec, "signal"):
        if name not in known:
            yield unknown("output" if sets else "signal", name, known) + " under [modbus]" * (not known)
        elif sets and name in (settings.busy, settings.done, settings.reject):
            yield f"the handshake sets {name}, so the tree may not; take it out of one of them"
        for value in values if name in known else ():
            try:
                value_for(name, known[name], value)
            except InputError as error:
                yield error.cause


def _unplanned(spec: NodeSpec) -> Iterator[str]:
    planners = [writer for writer, _ in spec.writers("plan")] if spec.leaf is ExecuteSkill else []
    if planners and all(p.leaf is PlanSkills and p.possible_values("skills") for p in planners):
        planned = {skill for planner in planners for skill in names_in(planner, "skills")}
        for skill in names_in(spec, "skill"):
            if skill not in planned:
                yield f"no PlanSkills plans '{skill}' for this leaf; add it to the `skills` of one"
