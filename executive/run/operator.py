"""What an operator can ask of a run. The page, the terminal and OPC UA all command one unit."""

from collections.abc import Iterable
from typing import Any

from ...common.errors import unknown
from ..cell.cell import Cell
from ..plant.opcua.link import Server
from ..plant.packml import COMMANDS, State, commands_in
from .keyboard import Keyboard
from .unit import Unit

OPERATOR = "the operator"


class Controls:
    """Emits a `control` event whenever its state changes. With a `server`, the unit waits to be started."""

    def __init__(self, cell: Cell, server: Server | None = None) -> None:
        self._cell, self._server, self._keyboard = cell, server, Keyboard()
        self.unit = Unit(cell, self._tell, served=server is not None)
        self.quitting = False
        self._step_mode = self._step_allowed = self._awaiting_enter = False
        self._waiting_before: str | None = None
        self._signalled: list[str] = []
        self._told: dict[str, Any] = {}
        cell.may_start_skill = self._may_start_skill

    def signal(self, command: str) -> None:
        """Safe in a signal handler: the command is obeyed before the next tick."""
        self._signalled.append(command)

    def obey(self, commands: Iterable[str]) -> None:
        """Once for each state of the driver, before the tick."""
        signalled = [self._signalled.pop(0) for _ in range(len(self._signalled))]
        for command in [*self._typed(), *signalled, *commands]:
            if refusal := self._obey(command):
                self._warn(refusal)
        if server := self._server:
            server.serve(self.unit.command, self._warn)
            if server.closed and not self.quitting:
                self.quitting = True
                self.unit.end("abort", "the OPC UA server has ended, so the plant cannot command the cell")
        self.unit.advance()
        self._awaiting_enter &= self.unit.state in (State.HOLDING, State.HELD)
        self._tell()

    def _typed(self) -> Iterable[str]:
        for line in self._keyboard.lines() if self._awaiting_enter or self._server else ():
            if line in COMMANDS and self._server:
                yield line
            elif self._awaiting_enter and not (line and self._server):
                yield "resume"
            elif line:
                self._warn(unknown("command", line, COMMANDS))

    def _obey(self, command: str) -> str | None:
        """Says why not, if it is refused. Pausing twice is no mistake, nor is resuming twice."""
        unit = self.unit
        if command in COMMANDS:
            return unit.command(command, OPERATOR)
        if command in ("pause", "pause_until_enter"):
            unit.command("hold", OPERATOR)
            if command == "pause_until_enter" and unit.producing:
                self._await_enter()
        elif command == "resume":
            if unit.state is State.HOLDING:
                unit.settle()
            unit.command("unhold", OPERATOR)
        elif command == "interrupt":
            self.quitting = True
            unit.end("stop", "interrupted")
        elif command == "stop_after_cycle":
            unit.last_cycle = unit.producing
        elif command in ("step_mode_on", "step_mode_off"):
            self._step_mode, self._step_allowed = command == "step_mode_on", False
        elif command == "step":
            self._step_allowed = self._waiting_before is not None
        return None

    def _tell(self) -> None:
        unit = self.unit
        if not unit.producing:
            self._waiting_before = None
        told = {
            "paused": self._cell.paused and unit.producing,
            "step_mode": self._step_mode,
            "waiting_before": self._waiting_before,
            "last_cycle": unit.last_cycle,
            "state": unit.state.word,
            "reason": unit.reason,
            "commands": commands_in(unit.state),
        }
        if told != self._told:
            self._told = told
            self._cell.emit("control", told)
        if self._server:
            skill = self._cell.timesheet.skill if unit.producing else None
            self._server.publish(state=unit.state.value, stop_reason=unit.stop_reason, skill=skill or "")

    def _warn(self, message: str) -> None:
        self._cell.emit("warning", {"message": message})

    def _await_enter(self) -> None:
        """Another key than the one that pauses, so that pressing that twice cannot start the arm."""
        if self._keyboard.forget():
            self._awaiting_enter = True
            self._warn("press Enter to resume")

    def _may_start_skill(self, skill: str) -> bool:
        allowed, self._step_allowed = self._step_allowed or not self._step_mode, False
        self._waiting_before = None if allowed else skill
        return allowed
