"""One cycle: the wait for its parts, a tick of the tree in each period, and the simulator's verdict."""

from dataclasses import dataclass
from typing import Any

from ...common.errors import CellwrightError
from ...drivers import protocol
from ...drivers.client import DriverClient
from ..cell.cell import Cell
from ..cell.inspections import Uninspected
from ..monitor.events import NEW_PARTS
from ..nodes.new_parts import AwaitNewParts
from ..nodes.plant import SignalLeaf
from ..tree import Status
from ..tree.core.errors import NodeError
from ..tree.core.tree import Tree
from .cycle_record import CycleRecord
from .monitor_link import Onlooker
from .pulse import Pulse, Wait
from .unit import Unit


def await_new_parts(waiting: AwaitNewParts | None) -> Wait:
    """By the camera. With no leaf, they are there."""
    try:
        while waiting:
            waiting.tick_once()
            if waiting.status is Status.FAILURE:
                raise CellwrightError(f"while it waited for new parts, {waiting.feedback_message}")
            if waiting.status is Status.SUCCESS:
                return
            yield NEW_PARTS
    finally:
        if waiting:
            waiting.stop(Status.INVALID)


@dataclass
class Cycle:
    """It fills in the result of its `record`."""

    cell: Cell
    tree: Tree
    client: DriverClient
    monitor: Onlooker
    pulse: Pulse
    unit: Unit
    record: CycleRecord

    def run(self, feed: protocol.Feed, *, first: bool) -> None:
        """The `first` since a start takes the cell as it finds it."""
        cell, result, simulated = self.cell, self.record.result, self.client.welcome.simulated
        resumed = simulated and self._ask(feed, protocol.Fed).resumed
        self.monitor.emit("cycle", {"cycle": feed.cycle + 1, "resumed": resumed})
        cell.forget_parts(inherited=resumed or (first and not simulated))
        self.tree.reset()
        cell.timesheet.take()
        began = cell.now()
        try:
            status = self._tick_to_the_end()
        finally:
            result.seconds, result.time = round(cell.now() - began, 2), cell.timesheet.take()
            self.unit.waiting_for = ""
        if status is None:
            result.reason = self.unit.stop_reason
            return
        if simulated:
            verdict = self._ask(protocol.Judge(), protocol.Verdict)
            result.verified, result.verdict = verdict.verified, verdict.reason
            result.case, result.disturbance = verdict.case, verdict.disturbance
        self.record.conclude(status, cell.why_rejected())

    def _ask(self, request: protocol.Message, reply: type[Any]) -> Any:
        answer = self.client.ask(request, reply)
        self.cell.update()
        return answer

    def _tick_to_the_end(self) -> Status | None:
        """None if the unit was stopped."""
        while self.pulse.begin():
            status = Status.RUNNING if self.cell.paused else self._tick()
            if self.monitor.wants_blackboards():
                self.monitor.emit("blackboard", _as_text(self.tree.blackboards()))
            self.pulse.end()
            if status is not Status.RUNNING:
                return status
        return None

    def _tick(self) -> Status:
        try:
            status = self.tree.tick()
        except NodeError as error:
            if isinstance(error.__cause__, Uninspected):
                return Status.FAILURE
            raise
        running = [self.tree.nodes[uid] for uid in self.record.running_leaves]
        waits = running and all(isinstance(leaf, SignalLeaf) for leaf in running)
        self.unit.waiting_for = running[0].feedback_message if waits else ""
        return status


def _as_text(blackboards: dict[str, dict[str, Any]]) -> dict[str, Any]:
    return {
        instance: {key: str(value)[:500] for key, value in store.items()} for instance, store in blackboards.items()
    }
