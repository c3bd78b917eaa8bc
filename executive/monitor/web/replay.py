"""Any moment of a past run, as the page shows it."""

import heapq
import threading
from bisect import bisect_right

import msgspec

from ..events import Event
from ..log.recorded_run import RecordedRun
from ..state.run_state import WINDOW, RunState
from ..state.tally import TOPICS, Tally


def _panda() -> Event:
    """The arm of every log that describes none. Imported late, because `geometry` loads the compiled kernels."""
    from ....geometry.robots.franka import PANDA

    return msgspec.to_builtins(PANDA)


class Replay:
    def __init__(self, recorded: RecordedRun) -> None:
        self._recorded, self._lock = recorded, threading.Lock()
        entries, tally, whole = recorded.entries, Tally(), RunState()
        self._times = [entry.time for entry in entries]
        self._cycle_starts = [index for index, entry in enumerate(entries) if entry.topic == "cycle"]
        self._lasting = [index for index, entry in enumerate(entries) if entry.topic in (*TOPICS, "warning")]
        with recorded.checked():
            for time, _, topic, event in entries:
                whole.hear(time, topic, event)  # so that a malformed event is refused now, not in the middle of a seek
            failures = [found for entry in entries if (found := tally.hear(entry.time, entry.topic, entry.event))]
            cycles = [[entries[index].event["cycle"], entries[index].time] for index in self._cycle_starts]
        self.run = whole.sections["run"]()
        if "arm" not in self.run:
            self.run["arm"] = _panda()
        self.timeline = {
            "name": recorded.path.name,
            "begin": recorded.begin,
            "end": recorded.end,
            "failures": failures,
            "cycles": cycles,
            "gaps": recorded.gaps(),
        }

    def frame(self, time: float) -> bytes:
        """As JSON: every section but the run's description, after all that happened up to `time`."""
        recorded, run_state = self._recorded, RunState()
        time = min(max(time, recorded.begin), recorded.end)
        last = bisect_right(self._times, time)
        cycles = bisect_right(self._cycle_starts, last - 1)
        first = self._cycle_starts[cycles - 1] if cycles else 0
        with self._lock, recorded.checked():
            run_state.hear(recorded.begin, "run", recorded.run)
            for index in self._lasting[: bisect_right(self._lasting, first - 1)]:
                then, _, topic, event = recorded.entries[index]
                if topic in ("control", "warning"):
                    run_state.hear(then, topic, event)
                else:
                    run_state.tally.hear(then, topic, event)
            for then, _, topic, event in heapq.merge(
                recorded.entries[first:last], recorded.routine(time - WINDOW, time)
            ):
                run_state.hear(then, topic, event)
            run_state.time = time
            return msgspec.json.encode({name: make() for name, make in run_state.sections.items() if name != "run"})
