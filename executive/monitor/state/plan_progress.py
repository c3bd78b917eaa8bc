"""How far a cycle has come with its plan."""

from ..events import Event

PAST_STEPS = 8


class PlanProgress:
    """Each plan covers only the skills that are left, so those already done are kept in front of it."""

    def __init__(self) -> None:
        self._plan: Event = {}
        self._steps: list[Event] = []
        self._running: Event | None = None

    def replan(self, plan: Event) -> None:
        coming = [
            {key: step[key] for key in ("skill", "label", "branch")}
            | {"seconds": round(sum(step["durations"]), 2), "progress": 0.0, "state": "planned"}
            for step in plan["skills"]
        ]
        if self._running and coming and coming[0]["skill"] == self._running["skill"]:
            self._running.update(coming.pop(0) | {"progress": self._running["progress"], "state": "running"})
        self._steps = [step for step in self._steps if step["state"] != "planned"][-PAST_STEPS:] + coming
        self._plan = {key: plan.get(key) for key in ("goal", "reason", "plan_ms", "score")}

    def start(self, skill: str, label: str) -> None:
        self.end("halted")
        step = next((step for step in self._steps if (step["state"], step["skill"]) == ("planned", skill)), None)
        if step is None:
            step = {"skill": skill, "branch": None, "seconds": None, "progress": 0.0}
            self._steps = [*self._steps[-PAST_STEPS:], step]
        step.update(state="running", label=label)
        self._running = step

    def advance(self, progress: float) -> None:
        if self._running:
            self._running["progress"] = round(progress, 2)

    def end(self, state: str) -> None:
        if self._running:
            self._running.update({"state": state} | ({"progress": 1.0} if state == "done" else {}))
        self._running = None

    def describe(self) -> Event:
        return self._plan | {"steps": self._steps}
