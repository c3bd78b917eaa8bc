"""What the page shows at one moment, folded from events. A live run and a replay both use it."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import msgspec

from ..events import Event, FitCurve
from .parts import BelievedParts, ObservedParts
from .plan_progress import PlanProgress
from .tally import TOPICS, Tally

WINDOW = 20.0  # s that the plots and the executed path reach back
SAMPLE_PERIOD = 0.1  # s; each sample holds the peak of its period, so that no spike is lost
HISTORY = 200  # transitions
FITS = 12  # of a cycle, whose force over depth is plotted
DETOURS = 12  # of a cycle, which stay on show
_SAMPLES = round(WINDOW / SAMPLE_PERIOD)


class RunState:
    """Its size depends on the tree, never on the length of the run. `changed` names the sections to send again."""

    def __init__(self) -> None:
        self.time, self.tally = 0.0, Tally()
        self.run: Event = {}
        self.state: Event = {}
        self.control: Event = {"paused": False, "step_mode": False, "waiting_before": None, "last_cycle": False}
        self.ended: str | None = None
        self._signals: Event = {}
        self._warning: str | None = None
        self._nodes: dict[int, Event] = {}
        self._history: deque[tuple[float, int, str, str]] = deque(maxlen=HISTORY)
        self._culprit: Event | None = None
        self._blame_next = False
        self._parts: BelievedParts | ObservedParts = BelievedParts()
        self._plan, self._planned_path = PlanProgress(), []
        self._detours: deque[list[list[float]]] = deque(maxlen=DETOURS)
        self._trail: deque[list[float]] = deque(maxlen=_SAMPLES)
        self._samples: deque[list[float]] = deque(maxlen=_SAMPLES)
        self._sample_number = -1
        self._fits: deque[FitCurve] = deque(maxlen=FITS)
        self.sections: dict[str, Callable[[], Any]] = {
            "run": lambda: {key: value for key, value in self.run.items() if key != "groot_xml"},
            "status": lambda: self.control | {"ended": self.ended, "warning": self._warning},
            "signals": lambda: self._signals,
            "tally": lambda: self.tally.describe(),
            "tree": lambda: {"nodes": self._nodes, "culprit": self._culprit, "history": list(self._history)},
            "plan": lambda: self._plan.describe(),
            "motion": lambda: self._planned_path,
            "detours": lambda: list(self._detours),
            "traces": lambda: {"samples": list(self._samples), "trail": list(self._trail), "window": WINDOW},
            "fits": lambda: list(self._fits),
            "cell": self._describe_cell,
        }
        self.changed: set[str] = set()

    def hear(self, time: float, topic: str, event: Event) -> None:
        self.time = time
        self._parts.hear(time, topic, event)
        if topic in TOPICS:
            self.tally.hear(time, topic, event)
            self.changed.add("tally")
        if handler := _HANDLERS.get(topic):
            handler[0](self, event)
            self.changed.update(handler[1])

    def end(self, how: str) -> None:
        self.ended = self.ended or how
        self.changed.add("status")

    def _describe_cell(self) -> Event:
        keys = ("mode", "fault", "q", "pose", "gripper", "late_ticks")
        arm = {key: self.state[key] for key in keys if self.state}
        return {"time": self.time, "arm": arm} | self._parts.describe(self.time)

    def _on_run(self, event: Event) -> None:
        self.run = event
        self._parts = BelievedParts() if "camera" in event else ObservedParts()
        self.changed.update(self.sections)

    def _on_state(self, event: Event) -> None:
        self.state, position = event, event["pose"][:3]
        values = (*errors_of(event), event["work_us"])
        if (number := int(self.time / SAMPLE_PERIOD + 1e-6)) != self._sample_number:
            self._sample_number = number
            self._samples.append([round(self.time, 2), 0.0, 0.0, 0.0])
            self._trail.append([round(value, 4) for value in position])
            self.changed.add("traces")
        sample = self._samples[-1]
        for index, value in enumerate(values, 1):
            if value > sample[index]:
                sample[index] = round(value, 5)

    def _on_transition(self, event: Event) -> None:
        """A result stays on show after its node has gone idle, so that one which lasts a single tick is seen."""
        uid, status, message = event["uid"], event["status"], event["message"]
        node = self._nodes.setdefault(uid, {"status": "idle", "message": "", "time": self.time, "failures": 0})
        if status == "idle":
            if node["status"] != "running":
                return
            status = "halted"
        node.update(status=status, message=message, time=self.time, failures=node["failures"] + (status == "failure"))
        self._history.append((round(self.time, 3), uid, status, message))
        if status == "failure" and self._blame_next:
            self._culprit, self._blame_next = {"uid": uid, "time": self.time}, False

    def _on_cycle(self, event: Event) -> None:
        self._nodes, self._culprit, self._plan, self._planned_path = {}, None, PlanProgress(), []
        self._trail.clear()
        self._fits.clear()
        self._detours.clear()

    def _on_fit_curve(self, event: Event) -> None:
        self._fits.append(msgspec.convert(event, FitCurve))

    def _on_skill(self, event: Event) -> None:
        if event["event"] == "start":
            self._plan.start(event["skill"], event["label"])
        else:
            self._plan.end("done")

    def _on_failure(self, event: Event) -> None:
        self._blame_next = True
        self._plan.end("failed")

    def _on_motion(self, event: Event) -> None:
        self._planned_path = event["path"]
        self._detours.extend(msgspec.convert(event.get("detours", []), list[list[list[float]]]))

    def _on_control(self, event: Event) -> None:
        self.control = self.control | event

    def _on_signals(self, event: Event) -> None:
        self._signals = msgspec.convert(event["values"], dict[str, bool | int | None])

    def _on_warning(self, event: Event) -> None:
        self._warning = event["message"]


def errors_of(state: Event) -> tuple[float, float]:
    """The tracking error in metres, and the contact force in newtons. A log holds null for what was not a number."""
    try:
        return math.dist(state["pose"][:3], state["setpoint"][:3]), math.hypot(*state["contact"][:3])
    except TypeError:
        return math.nan, math.nan


_HANDLERS: dict[str, tuple[Callable[[RunState, Event], None], tuple[str, ...]]] = {
    "run": (RunState._on_run, ()),
    "state": (RunState._on_state, ("cell",)),
    "beliefs": (lambda run_state, event: None, ("cell",)),
    "reference": (lambda run_state, event: run_state._plan.advance(event["progress"]), ("plan",)),
    "transition": (RunState._on_transition, ("tree",)),
    "cycle": (RunState._on_cycle, ("tree", "plan", "motion", "detours", "fits")),
    "fit_curve": (RunState._on_fit_curve, ("fits",)),
    "plan": (lambda run_state, event: run_state._plan.replan(event), ("plan",)),
    "skill": (RunState._on_skill, ("plan",)),
    "failure": (RunState._on_failure, ("plan",)),
    "result": (lambda run_state, event: run_state._plan.end("halted"), ("plan",)),
    "motion": (RunState._on_motion, ("motion", "detours")),
    "control": (RunState._on_control, ("status",)),
    "plant_signals": (RunState._on_signals, ("signals",)),
    "warning": (RunState._on_warning, ("status",)),
    "summary": (lambda run_state, event: run_state.end("finished"), ()),
}
