"""Sending what a camera finds to the driver."""

import math
import time
from collections.abc import Callable

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ..client import DriverError
from ..guard import MOST_DETECTIONS
from ..protocol import OLDEST_FRAME, Bye, CameraSetup, Capture, Frame, Preview, Rejected, State
from ..transport import Keys
from . import preview
from .link import Link
from .locator import Locator
from .sources import CameraTrouble, Shot, Source

PATIENCE = 0.05  # s for a picture, between two looks at the driver's messages
GREETING_TIME = 3.0  # s
SAME_POSE = 1e-5  # m and rad
STALE_DRIVER = "the driver has another camera pose than the product; restart it, with the same calibration.toml"


class Publisher:
    """It sends no frame while the camera is in trouble, so that the executive does not take that for an empty view."""

    def __init__(
        self, locator: Locator, setup: CameraSetup, address: str, keys: Keys | None, say: Callable[[str], None]
    ) -> None:
        self._locator, self._setup, self._address, self._say = locator, setup, address, say
        self._link = Link(address, keys, "camera")
        # Which way is up depends on the hand, of which a camera is told nothing.
        self._onlooker = Link(address, keys, "watch") if setup.on_hand else None
        self._hand: Pose | None = None
        self._asked_at, self._preview_due = math.inf, 0.0
        self._trouble: str | None = None
        self._link_trouble: str | None = None
        self._refusals: set[str] = set()
        self.frames = 0

    def run(self, source: Source) -> None:
        """Until a recording ends, or for ever."""
        self._greet()
        self._say(f"Publishing what {source.name} shows to {self._address}; Ctrl-C ends it.")
        while True:
            self._listen()
            try:
                if shot := source.next_shot(PATIENCE):
                    self._publish(shot)
            except CameraTrouble as trouble:
                self._tell_trouble(str(trouble))
                self._show(lambda: b"")
            except EOFError:
                return

    def _greet(self) -> None:
        deadline = time.monotonic() + GREETING_TIME
        while self._link.receive() or not self._link.welcome:
            if time.monotonic() > deadline:
                hint = "start one with `cellwright driver`, and check the address and the key"
                raise DriverError(f"no driver answers at {self._address}; {hint}")
            time.sleep(0.01)

    def _listen(self) -> None:
        for message in self._link.receive():
            if isinstance(message, Capture):
                self._asked_at = min(self._asked_at, time.monotonic())
            elif isinstance(message, Rejected) and message.reason[:20] not in self._refusals:
                self._refusals.add(message.reason[:20])
                self._say(f"The driver refuses what the camera sends: {message.reason}")
        for message in self._onlooker.receive() if self._onlooker else ():
            self._hand = Pose.from_array(message.pose) if isinstance(message, State) else self._hand
        trouble = None
        if not (welcome := self._link.welcome):
            trouble = f"the driver at {self._address} has gone; waiting for it"
        elif not (welcome.simulated or _same_mount(welcome.camera, self._setup)):
            trouble = STALE_DRIVER
        if trouble != self._link_trouble:
            self._say(trouble or "The driver is back.")
        self._link_trouble = trouble

    def _up(self) -> Array | None:
        mount = Pose.from_array(self._setup.pose) if self._setup.pose else Pose()
        camera = self._hand and self._hand @ mount if self._setup.on_hand else mount
        return camera.rotation[2] if camera else None

    def _publish(self, shot: Shot) -> None:
        findings = self._locator.locate(shot.image, shot.time, self._up())
        self._tell_trouble(None)
        captured = shot.time - self._setup.latency
        wanted = captured >= self._asked_at or not self._setup.on_request
        if wanted and not self._link_trouble and (age := max(time.monotonic() - captured, 0.0)) < OLDEST_FRAME:
            self._link.send(Frame(captured, findings.detections[:MOST_DETECTIONS], age))
            self._asked_at, self.frames = math.inf, self.frames + 1
        self._show(lambda: preview.preview_of(shot.image, findings))

    def _tell_trouble(self, trouble: str | None) -> None:
        if trouble != self._trouble:
            self._say(trouble or "The camera is back.")
            self._trouble, self._preview_due = trouble, 0.0

    def _show(self, draw: Callable[[], bytes]) -> None:
        if time.monotonic() >= self._preview_due:
            self._preview_due = time.monotonic() + preview.PERIOD
            self._link.send(Preview(draw(), self._trouble or self._link_trouble))

    def close(self) -> None:
        for link in filter(None, (self._link, self._onlooker)):
            link.send(Bye())
            link.close()


def _same_mount(one: CameraSetup, other: CameraSetup) -> bool:
    first, second = (Pose.from_array(setup.pose) if setup.pose else Pose() for setup in (one, other))
    return one.on_hand == other.on_hand and first.distance_to(second) + first.angle_to(second) < SAME_POSE
