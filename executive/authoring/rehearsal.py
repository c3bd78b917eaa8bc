"""Asking the planner about a tree, without a cell: the tree is ticked, and each skill has just its predicted effect."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, cast

from ...common.errors import InputError
from ...common.periods import STREAM_PERIOD
from ...drivers.protocol import Attributes
from ...geometry.robots.franka import PANDA
from ...geometry.scene import Scene, kind_of
from ...learning.model import SkillModel
from ...planning.goal_search import finish
from ...planning.search import broken_junction
from ..cell.camera import Camera
from ..cell.cell import Cell
from ..cell.inspections import Inspections, Uninspected
from ..nodes import Achieve, ExecutePlan, ExecuteSkill, ForEachPart, GoalReached, PartIs, PlanSkills, VerifyGoal
from ..nodes.base import Failure, Script, ScriptedLeaf
from ..nodes.plan_skills import Agenda
from ..nodes.plant import SignalLeaf
from ..nodes.registry import built_in_leaves, load_leaves
from ..product.folder import Product
from ..product.repertoire import Repertoire
from ..product.scenes import dealt_scenes, typical_scenes
from ..run.cycle_record import is_refusal
from ..skills.surroundings import Surroundings
from ..tree import SKIPPED, Leaf, Status
from ..tree.core.errors import NodeError
from ..tree.core.node import Node
from ..tree.core.spec import NodeSpec
from ..tree.core.values import split_names
from ..tree.loading.blueprint import Blueprint
from ..tree.loading.loader import load_tree
from .plan_remedies import for_broken_junction, for_missed_goal, for_mixed_up_skills, for_unrun_skill
from .stand_ins import idle_node

MOST_TICKS = 2000
DEALT_SCENES = 40
PATIENCE = 10.0  # s for those; a crowded scene can take seconds to plan
_NARROW = "teach over all of its placement, or lower `spread` or `yaw_spread_deg` there"
_TEACH, _LABEL = "change the sequence or teach it", "make that case's `attributes` and the part's state agree"


class _NoDoubts(Inspections):
    """An imagined part is always known, and never swapped."""

    def __init__(self) -> None:
        self._answers = {}

    def note(self, part: str, state: str, wanted: Attributes, *, known: bool) -> None:
        pass


class _InstantCamera(Camera):
    def __init__(self) -> None:
        self.period = self.latency = 0.0

    def request(self) -> None:
        pass


class _ImaginedCell(Cell):
    def __init__(
        self, product: Product, models: Mapping[str, SkillModel], scene: Scene, attributes: Mapping[str, Attributes]
    ) -> None:
        self.settings, self.models, self.blackboard = product.settings, models, {}
        self.repertoire = Repertoire(product.settings, models)
        self.surroundings = Surroundings(PANDA, product.settings.limits, None, {})
        self.refused = []
        self.emit = lambda topic, event: None
        self.imagined, self._attributes, self.ticks = scene, attributes, 0
        self.inspections, self.camera = _NoDoubts(), _InstantCamera()
        self.guessed = False  # what a node of the product's own would decide was taken for granted
        self.remedy: str | None = None  # for the newest failure, if one is known
        self.agenda: Agenda | None = None
        self.blueprint: Blueprint | None = None

    def now(self) -> float:
        return self.ticks * STREAM_PERIOD

    def unseen(self, parts: Iterable[str]) -> list[str]:
        return []

    def parts_of(self, kind: str) -> list[str]:
        return [part for part in self.imagined.parts if kind in (part, kind_of(part))]

    def reconsider(self, parts: Iterable[str]) -> None:
        pass

    def scene(self) -> Scene:
        return self.imagined

    def scene_as_taught(self) -> Scene:
        return self.imagined

    def attributes(self, part: str) -> Attributes:
        return self._attributes.get(kind_of(part), {})

    def settle_on(self, parts: Iterable[str]) -> dict[str, int]:
        return {}

    def held_part(self) -> None:
        return None

    def misfit(self, part: str, scene: Scene) -> None:
        return None


def _imagine_planning(self: Any) -> Script:
    cell = self.context
    try:
        yield from PlanSkills.act(self)
    except Failure as failure:
        if self.skills and self.goal and not (self.part or self.seat) and "to reach this goal" in str(failure):
            goal = cell.goal(self.goal)
            cell.remedy = for_missed_goal(cell.repertoire, cell.models, self.skills, goal, cell.imagined)
        raise
    cell.agenda = self.plan


def _imagine_verifying(self: Any) -> Script:
    cell = self.context
    try:
        yield from VerifyGoal.act(self)
    except Failure:
        if cell.agenda and (left := cell.agenda.skills):
            cell.remedy = for_unrun_skill(left[0], cell.blueprint)
        raise


def _imagine_next(cell: _ImaginedCell, agenda: Agenda) -> Script:
    if (plan := cell.plan(agenda.models, agenda.goal, cell.imagined)).reason:
        raise Failure(plan.reason)
    cell.imagined = plan.steps[0].after
    del agenda.models[0]
    yield


def _imagine_skill(self: Any) -> Script:
    self.plan.require_next(self.skill)
    yield from _imagine_next(self.context, self.plan)


def _imagine_plan(self: Any) -> Script:
    while self.plan.models:
        yield from _imagine_next(self.context, self.plan)


def _imagine_achieving(self: Any) -> Script:
    cell = self.context
    plan, _ = finish(cell.repertoire.plan(cell.imagined, cell.goal(self.goal) if self.goal else {}))
    if plan.reason:
        raise Failure(plan.reason)
    cell.imagined = plan.steps[-1].after if plan.steps else cell.imagined
    yield


_IMAGINED: dict[type[Node], Callable[[Any], Script]] = {
    ExecuteSkill: _imagine_skill,
    ExecutePlan: _imagine_plan,
    Achieve: _imagine_achieving,
}


def _stand_in(leaf: type[Node]) -> type[Node]:
    """With the same name and ports. No code of a product's own node runs."""
    if leaf in (PartIs, GoalReached, ForEachPart):
        return leaf
    if leaf in (PlanSkills, VerifyGoal):
        knowing = {"look": lambda *_, **__: iter(()), "watch": ScriptedLeaf.watch, "terminate": Leaf.terminate}
        knowing["act"] = _imagine_planning if leaf is PlanSkills else _imagine_verifying
        return cast(type[Leaf], type(leaf.__name__, (leaf,), knowing))
    if script := _IMAGINED.get(leaf):
        scripted = {name: getattr(ScriptedLeaf, name) for name in ("initialise", "update", "watch")}
        return idle_node(leaf, act=script, **scripted)
    if leaf in built_in_leaves().values() and not issubclass(leaf, SignalLeaf):
        return idle_node(leaf)
    return idle_node(leaf, lambda node: setattr(node.context, "guessed", True))


