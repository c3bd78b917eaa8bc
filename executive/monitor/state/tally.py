"""Counts over a whole run, in constant memory."""

from collections import Counter, deque

from ..events import Event, is_good, why_bad
from .time_split import TimeSplit

RECENT_CYCLES = 40
RECENT_FAILURES = 50
TOPICS = ("cycle", "result", "failure", "skill", "control")


class Tally:
    """Times are seconds since the run began. A skill's time leaves out pauses, and attempts that did not end."""

    def __init__(self) -> None:
        self.cycle = self.good = self.rejected = self.retries = self.node_failures = 0
        self.good_seconds = 0.0
        self.statuses: Counter[str] = Counter()
        self.skills_started: Counter[str] = Counter()
        self.skills_done: Counter[str] = Counter()
        self.skill_seconds: dict[str, float] = {}
        self.time_split = TimeSplit()
        self.failures: deque[Event] = deque(maxlen=RECENT_FAILURES)
        self._recent: deque[Event] = deque(maxlen=RECENT_CYCLES)
        self._skill_began: float | None = None
        self._paused_at: float | None = None

    def hear(self, time: float, topic: str, event: Event) -> Event | None:
        """Returns the entry that this event adds to `failures`, if any."""
        if topic == "cycle":
            self.cycle = event["cycle"]
        elif topic == "skill":
            self._time_skill(time, event)
        elif topic == "control":
            self._time_pause(time, event["paused"])
        elif topic == "failure":
            self.node_failures += 1
            return self._add_failure(time, self.cycle, event["node"], event["reason"])
        elif topic == "result":
            if good := is_good(event):
                self.time_split.add(event)
            self.statuses[event["status"]] += 1
            self.good += good
            self.rejected += event.get("outcome") == "rejected"
            self.good_seconds += event["seconds"] * good
            self.retries += event["retries"]
            self._recent.append({key: event[key] for key in ("cycle", "seconds", "retries")} | {"good": good})
            if not good:
                return self._add_failure(time, event["cycle"], None, why_bad(event))
        return None

    def _add_failure(self, time: float, cycle: int, node: str | None, reason: str) -> Event:
        self.failures.append({"time": time, "cycle": cycle, "node": node, "reason": reason})
        return self.failures[-1]

    def _time_skill(self, time: float, event: Event) -> None:
        skill = event["skill"]
        if event["event"] == "start":
            self.skills_started[skill] += 1
            self._skill_began = time
        elif self._skill_began is not None:
            self.skills_done[skill] += 1
            self.skill_seconds[skill] = self.skill_seconds.get(skill, 0.0) + time - self._skill_began
            self._skill_began = None

    def _time_pause(self, time: float, paused: bool) -> None:
        if paused and self._paused_at is None:
            self._paused_at = time
        elif not paused and self._paused_at is not None:
            if self._skill_began is not None:
                self._skill_began += time - self._paused_at
            self._paused_at = None

    def describe(self) -> Event:
        return {
            "cycle": self.cycle,
            "finished": self.statuses.total(),
            "good": self.good,
            "rejected": self.rejected,
            "retries": self.retries,
            "mean_seconds": self.good_seconds / self.good if self.good else None,
            "time": self.time_split.describe(),
            "recent": list(self._recent),
            "failures": list(self.failures),
        }
