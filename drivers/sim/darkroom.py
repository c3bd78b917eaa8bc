"""The process in which the markers camera's pictures are drawn and read, so that the 1 kHz loop need not wait.

Its arguments are the descriptor of its connection and the model's file. It ends when the connection does.
"""

import contextlib
import sys
from multiprocessing.connection import Connection

import msgspec
import numpy as np

from ...common.errors import InputError
from ...geometry.pose import Pose
from ..protocol import PHOTO_BYTES, Detection, Seven
from ..vision.lens import Lens
from ..vision.locator import Locator
from ..vision.markers import Marker
from ..vision.preview import as_jpeg, preview_of
from .engine import mujoco
from .renderer import Renderer


class Equipment(msgspec.Struct, frozen=True):
    """The first message. Pictures are taken through the `real` lens, and read as if it were the `believed` one."""

    markers: dict[str, list[Marker]]
    dictionary: str
    believed: Lens
    real: Lens


class Exposure(msgspec.Struct, frozen=True, kw_only=True):
    """What is drawn; and for the marker code, the `time` and which way it believes to be `up`."""

    positions: list[float]
    stickers: list[str]
    camera: Seven
    board: Seven | None  # then the picture itself is wanted
    noise: float
    seed: int
    time: float
    up: tuple[float, float, float]
    with_preview: bool


class Print(msgspec.Struct, frozen=True):
    """The answer to each message."""

    detections: list[Detection] = []
    jpeg: bytes = b""
    refusal: str | None = None


def _develop(renderer: Renderer, locator: Locator, exposure: Exposure) -> Print:
    board = exposure.board and Pose(*exposure.board)
    renderer.arrange(np.array(exposure.positions), set(exposure.stickers), board)
    image = renderer.picture(Pose(*exposure.camera), exposure.noise, exposure.seed)
    if board:
        return Print(jpeg=as_jpeg(image, 95, PHOTO_BYTES - 100))
    findings = locator.locate(image, exposure.time, np.array(exposure.up))
    return Print(findings.detections, preview_of(image, findings) if exposure.with_preview else b"")


def _serve(driver: Connection, model_file: str) -> None:
    equipment = msgspec.msgpack.decode(driver.recv_bytes(), type=Equipment)
    try:
        renderer = Renderer(mujoco.MjModel.from_binary_path(model_file), equipment.real)
    except InputError as error:
        return driver.send_bytes(msgspec.msgpack.encode(Print(refusal=str(error))))
    locator, answer = Locator(equipment.markers, equipment.dictionary, equipment.believed), Print()
    while True:
        driver.send_bytes(msgspec.msgpack.encode(answer))
        answer = _develop(renderer, locator, msgspec.msgpack.decode(driver.recv_bytes(), type=Exposure))


if __name__ == "__main__":
    with contextlib.suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])), sys.argv[2])
