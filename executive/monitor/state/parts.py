"""Where the parts are believed to be, as the page draws them."""

import msgspec

from ..events import Beliefs, Event

STALE = 0.5  # s without an observation, after which a part counts as not seen


class BelievedParts:
    def __init__(self) -> None:
        self._beliefs: Beliefs | None = None
        self._told_at = 0.0
        self._hand_now: list[float] | None = None
        self._hand_then: list[float] | None = None

    def hear(self, time: float, topic: str, event: Event) -> None:
        if topic == "beliefs":
            self._beliefs, self._told_at, self._hand_then = msgspec.convert(event, Beliefs), time, self._hand_now
        elif topic == "state":
            self._hand_now = event["pose"]
            if time == self._told_at:  # a tick's state may come after its beliefs
                self._hand_then = self._hand_now

    def describe(self, time: float) -> Event:
        """`hand` is where the hand was when the beliefs were told, so that the page can carry a held part along."""
        if self._beliefs is None:
            return {"parts": [], "hand": None, "camera": None}
        since = time - self._told_at
        parts = [
            part if part.state == "held" or part.age is None else msgspec.structs.replace(part, age=part.age + since)
            for part in self._beliefs.parts
        ]
        return {"parts": parts, "hand": self._hand_then, "camera": self._beliefs.camera}


class ObservedParts:
    """For a log from before there were beliefs. It has one of each part, and does not say why one is not seen."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[float, Event]] = {}

    def hear(self, time: float, topic: str, event: Event) -> None:
        if topic == "observation":
            self._last[event["part"]] = time, {key: event[key] for key in ("part", "pose", "attributes")}

    def describe(self, time: float) -> Event:
        parts = [
            seen | {"chosen": True, "state": "seen" if time - then <= STALE else "not seen", "age": time - then}
            for then, seen in self._last.values()
        ]
        return {"parts": parts, "hand": None, "camera": None}
