"""Leaving out the transitions that a reactive node causes anew on every tick."""

from ..events import Batch

MESSAGE_PERIOD = 1.0  # s between reports of a repeating node whose message keeps changing


class RepeatFilter:
    """Drops a node's transitions when it went through the same statuses in the tick before."""

    def __init__(self) -> None:
        self._last_tick: dict[int, list[str]] = {}
        self._told: dict[int, tuple[float, list[str]]] = {}

    def apply(self, time: float, batch: Batch) -> Batch:
        statuses: dict[int, list[str]] = {}
        messages: dict[int, list[str]] = {}
        for topic, event in batch:
            if topic == "transition":
                statuses.setdefault(event["uid"], []).append(event["status"])
                messages.setdefault(event["uid"], []).append(event["message"])
            elif topic == "cycle":
                self._last_tick = {}
        repeated = set()
        for uid in statuses:
            told_at, told = self._told.get(uid, (time, []))
            news = told != messages[uid] and time - told_at >= MESSAGE_PERIOD
            if statuses[uid] == self._last_tick.get(uid) and not news:
                repeated.add(uid)
            else:
                self._told[uid] = time, messages[uid]
        self._last_tick = statuses
        if not repeated:
            return batch
        return [(topic, event) for topic, event in batch if topic != "transition" or event["uid"] not in repeated]
