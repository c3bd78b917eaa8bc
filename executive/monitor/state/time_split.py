"""Where the time of a mean good cycle goes."""

import msgspec

from ....common.choices import ACTIVITIES
from ..events import Event


class _Row(msgspec.Struct):
    skill: str | None
    moving: float
    gripping: float
    searching: float
    looking: float
    waiting: float


class TimeSplit:
    def __init__(self) -> None:
        self._cycles, self._seconds = 0, dict[str | None, dict[str, float]]()

    def add(self, result: Event) -> None:
        """An older log has no `time`."""
        rows = msgspec.convert(result.get("time", []), list[_Row])
        self._cycles += bool(rows)
        for row in rows:
            sums = self._seconds.setdefault(row.skill, dict.fromkeys(ACTIVITIES, 0.0))
            for activity in ACTIVITIES:
                sums[activity] += getattr(row, activity)

    def describe(self) -> list[Event]:
        """As a cycle's `time`, with the time between skills last."""
        rows = sorted(self._seconds.items(), key=lambda row: row[0] is None)
        return [{"skill": skill} | {key: round(s / self._cycles, 3) for key, s in sums.items()} for skill, sums in rows]
