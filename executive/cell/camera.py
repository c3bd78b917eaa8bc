"""The executive's side of the camera: its frames, how often and how late they come, and asking for one."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median

from ...drivers import protocol
from ...drivers.client import DriverClient
from ...drivers.protocol import Detection, Observation

UNKNOWN_PERIOD = 2.0  # s that is assumed until two frames have come
UNKNOWN_DELAY = 3.0  # s from a request to its frame, likewise
BURST = 0.0025  # s; single observations that follow each other this closely are of one frame
OVERDUE = 1.5  # periods after which a frame that has not come is missed
SILENT_PERIODS = 3
KEPT = 9  # intervals, whose median a gap in the stream does not move


@dataclass(frozen=True)
class Sighting:
    """What the camera found at `time`, on the driver's clock.

    It also says that any other part was not found, unless that was seen within the last `grace` seconds.
    """

    time: float
    detections: list[Detection]
    grace: float = 0.0


class Camera:
    """A camera sends whole frames, or single observations. These cannot say that the view is empty; time must."""

    def __init__(self, client: DriverClient, timeout: float) -> None:
        self._client, self._timeout, self.setup = client, timeout, client.welcome.camera
        self.period = UNKNOWN_DELAY if self.setup.on_request else UNKNOWN_PERIOD
        self.latency, self.heard_at = self.setup.latency, -math.inf
        self._now, self._sends_frames = 0.0, False
        self._intervals: deque[float] = deque(maxlen=KEPT)
        self._last_times: dict[str | None, float] = {}  # by part, or None for whole frames
        self._burst: list[Observation] = []
        self._absence_due = 0.0
        self._asked_at: float | None = None
        self._unanswered_since: float | None = None

    def update(self, now: float) -> list[Sighting]:
        self._now, sightings = now, list[Sighting]()
        for message in self._client.take_camera_messages():
            if isinstance(message, Observation):
                if self._burst and message.time - self._burst[-1].time > BURST:
                    sightings.append(self._end_burst())
                self._burst.append(message)
            else:
                self._sends_frames, self.latency = True, message.age or 0.0
                self._note(message.time, [None])
                sightings.append(Sighting(message.time, message.detections))
        if self._burst and now - self.latency - self._burst[-1].time > BURST:
            sightings.append(self._end_burst())
        if not self._sends_frames and self.heard_at > -math.inf and now >= self._absence_due:
            self._absence_due = now + self.period
            sightings.append(Sighting(now - self.latency, [], OVERDUE * self.period))
        return sightings

    def _end_burst(self) -> Sighting:
        burst, self._burst = self._burst, []
        self._note(burst[0].time, list({seen.part for seen in burst}))
        self._absence_due = min(self._absence_due, self._now + self.period)
        return Sighting(burst[0].time, [Detection(seen.part, seen.pose, seen.attributes) for seen in burst], math.inf)

    def _note(self, time: float, streams: list[str | None]) -> None:
        if self._unanswered_since is not None:
            self._intervals.append(self._now - self._unanswered_since)
        for stream in () if self.setup.on_request else streams:
            if time > self._last_times.get(stream, math.inf):
                self._intervals.append(time - self._last_times[stream])
            self._last_times[stream] = time
        if self._intervals:
            self.period = max(self._intervals) if self.setup.on_request else median(self._intervals)
        self.heard_at, self._asked_at, self._unanswered_since = self._now, None, None

    def time_for(self, frames: int) -> float:
        """Seconds within which so many frames will have come that are captured from now on."""
        return self.latency + frames * self.period

    def request(self) -> None:
        """Ask for a frame, if the camera works on request and none is on its way."""
        waiting = self._asked_at is not None and self._now - self._asked_at < self.period + self.latency + self._timeout
        if self.setup.on_request and not waiting:
            self._client.send(protocol.Capture())
            self._asked_at = self._now
            self._unanswered_since = self._now if self._unanswered_since is None else self._unanswered_since

    def forget_request(self) -> None:
        self._asked_at = self._unanswered_since = None

    @property
    def silent(self) -> bool:
        """Frames that should have come have not."""
        if self.setup.on_request:
            return self._unanswered_since is not None and self._now - self._unanswered_since > self.time_for(2)
        if not self._sends_frames:
            return self.heard_at == -math.inf
        return self._now - self.heard_at > max(self._timeout, SILENT_PERIODS * self.period)
