"""What an operator can ask of a run."""

import os
import select
import sys
import termios
from collections.abc import Iterable

from ..cell.cell import Cell


def _line_typed() -> bool:
    return bool(select.select([sys.stdin], [], [], 0)[0]) and os.read(sys.stdin.fileno(), 1024).endswith(b"\n")


class Controls:
    """Emits a `control` event whenever its state changes."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self.stopped_by: str | None = None
        self.last_cycle = False
        self._step_mode = self._step_allowed = self._awaiting_enter = False
        self._waiting_before: str | None = None
        self._signalled: list[str] = []
        self._told: dict[str, object] = {}
        cell.may_start_skill = self._may_start_skill

    def signal(self, command: str) -> None:
        """Safe in a signal handler: the command is obeyed before the next tick."""
        self._signalled.append(command)

    def obey(self, commands: Iterable[str]) -> None:
        cell, signalled = self._cell, [self._signalled.pop(0) for _ in range(len(self._signalled))]
        entered = ["resume"] if self._awaiting_enter and _line_typed() else []
        for command in [*entered, *signalled, *commands]:
            if command in ("pause", "pause_until_enter"):
                cell.paused = True
                cell.arm.stop()
                if command == "pause_until_enter":
                    self._await_enter()
            elif command == "resume":
                cell.paused = self._awaiting_enter = False
            elif command in ("stop", "interrupt"):
                self.stopped_by = "stopped by the operator" if command == "stop" else "interrupted"
            elif command == "stop_after_cycle":
                self.last_cycle = True
            elif command in ("step_mode_on", "step_mode_off"):
                self._step_mode, self._step_allowed = command == "step_mode_on", False
            elif command == "step":
                self._step_allowed = self._waiting_before is not None
        state = {
            "paused": cell.paused,
            "step_mode": self._step_mode,
            "waiting_before": self._waiting_before,
            "last_cycle": self.last_cycle,
        }
        if state != self._told:
            self._told = state
            cell.emit("control", state)

    def _await_enter(self) -> None:
        """Another key than the one that pauses, so that pressing that twice cannot start the arm."""
        if sys.stdin and sys.stdin.isatty():
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
            self._awaiting_enter = True
            self._cell.emit("warning", {"message": "press Enter to resume"})

    def _may_start_skill(self, skill: str) -> bool:
        allowed, self._step_allowed = self._step_allowed or not self._step_mode, False
        self._waiting_before = None if allowed else skill
        return allowed
