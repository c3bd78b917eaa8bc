"""A few simulated cycles of each case, as `cellwright run --fast` runs them, but with no monitor and no log."""

import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ....drivers.client import DriverClient
from ....learning.model import SkillModel
from ...product.folder import Product
from ...product.narrow_fingers import fit_to_fingers
from ...run.cycles import Runner, RunOptions
from ...tree.core.spec import NodeSpec
from ...tree.loading.blueprint import Blueprint

USUAL_ROUNDS = 3
ENOUGH = 100.0  # s of cell time, after which no further round of the cases begins, unless a number was asked for
IDLE = 60.0  # s of cell time in which no skill begins
WAITING, WAITING_HERE = 5.0, 2.0  # s of cell time, and of this computer's, for which only the product's leaves run
LONGEST_CYCLE = 900.0  # s of cell time
MOST_FAILURES = 12  # in one cycle


@dataclass
class Trial:
    """The `cycles`, as in `run --json`. The last may have been broken off: for a `cause`, at the leaf `stuck`."""

    cycles: list[dict[str, Any]] = field(default_factory=list)
    stuck: NodeSpec | None = None
    waits: bool = False  # that leaf is the product's own, and may be waiting for something that is not simulated
    cause: str = ""
    ended_at: NodeSpec | None = None  # the last leaf that failed


def passed(cycle: Mapping[str, Any]) -> bool:
    return cycle["status"] == "success" and cycle["verified"]


class _Watch:
    """Hears what the monitor would. It ends the run at the first cycle that fails, and a cycle that never would."""

    def __init__(
        self, blueprint: Blueprint, own: Collection[type], cases: int, rounds: int | None, say: Callable[[str], None]
    ) -> None:
        self.trial, self._say, self._cases, self._rounds = Trial(), say, cases, rounds
        self._leaves, self._own = {spec.uid: spec for spec in blueprint.walk() if spec.leaf}, own
        self._running: dict[int, NodeSpec] = {}
        self.end_run: Callable[[], None] = lambda: None
        self._now = self._began = self._worked = self._changed = self._changed_here = 0.0
        self._failures = 0

    def emit(self, topic: str, event: dict[str, Any]) -> None:
        if topic == "state":
            self._now = event["time"]
        elif topic == "cycle":
            self._began, self._worked, self._failures = self._now, self._now, 0
        elif topic == "skill":
            self._worked = self._now
        elif topic == "failure":
            self._failures += 1
        elif topic == "transition" and (leaf := self._leaves.get(event["uid"])):
            self._running.pop(leaf.uid, None)
            if event["status"] == "running":
                self._running[leaf.uid] = leaf
                self._changed, self._changed_here = self._now, time.monotonic()
            elif event["status"] == "failure" and not self.trial.cause:
                self.trial.ended_at = leaf
        elif topic == "result":
            self._note(event)

    def _note(self, cycle: dict[str, Any]) -> None:
        cycles = self.trial.cycles
        cycles.append(cycle)
        outcome = "verified" if passed(cycle) else "broken off" if self.trial.cause else "FAILED"
        case = f", '{cycle['case']}'" if cycle["case"] else ""
        self._say(f"  cycle {len(cycles)}{case}: {outcome}, {cycle['seconds']:.1f} s")
        enough = not self._rounds and not len(cycles) % self._cases and sum(c["seconds"] for c in cycles) >= ENOUGH
        if enough or not passed(cycle):
            self.end_run()

    def commands(self) -> list[str]:
        trial, running = self.trial, list(self._running.values())
        only_own = bool(running) and all(leaf.leaf in self._own for leaf in running)
        if only_own and self._now > self._changed + WAITING and time.monotonic() > self._changed_here + WAITING_HERE:
            trial.cause, trial.waits = "it keeps waiting", True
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


def run_trial(
    product: Product,
    models: Mapping[str, SkillModel],
    blueprint: Blueprint,
    own: Collection[type],
    address: str,
    rounds: int | None,
    seed: int,
    say: Callable[[str], None],
) -> Trial:
    """On the simulated driver at `address`. `own` are the product's leaves. Each round has every case once."""
    cases = len(product.simulation().feed)
    onlooker = _Watch(blueprint, own, cases, rounds, say)
    with DriverClient(address) as client:
        fitted = fit_to_fingers(models, client.welcome.arm.hand.max_width, say)
        options = RunOptions(cycles=cases * (rounds or USUAL_ROUNDS), seed=seed)
        runner = Runner(product, fitted, blueprint, client, onlooker, options)
        onlooker.end_run = lambda: runner.controls.obey(["stop_after_cycle"])
        runner.run()
    return onlooker.trial
