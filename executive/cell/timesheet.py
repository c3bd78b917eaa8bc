"""Where a cycle's time goes."""

from typing import Any

from ...common.choices import ACTIVITIES, Activity


class Timesheet:
    """Leaves `mark` what a tick is spent on. An unmarked one is spent moving if the arm moves, and else waiting."""

    def __init__(self) -> None:
        self.skill: str | None = None
        self._marked: Activity | None = None
        self._seconds: dict[str | None, dict[Activity, float]] = {}

    def mark(self, activity: Activity) -> None:
        """The last mark of a tick counts."""
        self._marked = activity

    def book(self, seconds: float, *, moving: bool) -> None:
        """The time since the last tick."""
        row = self._seconds.setdefault(self.skill, dict.fromkeys(ACTIVITIES, 0.0))
        row[self._marked or ("moving" if moving else "waiting")] += seconds
        self._marked = None

    def take(self) -> list[dict[str, Any]]:
        """A row for each skill, and one with no skill for the time between them. It then starts anew."""
        seconds, self._seconds, self._marked = self._seconds, {}, None
        return [
            {"skill": skill} | {key: round(value, 2) for key, value in row.items()} for skill, row in seconds.items()
        ]
