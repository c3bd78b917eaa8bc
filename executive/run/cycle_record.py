"""What happened in one cycle, gathered from its events and its tree's transitions."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ..monitor.events import Outcome, is_good, why_bad
from ..tree import SKIPPED, Status
from ..tree.core.spec import NodeSpec
from ..tree.loading.blueprint import Blueprint

_RETRY = "RetryUntilSuccessful"


@dataclass
class CycleResult:
    """`status` is the tree's verdict. `verified`, `verdict`, `case` and `disturbance` are the simulator's, or None."""

    status: Literal["success", "failure", "aborted"] = "aborted"
    outcome: Outcome = "unfinished"
    verified: bool | None = None
    skills: list[str] = field(default_factory=list)
    retries: int = 0
    seconds: float = 0.0
    plan_ms: list[float] = field(default_factory=list)
    reason: str | None = None
    failures: list[str] = field(default_factory=list)
    fits: list[dict[str, Any]] = field(default_factory=list)
    time: list[dict[str, Any]] = field(default_factory=list)
    verdict: str | None = None
    case: str | None = None
    disturbance: str | None = None


class CycleRecord:
    def __init__(self, blueprint: Blueprint) -> None:
        self.result = CycleResult()
        self._attempts = {child.uid for spec in blueprint.walk() if spec.type == _RETRY for child in spec.children}
        self._running: set[int] = set()
        self.running_leaves: list[int] = []
        self._rejection: str | None = None
        self._last_words = "the tree failed"
        self._last_skip = ""

    def hear(self, topic: str, event: dict[str, Any]) -> None:
        if topic == "plan":
            self.result.plan_ms.append(event["plan_ms"])
        elif topic == "skill" and event["event"] == "start":
            self.result.skills.append(event["skill"])
        elif topic == "retry":
            self.result.retries += 1
        elif topic == "fit":
            self.result.fits.append(event)
        elif topic == "failure":
            self.result.failures.append(event["reason"])

    def see(self, spec: NodeSpec, status: Status, message: str) -> None:
        if status is Status.FAILURE:
            # Every failed attempt is retried, except the one that makes its retry node fail.
            gave_up = spec.type == _RETRY and spec.uid in self._running and self.result.retries > 0
            self.result.retries += (spec.uid in self._attempts) - gave_up
        elif status is SKIPPED and message:
            self._last_skip = f"{spec.name} ({spec.file.name}:{spec.line}): {message}"
        # A leaf that gives no reason of its own still says where the tree gave up.
        halted = status is Status.INVALID and spec.uid in self._running
        refused = status is Status.FAILURE and is_refusal(spec, message)
        if refused or (spec.leaf and (halted or (status is Status.FAILURE and (message or spec.category == "action")))):
            what = f"{spec.name} {'was halted' if halted else 'failed'} ({spec.file.name}:{spec.line})"
            self._last_words = f"{what}: {message}" if message else what
        elif status is Status.FAILURE and spec.type == "Timeout" and message:
            self._last_words = f"{spec.name} ({spec.file.name}:{spec.line}) {message}, so {self._last_words}"
        (self._running.add if status is Status.RUNNING else self._running.discard)(spec.uid)
        if spec.leaf:
            others = [uid for uid in self.running_leaves if uid != spec.uid]
            self.running_leaves = [*others, spec.uid] if status is Status.RUNNING else others

    def conclude(self, status: Status, rejection: str | None) -> None:
        """The tree has ended so, and the simulator, if there is one, has judged."""
        result, self._rejection = self.result, rejection
        result.status = "success" if status is Status.SUCCESS else "failure"
        if status is not Status.SUCCESS:
            result.reason = self._reason_for_skipping() if status is SKIPPED else self._reason_for_failure()
        result.outcome = "failed" if not is_good(vars(result)) else "rejected" if rejection else "good"

    def overrule(self, status: Literal["failure", "aborted"], reason: str) -> None:
        """Whatever the tree said."""
        self.result.status, self.result.reason = status, reason
        self.result.outcome = "failed" if status == "failure" else "unfinished"

    def why_not_good(self) -> str | None:
        outcome = self.result.outcome
        return None if outcome == "good" else self._rejection if outcome == "rejected" else why_bad(vars(self.result))

    def _reason_for_failure(self) -> str:
        """What set the trouble off, and what ended the cycle if that was something else."""
        failures = self.result.failures or [self._last_words]
        return "; then ".join(dict.fromkeys([failures[0], failures[-1]]))

    def _reason_for_skipping(self) -> str:
        return "the whole tree was skipped" + (f", last at {self._last_skip}" if self._last_skip else "")


def is_refusal(spec: NodeSpec, message: str) -> bool:
    """Whether a node failed because a script said so."""
    return message.startswith("_failureIf") or (spec.type in ("Precondition", "ScriptCondition") and bool(message))
