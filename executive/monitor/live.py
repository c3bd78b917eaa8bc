"""Handing a run's events to all that watch it."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from time import monotonic

import msgspec

from .events import DRIVER, MALFORMED, Batch, Event
from .log.folder import size_limit
from .log.run_log import RunLog
from .options import MonitorOptions
from .scenery import read_scenery
from .state.repeats import RepeatFilter
from .state.run_state import RunState
from .terminal import Terminal
from .web.broadcast import Broadcast

FRAME_PERIOD = 0.03  # s between updates of the page
TRACES_PERIOD = 0.2  # s; the plots are the bulk of what is sent
SILENCE = 2.0  # s without a tick, after which the page says so
FAREWELL = 0.3  # s that viewers get to take the last update


class Monitor:
    """Opens its ports and its log at once, or raises an InputError. `ends` closes them."""

    def __init__(self, options: MonitorOptions, command: Callable[[str], None], ends: ExitStack) -> None:
        self._options, self._terminal = options, Terminal(options.live_terminal)
        self._run_state, self._repeats, self._broadcast = RunState(), RepeatFilter(), Broadcast()
        self._lock = threading.Lock()  # the server's threads read the run's state for /metrics
        self._watchers: list[Callable[[float, str, Event], None]] = []
        self._scenery: Event | None = None
        self._previews = None
        self._address: str | None = None
        self._warnings: list[str] = []
        self._malformed: set[str] = set()
        self._first_tick: float | None = None
        self._time, self._silent = 0.0, False
        self._heard = self._frame_due = self._traces_due = monotonic()
        ends.callback(self._terminal.close)
        # Imported only when asked for, because the arm waits for this process to start.
        if options.page_port is not None:
            from .web.metrics import RunMetrics
            from .web.server import PageServer, Site

            def metrics() -> str:
                with self._lock:
                    silence = monotonic() - self._heard
                    return RunMetrics(self._run_state, silence, self._log.writing, self._broadcast.viewers).text()

            server = PageServer(options.host, options.page_port, Site(self._broadcast, command, metrics))
            threading.Thread(target=server.serve_forever, daemon=True).start()
            self._address = server.address
            self._watchers.append(self._run_state.hear)
        if options.groot_port is not None:
            from .groot import GrootServer

            groot = GrootServer(options.host, options.groot_port)
            ends.callback(groot.close)
            self._watchers.append(groot.hear)
        self._log = RunLog(Path(options.log) if options.log else None, size_limit(), self._warnings.append)
        self._watchers += [self._log.hear, self._terminal.hear]
        ends.callback(self._finish)

    def load_scenery(self) -> None:
        self._scenery = read_scenery(self._options.cell_file) if self._options.cell_file else None

    def hear(self, driver_time: float, batch: Batch) -> None:
        """One tick's events."""
        if self._first_tick is None:
            self._first_tick = driver_time
        self._heard, time = monotonic(), max(round(driver_time - self._first_tick, 6), self._time)
        # A cycle's result comes with the next cycle's first tick, but belongs to its own last one.
        turn = next((index for index, (topic, _) in enumerate(batch) if topic == "cycle"), 0)
        with self._lock:
            for topic, event in batch[:turn]:
                self._tell(topic, event)
            self._time = time
            for topic, event in self._repeats.apply(time, batch[turn:]):
                self._tell(topic, event)

    def keep_up(self) -> None:
        """Call often, also while nothing is heard."""
        self._log.keep_up()
        self._tell_warnings()
        if self._address and self._run_state.run and monotonic() >= self._frame_due:
            self._publish()

    def _tell(self, topic: str, event: Event) -> None:
        if topic == DRIVER:  # not for the log, as it holds the keys
            return self._watch_camera(event)
        if topic == "run":
            event = event | {"scenery": self._scenery}
            if self._address:
                self._terminal.say(f"Monitor: {self._address}")
            if served_at := event.get("opcua"):
                self._terminal.say(
                    f"OPC UA: {served_at}\nIt waits for Reset and Start. Here, type reset, and then start."
                )
            if self._log.writing:
                self._terminal.say(f"Log: {self._log.path}")
        for watcher in self._watchers:
            try:
                watcher(self._time, topic, event)
            except MALFORMED as error:  # users' leaves emit events too
                if topic not in self._malformed:
                    self._malformed.add(topic)
                    self._warnings.append(f"the monitor cannot use an event on '{topic}': {error!r}")
                return

    def _watch_camera(self, driver: Event) -> None:
        if self._address and not self._previews:
            from .web.previews import Previews

            self._previews = Previews(driver["address"], driver["keys"])

    def _tell_warnings(self) -> None:
        with self._lock:
            while self._warnings:
                self._tell("warning", {"message": self._warnings.pop(0)})

    def _publish(self) -> None:
        run_state, now = self._run_state, monotonic()
        self._frame_due = now + FRAME_PERIOD
        due = run_state.changed - ({"traces"} if now < self._traces_due and not run_state.ended else set())
        if "traces" in due:
            self._traces_due = now + TRACES_PERIOD
        run_state.changed -= due
        sections = {name: msgspec.json.encode(run_state.sections[name]()) for name in due}
        if (silent := now - self._heard > SILENCE) != self._silent:
            self._silent, sections["silent"] = silent, msgspec.json.encode(silent)
        if self._previews and (preview := self._previews.newest()):
            sections["preview"] = msgspec.json.encode(preview)
        if sections:
            self._broadcast.publish(sections)

    def _finish(self) -> None:
        self._log.close()
        self._tell_warnings()
        if self._run_state.run:
            self._run_state.end("broken off")
            self._publish()
        if self._previews:
            self._previews.close()
        self._broadcast.close(FAREWELL)
