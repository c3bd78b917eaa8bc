"""Running cycles: one tick of the tree for each state of the driver, and the operator's commands in between."""

import contextlib
import gc
from dataclasses import asdict, dataclass
from typing import Any

import msgspec

from ...common.errors import CellwrightError
from ...drivers import protocol
from ...drivers.client import DriverClient, DriverError
from ...learning.model import SkillModel
from ..cell.cell import Cell
from ..cell.inspections import Uninspected
from ..nodes import Achieve
from ..nodes.new_parts import AwaitNewParts
from ..nodes.skill_leaf import SkillLeaf
from ..product.folder import Product
from ..tree import SKIPPED, Status
from ..tree.core.errors import NodeError
from ..tree.core.spec import NodeSpec
from ..tree.loading.blueprint import Blueprint
from .cycle_record import CycleRecord, CycleResult
from .monitor_link import Onlooker
from .operator import Controls

STOPPING_TIME = 1.5  # s that the arm is given to brake before the run lets go of the driver


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    cycles: int
    seed: int = 0
    noise: float | None = None  # m
    disturb: float = 0.0
    disturbances: tuple[str, ...] = ()
    speed: float = 1.0


class Runner:
    def __init__(
        self,
        product: Product,
        models: dict[str, SkillModel],
        blueprint: Blueprint,
        client: DriverClient,
        monitor: Onlooker,
        options: RunOptions,
    ) -> None:
        self._product, self._client, self._monitor, self._options = product, client, monitor, options
        self._blueprint, self._record, self._ending = blueprint, CycleRecord(blueprint), False
        self._begun = False
        self.cell = Cell(product, models, client, options.speed, self._hear)
        self.controls = Controls(self.cell)
        self._tree = blueprint.build(self.cell)
        self._tree.on_transition = self._on_transition

    def run(self) -> dict[str, Any]:
        """The summary that `run --json` prints. Whatever ends the run, the arm is stopped first."""
        results: list[dict[str, Any]] = []
        gc.freeze()  # what has been loaded is never looked at again, so a collection stays short
        try:
            while len(results) < self._options.cycles and not (self._ending or self.controls.last_cycle):
                if (result := self._cycle(len(results))) is None:
                    break
                if self._found_finished(result):
                    self._monitor.emit("warning", {"message": "this product was finished already, and is not counted"})
                    continue
                results.append(asdict(result))
                self._monitor.emit("result", {"cycle": len(results), **results[-1]})
        finally:
            try:
                statistics = self._finish()
            finally:
                for error in self._tree.shutdown():
                    self._monitor.emit("warning", {"message": str(error)})
            self._monitor.emit("summary", {"driver": statistics})
            self._monitor.flush(self.cell.arm.state.time)
        return {"product": self._product.name, "cycles": results, "driver": statistics}

    def _found_finished(self, result: CycleResult) -> bool:
        """By an earlier cycle or an earlier run. A simulated feed knows better, as it lays out each product itself."""
        has_skills = any(spec.leaf and issubclass(spec.leaf, SkillLeaf | Achieve) for spec in self._blueprint.walk())
        return result.verified is None and result.status == "success" and has_skills and not result.skills

    def _cycle(self, index: int) -> CycleResult | None:
        """None if the run was stopped before the cycle began."""
        cell, options, simulated = self.cell, self._options, self._client.welcome.simulated
        succeeded, self._record = self._record.result.status == "success", CycleRecord(self._blueprint)
        result = self._record.result
        result.verified = False if simulated else None
        began = cell.now()
        try:
            first, self._begun = not self._begun, True
            self._tree.setup()
            if not (first or simulated or self._new_parts_came(succeeded)):
                return None
            feed = protocol.Feed(options.seed, index, options.noise, options.disturb, options.disturbances)
            resumed = simulated and self._ask(feed, protocol.Fed).resumed
            self._monitor.emit("cycle", {"cycle": index + 1, "resumed": resumed})
            cell.forget_parts(inherited=resumed or (first and not simulated))
            self._tree.reset()
            cell.timesheet.take()
            began = cell.now()
            status = self._tick_to_the_end()
            result.seconds, result.time = round(cell.now() - began, 2), cell.timesheet.take()
            if status is None:
                result.reason, self._ending = self.controls.stopped_by, True
                return result
            result.status = "success" if status is Status.SUCCESS else "failure"
            if status is Status.FAILURE:
                result.reason = self._record.reason_for_failure()
            elif status is SKIPPED:
                result.reason = self._record.reason_for_skipping()
            if simulated:
                verdict = self._ask(protocol.Judge(), protocol.Verdict)
                result.verified, result.verdict = verdict.verified, verdict.reason
                result.case, result.disturbance = verdict.case, verdict.disturbance
            # No later cycle could start.
            self._ending = cell.arm.state.fault is not None
        except CellwrightError as error:
            for note in getattr(error, "__notes__", ()):  # what else went wrong while the tree was wound up
                self._monitor.emit("warning", {"message": note})
            cause = error.__cause__ if isinstance(error.__cause__, DriverError) else error
            result.status, result.reason, self._ending = "aborted", str(cause), True
            result.seconds, result.time = round(cell.now() - began, 2), result.time + cell.timesheet.take()
        return result

    def _new_parts_came(self, after_success: bool) -> bool:
        """False if the operator has stopped the run."""
        cell, waiting = self.cell, AwaitNewParts(context=self.cell)
        waiting.after_success = after_success
        self._monitor.emit("warning", {"message": "waiting for new parts"})
        try:
            while waiting.status is not Status.SUCCESS and self._next_period() and not self.controls.last_cycle:
                if not cell.paused:
                    waiting.tick_once()
                if waiting.status is Status.FAILURE:
                    raise CellwrightError(f"while it waited for new parts, {waiting.feedback_message}")
                self._monitor.flush(cell.arm.state.time)
            return waiting.status is Status.SUCCESS
        finally:
            waiting.stop(Status.INVALID)

    def _next_period(self) -> bool:
        """False if the operator has stopped the run."""
        self.cell.update()
        self._monitor.emit("state", msgspec.structs.asdict(self.cell.arm.state))
        self.controls.obey(self._monitor.commands())
        return not self.controls.stopped_by

    def _ask(self, request: protocol.Message, reply: type[Any]) -> Any:
        answer = self._client.ask(request, reply)
        self.cell.update()
        return answer

    def _tick_to_the_end(self) -> Status | None:
        """None if the operator stopped it."""
        while self._next_period():
            status = Status.RUNNING if self.cell.paused else self._tick()
            if self._monitor.wants_blackboards():
                self._monitor.emit("blackboard", _as_text(self._tree.blackboards()))
            self._monitor.flush(self.cell.arm.state.time)
            if status is not Status.RUNNING:
                return status
        return None

    def _tick(self) -> Status:
        try:
            return self._tree.tick()
        except NodeError as error:
            if isinstance(error.__cause__, Uninspected):
                return Status.FAILURE
            raise

    def _finish(self) -> dict[str, Any] | None:
        with contextlib.suppress(CellwrightError):
            self._tree.halt()
        arm = self.cell.arm
        try:
            arm.stop()
            deadline = arm.state.time + STOPPING_TIME
            while not (arm.answered and arm.state.mode not in ("following", "braking")) and arm.state.time < deadline:
                arm.update()
            statistics = self._client.ask(protocol.Report(), protocol.Statistics)
        except DriverError:
            return None
        return {
            "ticks": statistics.ticks,
            "late_ticks": statistics.late_ticks,
            "dropped_commands": statistics.dropped_commands,
            "work_us_p99": statistics.work_us_p99,
            "peak_loads": {name: round(share, 3) for name, share in statistics.peaks.items()},
            "notes": self._client.welcome.notes,
        }

    def _hear(self, topic: str, event: dict[str, Any]) -> None:
        self._record.hear(topic, event)
        self._monitor.emit(topic, event)

    def _on_transition(self, spec: NodeSpec, status: Status, message: str) -> None:
        self._record.see(spec, status, message)
        name = "idle" if status is Status.INVALID else status.value.lower()
        self._monitor.emit("transition", {"uid": spec.uid, "status": name, "message": message})


def _as_text(blackboards: dict[str, dict[str, Any]]) -> dict[str, Any]:
    return {
        instance: {key: str(value)[:500] for key, value in store.items()} for instance, store in blackboards.items()
    }
