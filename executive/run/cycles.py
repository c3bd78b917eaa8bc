"""A run's cycles, from the unit's start until it stops, and how each product is counted and answered for."""

import contextlib
import gc
from dataclasses import dataclass
from typing import Any

from ...common.errors import CellwrightError
from ...drivers import protocol
from ...drivers.client import DriverClient, DriverError
from ...learning.model import SkillModel
from ..cell.cell import Cell
from ..monitor.events import NEW_PARTS
from ..nodes import Achieve
from ..nodes.new_parts import AwaitNewParts
from ..nodes.skill_leaf import SkillLeaf
from ..product.folder import Product
from ..tree import Status
from ..tree.core.spec import NodeSpec
from ..tree.loading.blueprint import Blueprint
from .cycle import Cycle, await_new_parts
from .cycle_record import CycleRecord, CycleResult
from .handshake import Handshake
from .monitor_link import Onlooker
from .operator import Controls
from .plant_links import NO_PLANT, Plant
from .production import Production
from .pulse import Pulse
from .unit import STOPPING_TIME


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    cycles: int | None  # None for no end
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
        plant: Plant = NO_PLANT,
    ) -> None:
        self._product, self._client, self._monitor, self._options = product, client, monitor, options
        self._blueprint, self._record = blueprint, CycleRecord(blueprint)
        self._production = Production(plant.records, plant.server, endless=options.cycles is None)
        self._begun = False  # a cycle has, since the unit was last started
        self._half_made = False  # the last cycle was broken off, after work on its product had begun
        self._last = CycleResult()
        self._new_parts: AwaitNewParts | None = None  # it knows what the last cycle has left in a real cell
        self.cell = cell = Cell(product, models, client, options.speed, self._hear)
        cell.signals.device = plant.device or cell.signals.device
        self._handshake = Handshake(cell, start) if (start := cell.signals.settings.start) else None
        self.controls = Controls(cell, plant.server)
        self._unit = self.controls.unit
        self._pulse = Pulse(cell, self.controls, monitor, self._wind_up, lockstep=client.welcome.lockstep)
        self._tree = blueprint.build(cell)
        self._tree.on_transition = self._on_transition

    def run(self) -> dict[str, Any]:
        """The summary that `run --json` prints. Whatever ends the run, the arm is stopped first."""
        gc.freeze()  # what has been loaded is never looked at again, so a collection stays short
        try:
            self.cell.signals.rest()
            while not self._is_over():
                try:
                    self._go_on()
                except CellwrightError as error:
                    self._warn(self._abort(error))
        finally:
            try:
                statistics = self._finish()
            finally:
                for error in self._tree.shutdown():
                    self._warn(str(error))
            self._monitor.emit("summary", {"driver": statistics})
            self._pulse.end()
        made = {"cycles": list(self._production.cycles), "counts": self._production.counts}
        return {"product": self._product.name, **made, "state": self._unit.state.word, "driver": statistics}

    def _has_made_all(self) -> bool:
        return self._options.cycles is not None and self._production.finished >= self._options.cycles

    def _is_over(self) -> bool:
        if self._unit.served:
            return self.controls.quitting or (self._has_made_all() and not self._unit.producing)
        return not self._unit.wants_cycles

    def _go_on(self) -> None:
        """By one product; or if none is to be made, by one period."""
        unit = self._unit
        if unit.wants_cycles:
            self._make_product()
            if unit.producing and (unit.last_cycle or self._has_made_all()):
                unit.complete()
        else:
            self._pulse.idle()
            if self._handshake:
                self._handshake.watch()

    def _make_product(self) -> None:
        unit, handshake = self._unit, self._handshake
        if (result := self._cycle()) is None:
            return
        self._last = result
        if fault := self.cell.arm.state.fault:  # no later cycle could start
            unit.end("abort", f"the arm is stopped: {fault}")
        if not (handshake or self._client.welcome.simulated):
            self._new_parts = AwaitNewParts(context=self.cell)
            self._new_parts.note_what_is_left(after_success=result.status == "success")
        if self._is_counted_already(result):
            self._warn("this product was finished already, and is not counted")
        else:
            self._count(result)
        self._half_made = result.outcome == "unfinished" and (self._half_made or bool(result.skills))
        if not unit.producing:
            self._wind_up()
        if handshake and result.outcome != "unfinished" and (result.status == "success" or not fault):
            handshake.owe(good=result.outcome == "good")
            if unit.producing:
                self._pulse.wait(handshake.answer())

    def _cycle(self) -> CycleResult | None:
        """None if the unit was stopped before the cycle began."""
        options, self._record = self._options, CycleRecord(self._blueprint)
        result = self._record.result
        result.verified = False if self._client.welcome.simulated else None
        try:
            self._tree.setup()
            if not self._parts_came():
                return None
            self._production.cycle_begins()
            index = self._production.begun
            feed = protocol.Feed(options.seed, index, options.noise, options.disturb, options.disturbances)
            cycle = Cycle(self.cell, self._tree, self._client, self._monitor, self._pulse, self._unit, self._record)
            first, self._begun = not self._begun, True
            cycle.run(feed, first=first or bool(self._handshake and self._handshake.lost is not None))
        except CellwrightError as error:
            result.reason = self._abort(error)
        return result

    def _parts_came(self) -> bool:
        """The line says so, if it can. False if the unit was stopped first, or is to complete."""
        pulse = self._pulse
        if handshake := self._handshake:
            return pulse.wait(handshake.answer()) and pulse.wait(handshake.begin(), for_parts=True)
        if self._new_parts:
            self._warn(NEW_PARTS)
        elif not (self.cell.paused or self.cell.signals.settings.permit):
            return True
        return pulse.wait(await_new_parts(self._new_parts), for_parts=True)

    def _is_counted_already(self, result: CycleResult) -> bool:
        """By an earlier cycle or an earlier run. A simulated feed knows better, as it lays out each product itself."""
        has_skills = any(spec.leaf and issubclass(spec.leaf, SkillLeaf | Achieve) for spec in self._blueprint.walk())
        if result.verified is not None or result.status != "success" or result.skills or self._half_made:
            return False
        if self._handshake and self._handshake.lost == (result.outcome == "good"):
            return has_skills
        if not has_skills or self.cell.rejection:
            return False
        if self._handshake:  # the line needs an answer, and it has brought nothing that could be good
            self._record.overrule("failure", "the line started a cycle, but only a finished product was there")
        return not self._handshake

    def _count(self, result: CycleResult) -> None:
        """Nobody hears of a product before its record is on the disk."""
        production, number = self._production, None
        record = production.record(result, self._record.why_not_good())
        try:
            # In lock-step no time passes meanwhile, so that the disk has no say in what a seed gives.
            while record and not (record.done() or self._pulse.lockstep or self.controls.quitting):
                self._pulse.idle()
        except DriverError as error:
            self._warn(self._abort(error))
        try:
            number = production.number_of(record, self._warn)
        except CellwrightError as error:
            self._record.overrule("aborted", self._abort(error))
        production.count(result, number)
        self._monitor.emit("result", {"cycle": production.begun, **production.cycles[-1]})

    def _abort(self, error: CellwrightError) -> str:
        """Returns the reason."""
        for note in getattr(error, "__notes__", ()):  # what else went wrong while the tree was wound up
            self._warn(note)
        cause = error.__cause__ if isinstance(error.__cause__, DriverError) else error
        self.controls.quitting |= isinstance(cause, DriverError)
        self._unit.end("abort", str(cause))
        return str(cause)

    def _wind_up(self) -> None:
        """After the next start, a product that went well is still no new one. Any other is tried again."""
        self._begun = False
        self._new_parts = self._new_parts if self._last.status == "success" else None
        with contextlib.suppress(CellwrightError):
            self._tree.halt()

    def _finish(self) -> dict[str, Any] | None:
        self._wind_up()
        arm = self.cell.arm
        try:
            arm.stop()
            deadline = arm.state.time + STOPPING_TIME
            while not arm.at_rest and arm.state.time < deadline:
                arm.update()
            statistics = self._client.ask(protocol.Report(), protocol.Statistics)
        except DriverError:
            return None
        finally:
            self._unit.shut_down()
        return {
            "ticks": statistics.ticks,
            "late_ticks": statistics.late_ticks,
            "dropped_commands": statistics.dropped_commands,
            "work_us_p99": statistics.work_us_p99,
            "peak_loads": {name: round(share, 3) for name, share in statistics.peaks.items()},
            "notes": self._client.welcome.notes,
        }

    def _warn(self, message: str) -> None:
        self._monitor.emit("warning", {"message": message})

    def _hear(self, topic: str, event: dict[str, Any]) -> None:
        self._record.hear(topic, event)
        if topic == "skill":
            self._production.work_begins()
        self._monitor.emit(topic, event)

    def _on_transition(self, spec: NodeSpec, status: Status, message: str) -> None:
        self._record.see(spec, status, message)
        name = "idle" if status is Status.INVALID else status.value.lower()
        self._monitor.emit("transition", {"uid": spec.uid, "status": name, "message": message})
