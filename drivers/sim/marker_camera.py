"""The simulated camera whose pictures go through the real marker code."""

import math
import socket
import subprocess
import tempfile
import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import msgspec
import numpy as np

from ...common.child import end_child, start_child
from ...common.errors import CellwrightError, InputError
from ...common.periods import SERVO_PERIOD
from ...geometry.pose import Pose
from ..protocol import Attributes, CameraSetup, Detection, Frame, Photo, Preview
from ..vision import preview
from ..vision.lens import USUAL_RESOLUTION, Lens, plain_lens
from .board_places import board_in_hand, board_on_table
from .camera import FIELD_OF_VIEW, SimulatedCamera, aimed, beside_the_palm
from .darkroom import Equipment, Exposure, Print
from .engine import mujoco
from .renderer import add_camera
from .settings import TrueCamera
from .stickers import add_paper, sticker_name, worn
from .world import World

DISTORTION = -0.12, 0.05, 0.0008, -0.0005  # k1, k2, p1, p2
OFF_CENTRE = 0.005, -0.006  # of the picture's width and height
LEVELS_PER_METRE = 1000  # of noise: 2 grey levels where other cameras have 2 mm
LONGEST_WAIT = 300.0  # s


def webcam(field_of_view_deg: tuple[float, float] | None = None, resolution: tuple[int, int] | None = None) -> Lens:
    """An ordinary one, with about that field of view."""
    across, up = map(math.radians, field_of_view_deg) if field_of_view_deg else FIELD_OF_VIEW
    width, height = USUAL_RESOLUTION
    if field_of_view_deg:
        height = min(max(round(width * math.tan(up / 2) / math.tan(across / 2)), width // 4), 2 * width)
    plain = plain_lens(across, resolution or (width, height))
    x, y = (middle + share * side for middle, share, side in zip(plain.centre, OFF_CENTRE, plain.resolution))
    return replace(plain, centre=(x, y), distortion=list(DISTORTION))


class MarkerCamera(SimulatedCamera):
    """`setup` is what the product believes. In real time, it skips the pictures that the machine is too slow for."""

    def __init__(
        self,
        world: World,
        symmetries: Mapping[str, int],
        declared: CameraSetup,
        home: Pose,
        equipment: Equipment,
        truth: TrueCamera | None,
    ) -> None:
        super().__init__(world, symmetries, "markers", declared, home)
        self.setup = msgspec.structs.replace(
            self.setup, field_of_view=equipment.believed.field_of_view, reads_markers=True
        )
        self._equipment, self._believed = equipment, Pose.from_array(self._mount)
        self.true_mount = self._believed
        if truth and truth.quaternion:
            self.true_mount = Pose(*truth.position, *truth.quaternion)
        elif truth and self.setup.on_hand:
            self.true_mount = Pose(*truth.position, *beside_the_palm(world.dynamics.arm.hand).quaternion.tolist())
        elif truth:
            self.true_mount = aimed(truth.position, home)
        self._board: Pose | None = None  # seen from the tool point, or for a camera on the hand, in the base frame
        self._taken: tuple[int, Exposure] | None = None  # at which tick
        self._photo_wanted = self._outdated = self._patient = False
        self._stickers: list[str] = []
        self._noise = self._preview_due = 0.0

    def open(self, *, patient: bool) -> None:
        world, equipment, (ours, theirs) = self._world, self._equipment, socket.socketpair()
        self._patient, self._darkroom = patient, Connection(ours.detach())

        def add_to(spec: Any) -> None:
            add_camera(spec)
            add_paper(
                spec, {part: part for part in world.parts} | world.spares, equipment.markers, equipment.dictionary
            )

        with tempfile.NamedTemporaryFile(suffix=".mjb") as file:
            mujoco.mj_saveModel(world.model_with(add_to), file.name)
            with theirs:
                arguments, kept = (str(theirs.fileno()), file.name), [theirs.fileno()]
                process = start_child(f"{__package__}.darkroom", *arguments, pass_fds=kept, stdout=subprocess.DEVNULL)
            weakref.finalize(self, end_child, process)
            self._send(equipment)
            if refusal := self._receive().refusal:
                raise InputError(refusal)

    def restart(self, rng: np.random.Generator, noise: float, attributes: Mapping[str, Attributes]) -> None:
        super().restart(rng, noise, attributes)
        self._noise, self._outdated, markers = LEVELS_PER_METRE * noise, True, self._equipment.markers
        self._board = None
        self._stickers = [
            sticker_name(body, marker)
            for number, (body, part) in enumerate(self._world.in_cell.items())
            for marker in worn(markers[part], attributes.get(body, {}), number)
        ]

    def photograph(self, *, new_board: bool) -> str | None:
        self._photo_wanted, self._board = True, None if new_board else self._board
        return None

    def tick(self, ticks: int) -> Frame | None:
        frame = None
        if self._taken and ticks - self._taken[0] >= self._latency and (self._patient or self._darkroom.poll()):
            frame, self._taken = self._deliver(ticks, self._taken[1], self._receive()), None
        # A late picture puts the next one off.
        self._due = max(self._due, ticks - self._period / 2)
        # While the board is up, there are no parts to look for.
        if not self._taken and (self._photo_wanted or (not self._board and self._shutter_opens(ticks))):
            self._taken, self._photo_wanted, self._outdated = (ticks, self._expose(ticks)), False, False
            self._send(self._taken[1])
        return frame

    def _in_base(self, mount: Pose) -> Pose:
        return self._world.hand @ mount if self.setup.on_hand else mount

    def _expose(self, ticks: int) -> Exposure:
        world, camera, time, board = self._world, self._in_base(self.true_mount), ticks * SERVO_PERIOD, None
        if self._photo_wanted:
            place = board_on_table if self.setup.on_hand else board_in_hand
            self._board = self._board or place(world, camera, self.detector.rng)
            board = self._board if self.setup.on_hand else world.hand @ self._board
        if with_preview := time >= self._preview_due:
            self._preview_due = time + preview.PERIOD - SERVO_PERIOD
        return Exposure(
            positions=world.data.qpos.tolist(),
            stickers=self._stickers,
            camera=tuple(camera.array.tolist()),
            board=board and tuple(board.array.tolist()),
            noise=self._noise,
            seed=int(self.detector.rng.integers(2**31)),
            time=time,
            up=tuple(self._in_base(self._believed).rotation[2].tolist()),
            with_preview=with_preview,
        )

    def _send(self, message: Equipment | Exposure) -> None:
        with suppress(OSError):  # `_receive` tells of a darkroom that has gone
            self._darkroom.send_bytes(msgspec.msgpack.encode(message))

    def _receive(self) -> Print:
        with suppress(EOFError, OSError):
            if self._darkroom.poll(LONGEST_WAIT):
                return msgspec.msgpack.decode(self._darkroom.recv_bytes(), type=Print)
        raise CellwrightError("the process that draws the markers camera's pictures has stopped; start again")

    def _deliver(self, ticks: int, exposure: Exposure, developed: Print) -> Frame | None:
        if exposure.board:
            self.pictures.append(Photo(developed.jpeg))
        if exposure.board or self.blind or self._outdated:
            return None
        if developed.jpeg:
            self.pictures.append(Preview(developed.jpeg))
        detector, found = self.detector, developed.detections
        if not detector.labels:
            found = [Detection(seen.part, seen.pose) for seen in found]
        if detector.wild:
            found.append(detector.detect(detector.wild, self._world.point(detector.wild), np.array(exposure.camera)))
        return Frame(exposure.time, found, ticks * SERVO_PERIOD - exposure.time)
