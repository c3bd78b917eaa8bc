"""Where pictures come from: a device, a stream, a video file, or photographs."""

import os
import re
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...common.errors import CellwrightError, InputError
from ...common.files import read_bytes
from .lens import Image
from .opencv import cv2

PHOTOGRAPHS = ".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".webp"
MOST_PHOTOGRAPH_BYTES = 100_000_000
PHOTOGRAPH_PERIOD, USUAL_PERIOD = 0.2, 1 / 30  # s
SILENCE, OPENING_TIME, RETRY_PERIOD = 2.0, 8.0, 0.5  # s
WARMING_TIME = 0.5  # s after opening, in which a camera sends what it had stored, and finds its exposure
STREAM_PATIENCE_MS = 3000


class CameraTrouble(CellwrightError):
    """The camera gives no usable picture now, and may later."""


@dataclass(frozen=True, eq=False)
class Shot:
    """`time` is that of the capture as far as it is known, on the monotonic clock."""

    image: Image
    time: float


class Source(Protocol):
    name: str
    live: bool

    def next_shot(self, patience: float) -> Shot | None:
        """None if none comes in so many seconds. Raises `CameraTrouble`, or EOFError at the end of a recording."""
        ...

    def close(self) -> None: ...


def open_source(text: str, resolution: tuple[int, int], *, paced: bool) -> Source:
    """A device is asked for that resolution. A recording that is `paced` plays in real time."""
    if re.fullmatch(r"[0-9]{1,3}", text):
        text = f"/dev/video{text}"
    if "://" in text or text.startswith("/dev/") or (os.path.exists(text) and Path(text).is_fifo()):
        return LiveSource(text, resolution)
    if not os.path.exists(text):
        remedy = "give a camera's number, a device such as /dev/video0, a stream's address, a video or photographs"
        raise InputError(f"there is no such file; {remedy}", text)
    return Recording(Path(text), paced=paced)


def _grey(image: Any) -> Image:
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else image


class LiveSource:
    """Read by a thread, so that pictures never queue up, and a camera that hangs can be told of."""

    live = True

    def __init__(self, address: str, resolution: tuple[int, int]) -> None:
        self.name = re.sub(r"(?<=://).*@|\?.*", "", address)  # without a password
        self._address, self._resolution, self._is_device = address, resolution, address.startswith("/dev/")
        self._changed, self._closing = threading.Condition(), threading.Event()
        self._newest: Shot | None = None
        self._gone, self._due_by = False, time.monotonic() + OPENING_TIME
        self._thread = threading.Thread(target=self._keep_reading, daemon=True)
        self._thread.start()

    def next_shot(self, patience: float) -> Shot | None:
        with self._changed:
            self._changed.wait_for(lambda: self._newest, patience)
            shot, self._newest = self._newest, None
            if shot is None and self._gone:
                raise CameraTrouble(f"the camera {self.name} {self._why_gone()}")
            if shot is None and time.monotonic() > self._due_by:
                raise CameraTrouble(f"the camera {self.name} is frozen: it sends no pictures; unplug it, or restart it")
            return shot

    def _why_gone(self) -> str:
        if not self._is_device:
            return "is unplugged or does not answer; check its power, its cable and its address"
        if not os.path.exists(self._address):
            return "is unplugged; plug it in, or look for it in /dev/v4l/by-id"
        if not os.access(self._address, os.R_OK | os.W_OK):
            return "may not be used by you; join the group 'video'"
        return "gives no pictures; end any other program that uses it, or try the next number"

    def _open(self) -> Any:
        if not self._is_device:
            patience = (
                cv2.CAP_PROP_OPEN_TIMEOUT_MSEC,
                STREAM_PATIENCE_MS,
                cv2.CAP_PROP_READ_TIMEOUT_MSEC,
                STREAM_PATIENCE_MS,
            )
            # Each further thread of the decoder would hold a picture back.
            return cv2.VideoCapture(self._address, cv2.CAP_FFMPEG, (*patience, cv2.CAP_PROP_N_THREADS, 1))
        capture = cv2.VideoCapture(self._address, cv2.CAP_V4L2)
        capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))  # USB 2 carries 30 frames a second only so
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, self._resolution[0])
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self._resolution[1])
        capture.set(cv2.CAP_PROP_AUTOFOCUS, 0)  # focusing changes the focal length
        return capture

    def _keep_reading(self) -> None:
        while not self._closing.is_set():
            capture = self._open()
            warm = time.monotonic() + WARMING_TIME
            while not self._closing.is_set() and (shot := self._read(capture)):
                with self._changed:
                    self._gone, self._due_by = False, time.monotonic() + SILENCE
                    self._newest = shot if shot.time > warm else None
                    self._changed.notify()
            capture.release()
            self._gone = True
            self._closing.wait(RETRY_PERIOD)

    def _read(self, capture: Any) -> Shot | None:
        try:
            if not capture.grab():
                return None
            now, (decoded, image) = time.monotonic(), capture.retrieve()
        except cv2.error:
            return None
        # Linux stamps a device's picture on the same clock, as it starts to arrive.
        stamp = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 if self._is_device else now
        return Shot(_grey(image), stamp if 0 <= now - stamp < SILENCE else now) if decoded else None

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2 * STREAM_PATIENCE_MS / 1000)


class Recording:
    """A video, a photograph, or a folder of photographs in the order of their names."""

    live = False

    def __init__(self, path: Path, *, paced: bool) -> None:
        self.name, self._paced, self._began = str(path), paced, 0.0
        self._pictures = _photographs(path) if path.is_dir() or path.suffix.lower() in PHOTOGRAPHS else _video(path)
        self._next = next(self._pictures, None)
        if self._next is None:
            raise InputError("there is no picture in this; give a video, or photographs as PNG or JPEG", path)

    def next_shot(self, patience: float) -> Shot | None:
        self._began = self._began or time.monotonic()
        while self._next:
            shot = Shot(self._next.image, self._began + self._next.time)
            if self._paced and (early := shot.time - time.monotonic()) > 0:
                time.sleep(min(early, patience))
                if early > patience:
                    return None
            self._next = next(self._pictures, None)
            if not (self._paced and self._next and self._began + self._next.time < time.monotonic()):
                return shot
        raise EOFError

    def close(self) -> None:
        self._next, self._pictures = None, iter(())


def _photographs(path: Path) -> Iterator[Shot]:
    files = (
        sorted(file for file in path.glob("[!.]*") if file.suffix.lower() in PHOTOGRAPHS) if path.is_dir() else [path]
    )
    for number, file in enumerate(files):
        data = np.frombuffer(read_bytes(file, MOST_PHOTOGRAPH_BYTES), dtype=np.uint8)
        # As the sensor saw it, however the camera was held.
        if not len(data) or (image := cv2.imdecode(data, cv2.IMREAD_GRAYSCALE | cv2.IMREAD_IGNORE_ORIENTATION)) is None:
            raise InputError("this is no picture, or it is damaged; save it again as PNG or JPEG", file)
        yield Shot(image, number * PHOTOGRAPH_PERIOD)


def _video(path: Path) -> Iterator[Shot]:
    capture = cv2.VideoCapture(os.fsencode(path.resolve()), cv2.CAP_FFMPEG, (cv2.CAP_PROP_N_THREADS, 1))
    rate, number = capture.get(cv2.CAP_PROP_FPS), 0
    while (image := capture.read()[1]) is not None:
        yield Shot(_grey(image), number * (1 / rate if 0.1 <= rate <= 1000 else USUAL_PERIOD))
        number += 1