def rehearse(product: Product, blueprint: Blueprint, models: Mapping[str, SkillModel]) -> list[InputError]:
    """Sequences that chain in no scene, and scenes of the feed that the tree cannot finish."""
    broken = {spec.uid: problem for spec in blueprint.walk() for problem in _unchained(spec, product, models)}
    problems = list(broken.values())
    if product.settings.simulation:
        leaves = {name: _stand_in(leaf) for name, leaf in load_leaves(product).items()}
        imagined = load_tree(product.tree, leaves, kept=product.settings.keep)
        for case, scene, attributes in typical_scenes(product):
            failure = _first_failure(imagined, _ImaginedCell(product, models, scene, attributes))
            if failure and failure[0].uid not in broken:
                problems.append(failure[0].problem(f"in the case '{case}', {failure[1]}"))
        deadline = time.monotonic() + PATIENCE
        for case, scene, attributes in dealt_scenes(product, DEALT_SCENES):
            if problems or time.monotonic() > deadline:
                break
            if failure := _first_failure(imagined, _ImaginedCell(product, models, scene, attributes)):
                cause = failure[1].partition("; if the tree should")[0].removesuffix(f"; {_TEACH}")
                cause = cause.removesuffix("; teach one that does")
                return [failure[0].problem(f"in some scenes of the case '{case}', {cause}; {_NARROW}")]
    # The placements of one case mostly fail alike.
    return list({(p.file, p.line, re.split("[:(]", p.cause)[0]): p for p in problems}.values())


