"""A few simulated cycles of each case, as `cellwright run --fast` runs them, but with no monitor and no log."""

import time
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ....drivers.client import DriverClient
from ....learning.model import SkillModel
from ...nodes import Achieve, VerifyGoal
from ...nodes.registry import built_in_leaves, load_leaves
from ...product.folder import Product
from ...product.narrow_fingers import fit_to_fingers
from ...run.checks import names_in
from ...run.cycles import Runner, RunOptions
from ...run.simulated_driver import SimulatedDriver
from ...tree.core.spec import NodeSpec
from ...tree.loading.blueprint import Blueprint
from ...tree.loading.loader import load_tree
from ..stand_ins import idle_node

USUAL_ROUNDS = 3
ENOUGH = 100.0  # s of cell time, after which no further round of the cases begins, unless a number was asked for
IDLE = 60.0  # s of cell time in which no skill begins
WAITING, WAITING_HERE = 5.0, 2.0  # s of cell time, and of this computer's, for which only the product's own nodes run
SUSPENDED = 30.0  # s for which the unit waits for one signal
LONGEST_CYCLE = 900.0  # s of cell time
MOST_FAILURES = 12  # in one cycle


@dataclass
class Trial:
    """The `cycles`, as in `run --json`. The last may have been broken off: for a `cause`, at the node `stuck`."""

    cycles: list[dict[str, Any]] = field(default_factory=list)
    stuck: NodeSpec | None = None
    waits: bool = False  # that node is the product's own, and may be waiting for something that is not simulated
    cause: str = ""
    awaited: str = ""  # what the unit was suspended for, if the simulated device never gave that
    goal: str | None = None  # the last that the tree found reached
    only_looked: NodeSpec | None = None  # the last of those leaves to succeed, if it has no goal
    guessed: bool = False  # what such a node would have decided was taken for granted
    ended_at: NodeSpec | None = None  # the last that failed, or was halted


def passed(cycle: Mapping[str, Any]) -> bool:
    return cycle["status"] == "success" and cycle["verified"]


