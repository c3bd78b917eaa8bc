"""Taking one view of the board, while the hand stands still."""

import math
import time
from collections import deque
from dataclasses import dataclass

import numpy as np

from ....common.errors import CellwrightError, InputError
from ....common.periods import STREAM_PERIOD
from ....drivers import protocol
from ....drivers.client import DriverClient
from ....drivers.vision.board import Board
from ....drivers.vision.hand_eye import View
from ....drivers.vision.lens import Image
from ....drivers.vision.opencv import cv2
from ....drivers.vision.sources import Source
from ....geometry.pose import Pose
from ...cell.cell import Cell

STILL, STILL_TURN = 0.0003, math.radians(0.06)  # m and rad
STILL_TIME = 0.5  # s before a picture, which also covers a latency that is not known
LONGEST_SETTLING = 5.0  # s


@dataclass
class Viewer:
    """Without a `source`, the driver's simulated camera takes the pictures."""

    cell: Cell
    client: DriverClient
    source: Source | None
    board: Board
    resolution: tuple[int, int] | None = None  # once a picture has come

    def view(self, patience: float = LONGEST_SETTLING) -> View | None:
        """None if the board is not in the picture. Raises TimeoutError if the hand does not rest in so many seconds."""
        cell, latency = self.cell, self.cell.settings.camera.latency if self.source else 0.0
        recent, deadline = deque[Pose](maxlen=round((STILL_TIME + latency) / STREAM_PERIOD)), cell.now() + patience
        while cell.now() < deadline + latency:
            recent.append(self._next_pose())
            if len(recent) == recent.maxlen and all(_same(pose, recent[-1]) for pose in recent):
                image = self._picture()
                if _same(self._next_pose(), recent[-1]):
                    return (corners := self.board.find(image)) and View(recent[-1], corners)
                recent.clear()
        raise TimeoutError

    def _next_pose(self) -> Pose:
        self.cell.update()
        if fault := self.cell.arm.state.fault:
            raise CellwrightError(f"the driver stopped the arm: {fault}; clear it with `cellwright recover`")
        return self.cell.arm.pose

    def _picture(self) -> Image:
        if self.source is None:
            photo = self.client.ask(protocol.Photograph(new_board=self.resolution is None), protocol.Photo)
            image = cv2.imdecode(np.frombuffer(photo.jpeg, dtype=np.uint8), cv2.IMREAD_GRAYSCALE)
        else:
            asked = time.monotonic()
            while not (shot := self.source.next_shot(0)) or shot.time < asked:
                self._next_pose()
            image = shot.image
        self.resolution = same_size(self.resolution, image)
        return image


def _same(one: Pose, other: Pose) -> bool:
    return one.distance_to(other) < STILL and one.angle_to(other) < STILL_TURN


def same_size(earlier: tuple[int, int] | None, image: Image) -> tuple[int, int]:
    height, width = image.shape
    if earlier and earlier != (width, height):
        sizes = f"{earlier[0]} x {earlier[1]} and {width} x {height}"
        raise InputError(f"the pictures have both {sizes} pixels; use one camera at one resolution")
    return width, height