def _unchained(spec: NodeSpec, product: Product, models: Mapping[str, SkillModel]) -> Iterator[InputError]:
    for text in spec.possible_values("skills") or () if spec.leaf is PlanSkills else ():
        if any(product.settings.skills[skill].part for skill in split_names(text)):
            continue  # whether they chain depends on their arguments
        if reason := broken_junction(chain := [models[skill] for skill in split_names(text)]):
            remedy = for_broken_junction(chain) or for_mixed_up_skills(chain, models) or _TEACH
            yield spec.problem(f"these skills do not chain: {reason}; {remedy}")


def _first_failure(blueprint: Blueprint, cell: _ImaginedCell) -> tuple[NodeSpec, str] | None:
    """None if the tree succeeds, or if that cannot be told."""
    tree, failures, refusals = blueprint.build(cell), list[tuple[NodeSpec, str]](), list[tuple[NodeSpec, str]]()
    in_sequences = {child.uid for spec in blueprint.walk() if "Sequence" in spec.type for child in spec.children}
    barriers, decisions, cell.blueprint = list[tuple[NodeSpec, str]](), list[str](), blueprint

    def usual_remedy() -> str:
        """The tree may have come the wrong way."""
        if not decisions:
            return _TEACH
        return f"if the tree should not have come here, check {' and '.join(decisions[-2:])}; or else {_TEACH}"

    def note(spec: NodeSpec, status: Status, message: str) -> None:
        if spec.leaf is PartIs and status in (Status.SUCCESS, Status.FAILURE):
            asked = f"{spec.name} on line {spec.line}"
            decisions.append(f"{asked} ({'true' if status is Status.SUCCESS else 'false'}: {message})")
        if status is Status.FAILURE and spec.type == "Timeout" and message:
            failures.append((spec, f"{spec.name} {message}; `msec` is in milliseconds, so raise it"))
        elif status is Status.FAILURE and is_refusal(spec, message):
            refusals.append((spec, f"the tree fails: {message}"))
        elif status is Status.FAILURE and spec.category == "condition" and spec.uid in in_sequences:
            why = f" ({message})" if message else ""
            remedy = "if it is only a test, put it in a Fallback or an IfThenElse, not in a Sequence"
            barriers.append((spec, f"the tree fails, as {spec.name} is false here{why}; {remedy}"))
        elif status is Status.FAILURE and spec.category == "action" and message:
            remedy, cell.remedy = cell.remedy or usual_remedy(), None
            failures.append((spec, message if message.startswith("no plan") else f"{message}; {remedy}"))

    tree.on_transition = note
    try:
        for cell.ticks in range(MOST_TICKS):
            if (status := tree.tick()) is Status.RUNNING:
                continue
            if status is Status.SUCCESS or cell.guessed:
                return None
            if status is SKIPPED:
                return blueprint.root, "the whole tree is skipped, which is a failed cycle; let some node run"
            return [*failures, *refusals[-1:], *barriers[-1:], (blueprint.root, f"the tree fails; {_TEACH}")][0]
    except NodeError as error:
        spec = next((spec for spec in blueprint.walk() if spec is error.spec), blueprint.root)
        remedy = _LABEL if isinstance(error.__cause__, Uninspected) else _TEACH
        # What the tree's engine raises itself, as for a script, has its own remedy.
        return None if cell.guessed else (spec, f"{error.cause}; {remedy}" if error.__cause__ else error.cause)
    return None
