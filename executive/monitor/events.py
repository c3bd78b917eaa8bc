"""What all watchers agree on about events."""

from typing import Any

Event = dict[str, Any]
Batch = list[tuple[str, Event]]

# Sent on every tick, so that the next one makes up for one that is lost.
ROUTINE = ("state", "observation", "beliefs", "reference", "blackboard")
# What reading an event of the wrong shape raises.
MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


def is_good(result: Event) -> bool:
    return result["status"] == "success" and result["verified"] is not False


def why_bad(result: Event) -> str:
    return result["reason"] or f"the simulator did not verify it: {result.get('verdict')}"


def node_uids(node: Event) -> list[int]:
    return [node["uid"], *(uid for child in node["children"] for uid in node_uids(child))]
