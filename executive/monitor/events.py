"""What all watchers agree on about events."""

import re
from typing import Any, Literal, get_args

import msgspec

Event = dict[str, Any]
Batch = list[tuple[str, Event]]
Outcome = Literal["good", "rejected", "failed", "unfinished"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
NEW_PARTS = "waiting for new parts"  # as a warning, and as the reason for which the unit is suspended
DRIVER = "cellwright/driver"  # the topic that tells the monitor how to reach it

# Sent on every tick, so that the next one makes up for one that is lost.
ROUTINE = ("state", "observation", "beliefs", "reference", "blackboard")
# What reading an event of the wrong shape raises.
MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


class Belief(msgspec.Struct):
    """A log holds null for a number that was not finite."""

    part: str
    chosen: bool  # the one of its name that the cycle works on
    state: str
    pose: tuple[float, float, float, float, float, float, float]
    age: float | None
    uncertainty: float | None
    at_rest: bool
    attributes: Event


class Beliefs(msgspec.Struct):
    """The event `beliefs`. Those who keep one convert it first, so that a malformed one is refused at once."""

    parts: list[Belief]
    camera: Event


class FitCurve(msgspec.Struct):
    """The event `fit_curve`."""

    part: str
    seated: bool
    depth_mm: list[float]
    force: list[float]


def is_good(result: Event) -> bool:
    return result["status"] == "success" and result["verified"] is not False


def why_bad(result: Event) -> str:
    return result["reason"] or f"the simulator did not verify it: {result.get('verdict')}"


def cause_of(reason: str) -> str:
    """Reasons that differ only in their measurements are one cause."""
    return re.sub(r"(?<!\w)-?\d+(\.\d+)?", "#", reason)


def node_uids(node: Event) -> list[int]:
    return [node["uid"], *(uid for child in node["children"] for uid in node_uids(child))]
