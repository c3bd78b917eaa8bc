"""PackML's states and transitions, as OPC 30050 has them, with its three nested machines laid flat."""

from enum import IntEnum


class State(IntEnum):
    """By PackML's numbers."""

    CLEARING = 1
    STOPPED = 2
    STARTING = 3
    IDLE = 4
    SUSPENDED = 5
    EXECUTE = 6
    STOPPING = 7
    ABORTING = 8
    ABORTED = 9
    HOLDING = 10
    HELD = 11
    UNHOLDING = 12
    SUSPENDING = 13
    UNSUSPENDING = 14
    RESETTING = 15
    COMPLETING = 16
    COMPLETE = 17

    @property
    def word(self) -> str:
        return self.name.title()


# Where each state that acts leads, once its work is done.
AFTER = {
    State.CLEARING: State.STOPPED,
    State.STARTING: State.EXECUTE,
    State.STOPPING: State.STOPPED,
    State.ABORTING: State.ABORTED,
    State.HOLDING: State.HELD,
    State.UNHOLDING: State.EXECUTE,
    State.SUSPENDING: State.SUSPENDED,
    State.UNSUSPENDING: State.EXECUTE,
    State.RESETTING: State.IDLE,
    State.COMPLETING: State.COMPLETE,
}
SUSPENSION = frozenset({State.SUSPENDING, State.SUSPENDED})
_HOLDABLE = SUSPENSION | {State.STARTING, State.EXECUTE, State.UNSUSPENDING, State.UNHOLDING}
PRODUCING = _HOLDABLE | {State.HOLDING, State.HELD}  # a cycle lasts through these
_RUNNING = PRODUCING | {State.RESETTING, State.IDLE, State.COMPLETING, State.COMPLETE}

# For each command, the states that take it, and the state that it leads to.
COMMANDS: dict[str, tuple[frozenset[State], State]] = {
    "reset": (frozenset({State.STOPPED, State.COMPLETE}), State.RESETTING),
    "start": (frozenset({State.IDLE}), State.STARTING),
    "hold": (_HOLDABLE, State.HOLDING),
    "unhold": (frozenset({State.HELD}), State.UNHOLDING),
    "suspend": (frozenset({State.EXECUTE}), State.SUSPENDING),
    "unsuspend": (frozenset({State.SUSPENDED}), State.UNSUSPENDING),
    "complete": (frozenset({State.EXECUTE}), State.COMPLETING),
    "stop": (_RUNNING, State.STOPPING),
    "abort": (_RUNNING | {State.STOPPING, State.STOPPED, State.CLEARING}, State.ABORTING),
    "clear": (frozenset({State.ABORTED}), State.CLEARING),
}


def commands_in(state: State) -> list[str]:
    return [command for command, (sources, _) in COMMANDS.items() if state in sources]
