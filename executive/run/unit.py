"""The cell as a PackML unit: its state, what changes that, and what each state means for the arm."""

import contextlib
from collections.abc import Callable

from ...drivers.client import DriverError
from ..cell.cell import Cell
from ..plant.packml import AFTER, COMMANDS, PRODUCING, SUSPENSION, State, commands_in

ACTING_TIME = 0.1  # s that a served unit stays at least in each state that acts, so that a PLC which polls sees it
STOPPING_TIME = 1.5  # s that the arm is given to brake and take its load off
LONG_WAIT = 0.5  # s of standing still, after which a wait for the line suspends the unit
LAST_CYCLE = "the last cycle is over"
_BRAKING = (State.HOLDING, State.SUSPENDING, State.STOPPING, State.ABORTING, State.COMPLETING)
_HALTS = {"hold": "held", "suspend": "suspended", "stop": "stopped", "abort": "aborted"}


class Unit:
    """One that is `served` waits to be started. `on_change` hears of each state, however short.

    `reason` says why it is not in Execute, and `stop_reason` why it last left Execute. The run keeps `waiting_for` at
    what the cell has nothing to do but wait for, in words, and empty while it works.
    """

    def __init__(self, cell: Cell, on_change: Callable[[], None], *, served: bool) -> None:
        self._cell, self._on_change, self.served = cell, on_change, served
        self.state = State.STOPPED if served else State.EXECUTE
        self.reason = self.stop_reason = ""
        self.last_cycle = False
        self._entered = self._worked = self._now
        self._suspended_by = self.waiting_for = ""
        self._done = False

    @property
    def _now(self) -> float:
        return self._cell.arm.state.time

    @property
    def producing(self) -> bool:
        return self.state in PRODUCING

    @property
    def wants_cycles(self) -> bool:
        return self.producing and not self._done

    def command(self, name: str, who: str) -> str | None:
        """Says why not, if it is refused."""
        sources, target = COMMANDS[name]
        if self.state not in sources:
            return f"the unit is {self.state.word}, and takes no {name}; it takes {', '.join(commands_in(self.state))}"
        if name == "complete":
            self.last_cycle = True
        elif name == "unsuspend":
            self._suspended_by = ""
        else:
            reason = f"{_HALTS[name]} by {who}" if name in _HALTS else ""
            self._suspended_by = reason if name == "suspend" else self._suspended_by
            self._enter(target, reason)
        return None

    def end(self, command: str, reason: str) -> None:
        """`stop` or `abort` for a cause of the run's own, unless the unit has done so already."""
        sources, target = COMMANDS[command]
        if self.state in sources:
            self._enter(target, reason)

    def complete(self) -> None:
        """The last cycle is over. A unit that is held or suspended completes once it is back in Execute."""
        self._done = True

    def settle(self) -> None:
        """End a state that acts, without waiting."""
        if self.state in AFTER:
            self._enter(AFTER[self.state], self.reason)

    def shut_down(self) -> None:
        """The run is over, and the arm has been stopped."""
        if self._done:
            self._enter(State.COMPLETING, LAST_CYCLE)
        elif self.producing:
            self._enter(State.STOPPING, "the run has ended")
        self.settle()

    def advance(self) -> None:
        """Once for each state of the driver, before the tick."""
        cell = self._cell
        if not self.waiting_for or cell.arm.moves:
            self._worked = self._now
        forbidden = cell.signals.missing_permit or self._suspended_by
        cause = forbidden or (self.waiting_for if self._now >= self._worked + LONG_WAIT else "")
        if forbidden:
            self._pause(True)
        while self._step(cause):
            pass
        if self.state in SUSPENSION and cause and cause != self.reason:
            self.reason = self.stop_reason = cause
        # It is the tree that ends a wait for the line, so it is ticked meanwhile.
        self._pause(bool(forbidden) or not (self.state is State.EXECUTE or (self.state in SUSPENSION and bool(cause))))

    def _step(self, cause: str) -> bool:
        state, arm = self.state, self._cell.arm
        if state is State.EXECUTE and self._done:
            self._enter(State.COMPLETING, LAST_CYCLE)
        elif state is State.EXECUTE and cause:
            self._enter(State.SUSPENDING, cause)
        elif state is State.SUSPENDED and not cause:
            self._enter(State.UNSUSPENDING, "")
        elif state not in AFTER or not self._has_acted():
            return False
        elif state is State.CLEARING and arm.state.fault:
            self._enter(State.ABORTING, f"the arm is still stopped: {arm.state.fault}")
        else:
            self.settle()
        return True

    def _has_acted(self) -> bool:
        arm, spent = self._cell.arm, self._now - self._entered
        if self.served and spent < ACTING_TIME - 1e-6:
            return False
        if self.state is State.CLEARING:
            return arm.answered
        return self.state not in _BRAKING or arm.at_rest or spent >= STOPPING_TIME

    def _enter(self, state: State, reason: str) -> None:
        cell, was_producing = self._cell, self.producing
        self.state, self._entered, self.reason = state, self._now, reason
        self.stop_reason = reason or self.stop_reason
        if state is State.CLEARING and cell.arm.state.fault:
            cell.arm.clear_fault(reflex=True)
        if state in _BRAKING and state is not State.SUSPENDING:
            self._pause(True)
        if state in (State.STOPPED, State.ABORTED, State.COMPLETE):
            cell.signals.rest()  # only now, as an output may hold what the arm works on
        if was_producing and not self.producing:
            self._suspended_by = self.waiting_for = ""
            self._done = self.last_cycle = False
        self._on_change()

    def _pause(self, paused: bool) -> None:
        was_paused, self._cell.paused = self._cell.paused, paused
        if paused and not was_paused:
            with contextlib.suppress(DriverError):  # the next period finds that out too
                self._cell.arm.stop()
