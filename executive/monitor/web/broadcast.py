"""The newest of each section of the run's state, for any number of viewers."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

HEARTBEAT = 1.0  # s; the page takes a few of these missing for a lost connection


class Broadcast:
    """Nothing is queued. A slow viewer skips to the newest sections, and a stalled one costs no memory."""

    def __init__(self) -> None:
        self._news = threading.Condition()
        self._sections: dict[str, tuple[int, bytes]] = {}
        self._version, self._closed = 0, False
        self.viewers = 0

    def publish(self, sections: dict[str, bytes]) -> None:
        """Each as JSON."""
        with self._news:
            self._version += 1
            for name, data in sections.items():
                self._sections[name] = self._version, b'"%s":%s' % (name.encode(), data)
            self._news.notify_all()

    @contextmanager
    def watch(self) -> Iterator[Iterator[bytes]]:
        """JSON objects: first all sections, then those that have changed, or none as a sign of life."""
        with self._news:
            self.viewers += 1
        try:
            yield self._updates()
        finally:
            with self._news:
                self.viewers -= 1
                self._news.notify_all()

    def _updates(self) -> Iterator[bytes]:
        seen, closed = 0, False
        while not closed:
            with self._news:
                self._news.wait_for(lambda seen=seen: self._version > seen or self._closed, HEARTBEAT)
                members = [data for version, data in self._sections.values() if version > seen]
                seen, closed = self._version, self._closed
            yield b"{%s}" % b",".join(members)

    def close(self, patience: float) -> None:
        """Gives viewers `patience` seconds to take the last update."""
        with self._news:
            self._closed = True
            self._news.notify_all()
            self._news.wait_for(lambda: not self.viewers, patience)
