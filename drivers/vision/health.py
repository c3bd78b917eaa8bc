"""Telling a dark or frozen camera from an empty view."""

import numpy as np

from .opencv import cv2
from .sources import CameraTrouble, Shot, Source

DARK = 40  # of 255, which the brightest of a usable picture exceeds
BRIGHTEST = 0.0005  # the share of a picture that counts as that; a marker is not much less
FROZEN_TIME = 2.0  # s


class CheckedSource:
    """Gives only pictures that say something of the cell."""

    def __init__(self, source: Source) -> None:
        self.name, self.live, self._source = source.name, source.live, source
        self._last_new: Shot | None = None

    def next_shot(self, patience: float) -> Shot | None:
        if (shot := self._source.next_shot(patience)) is None:
            return None
        # Averaged, as a camera in the dark turns its gain up, and its noise with it.
        if np.mean(cv2.resize(shot.image, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA) > DARK) < BRIGHTEST:
            self._last_new = None
            raise CameraTrouble(f"the camera {self.name} is dark; switch the light on, or uncover it")
        if not (self._last_new and np.array_equal(shot.image, self._last_new.image)):
            self._last_new = shot
            return shot
        if shot.time > self._last_new.time + FROZEN_TIME:
            raise CameraTrouble(f"the camera {self.name} is frozen: it repeats one picture; unplug it, or restart it")
        # A sensor's noise never repeats, so this is an old picture. In a file, it is what compression does.
        return None if self.live else shot

    def close(self) -> None:
        self._source.close()