class _Watch:
    """Hears what the monitor would. It ends the run at the first cycle that fails, and a cycle that never would."""

    def __init__(
        self,
        trial: Trial,
        blueprint: Blueprint,
        own: Collection[str],
        cases: int,
        rounds: int | None,
        say: Callable[[str], None],
    ) -> None:
        self.trial, self._say, self._cases, self._rounds = trial, say, cases, rounds
        self._watched = {spec.uid: spec for spec in blueprint.walk() if spec.leaf or spec.type in (*own, "Timeout")}
        self._own = own
        self._running: dict[int, NodeSpec] = {}
        self.end_run: Callable[[], None] = lambda: None
        self._now = self._began = self._worked = self._changed = self._changed_here = 0.0
        self._failures = 0
        self._suspension: tuple[float, str] | None = None  # since when, and why
        self._own_in_the_way: NodeSpec | None = None  # it failed in this cycle, or was halted

    def emit(self, topic: str, event: dict[str, Any]) -> None:
        if topic == "state":
            self._now = event["time"]
        elif topic == "cycle":
            self._began, self._worked, self._failures = self._now, self._now, 0
            self._own_in_the_way = self.trial.goal = None
        elif topic == "control":
            self._suspension = (self._now, event["reason"]) if event["state"] == "Suspended" else None
        elif topic == "skill":
            self._worked = self._now
        elif topic == "failure":
            self._failures += 1
        elif topic == "transition" and (leaf := self._watched.get(event["uid"])):
            halted = self._running.pop(leaf.uid, None) and event["status"] == "idle"
            if event["status"] == "running":
                self._running[leaf.uid] = leaf
                self._changed, self._changed_here = self._now, time.monotonic()
            elif event["status"] == "success" and leaf.leaf in (VerifyGoal, Achieve):
                self.trial.goal = goals[0] if len(goals := names_in(leaf, "goal")) == 1 else None
                self.trial.only_looked = None if leaf.entry("goal") or goals else leaf
            elif (halted or event["status"] == "failure") and not self.trial.cause:
                self.trial.ended_at = leaf
                self._own_in_the_way = leaf if leaf.type in self._own else self._own_in_the_way
        elif topic == "result":
            self._note(event)

    def _note(self, cycle: dict[str, Any]) -> None:
        trial, cycles = self.trial, self.trial.cycles
        cycles.append(cycle)
        gave_up = cycle["status"] == "failure" or trial.cause
        if self._own_in_the_way and gave_up and not (cycle["failures"] or trial.waits):
            trial.cause, trial.waits, trial.stuck = "it did not succeed", True, self._own_in_the_way
        outcome = "verified" if passed(cycle) else "broken off" if self.trial.cause else "FAILED"
        case = f", '{cycle['case']}'" if cycle["case"] else ""
        self._say(f"  cycle {len(cycles)}{case}: {outcome}, {cycle['seconds']:.1f} s")
        enough = not self._rounds and not len(cycles) % self._cases and sum(c["seconds"] for c in cycles) >= ENOUGH
        if enough or not passed(cycle):
            self.end_run()

    def commands(self) -> list[str]:
        trial, running = self.trial, [spec for spec in self._running.values() if spec.type != "Timeout"]
        only_own = bool(running) and all(leaf.type in self._own for leaf in running)
        if only_own and self._now > self._changed + WAITING and time.monotonic() > self._changed_here + WAITING_HERE:
            trial.cause, trial.waits = "it keeps waiting", True
        elif self._suspension and self._now > self._suspension[0] + SUSPENDED:
            trial.cause = trial.awaited = self._suspension[1]
        elif self._failures > MOST_FAILURES:
            trial.cause = f"the tree keeps trying after {MOST_FAILURES} failures"
        elif self._now > self._worked + IDLE:
            trial.cause = f"no skill has begun for {IDLE:g} s"
        elif self._now > self._began + LONGEST_CYCLE:
            trial.cause = f"the cycle has not ended after {LONGEST_CYCLE:g} s"
        else:
            return []
        trial.stuck = running[-1] if running else trial.ended_at
        return ["stop"]

    def flush(self, driver_time: float) -> None:
        pass

    def wants_blackboards(self) -> bool:
        return False


def run_trials(
    product: Product,
    blueprint: Blueprint,
    models: Mapping[str, SkillModel],
    rounds: int | None,
    seed: int,
    say: Callable[[str], None],
) -> Iterator[Trial]:
    """Each round has every case once. If a node of the product's own is in the way, a trial without them follows."""
    simulation, nodes = product.simulation(), load_leaves(product)
    own = {name: node for name, node in nodes.items() if node not in built_in_leaves().values()}
    options = RunOptions(cycles=len(simulation.feed) * (rounds or USUAL_ROUNDS), seed=seed)

    def run(tree: Blueprint, trial: Trial) -> Trial:
        watch = _Watch(trial, tree, own, len(simulation.feed), rounds, say)
        driver = SimulatedDriver(product, fast=True, camera=simulation.camera, arm=simulation.arm)
        with driver, DriverClient(driver.address) as client:
            fitted = fit_to_fingers(models, client.welcome.arm.hand.max_width, say)
            runner = Runner(product, fitted, tree, client, watch, options)
            watch.end_run = lambda: runner.controls.obey(["stop_after_cycle"])
            runner.run()
        return trial

    yield (first := run(blueprint, Trial()))
    if first.waits:
        say("A node of yours did not succeed. Beginning again, with all of yours taken to do so.")
        second = Trial()
        idle = {name: idle_node(node, lambda _: setattr(second, "guessed", True)) for name, node in own.items()}
        yield run(load_tree(product.tree, nodes | idle, kept=product.settings.keep), second)
