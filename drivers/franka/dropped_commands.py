"""Counting the commands that never reached the robot in time, from what it reports."""

from ...common.periods import SERVO_PERIOD

WINDOW = 100  # cycles that libfranka's `control_command_success_rate` looks back on


class DroppedCommands:
    """The total now is the total of one window ago, plus those dropped within the window.

    A cycle whose state we never saw got no answer either. Both give a least count, so the larger one holds.
    """

    def __init__(self) -> None:
        self.total = 0
        self.restart()

    def restart(self) -> None:
        """The robot's window starts anew with each motion."""
        self._cycle, self._totals = 0, [self.total] * WINDOW

    def update(self, period: float, success_rate: float) -> None:
        """`period` is the robot's time in seconds since the state before, and 0 for the first."""
        if not (cycles := round(period / SERVO_PERIOD)):
            return
        for _ in range(cycles - 1):
            self._cycle, self.total = self._cycle + 1, self.total + 1
            self._totals[self._cycle % WINDOW] = self.total
        self._cycle += 1
        # The rate is 0 before the first command, and libfranka does not say what it is until the window is full.
        if self._cycle >= WINDOW and success_rate:
            self.total = max(self.total, self._totals[self._cycle % WINDOW] + round(WINDOW * (1 - success_rate)))
        self._totals[self._cycle % WINDOW] = self.total
