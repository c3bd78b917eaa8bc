"""Paper in the simulated cell: the parts' markers and the calibration board. It has no mass and touches nothing."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...geometry.pose import Pose
from ..protocol import Attributes
from ..vision.board import Board
from ..vision.lens import Image
from ..vision.markers import DICTIONARIES, Marker
from ..vision.patterns import cells_of
from .engine import mujoco

BOARD = "paper/board"
THICKNESS = 0.0001  # m
INK, PAPER = 20, 230  # of 255
TEXELS = 16  # to a cell


def sticker_name(body: str, marker: Marker) -> str:
    return f"paper/{body}/{marker.id}"


def add_paper(spec: Any, bodies: Mapping[str, str], markers: Mapping[str, Sequence[Marker]], dictionary: str) -> None:
    """`bodies` has the part that each is. Each gets every marker of that part, of which a picture shows some."""
    count = DICTIONARIES[dictionary][1]
    for marker in (marker for own in markers.values() for marker in own):
        _add_print(spec, f"paper/{marker.id}", cells_of(dictionary, marker.id))
    for body, part in bodies.items():
        for marker in markers[part]:
            side, pose = marker.size * (count + 2) / count, marker.pose
            _add_sheet(spec.body(body), sticker_name(body, marker), f"paper/{marker.id}", (side, side), pose)
    _add_print(spec, BOARD, Board().cells())
    _add_sheet(spec.worldbody, BOARD, BOARD, Board().size.tolist(), Pose())


def _add_print(spec: Any, name: str, cells: Image) -> None:
    shades = np.kron(np.where(cells, PAPER, INK), np.ones((TEXELS, TEXELS))).astype(np.uint8)
    height, width = shades.shape
    texture = spec.add_texture(name=name, type=mujoco.mjtTexture.mjTEXTURE_2D, width=width, height=height, nchannel=3)
    texture.data = np.repeat(shades, 3).tobytes()
    spec.add_material(name=name, specular=0).textures[mujoco.mjtTextureRole.mjTEXROLE_RGB] = name


def _add_sheet(body: Any, name: str, material: str, sides: Sequence[float], pose: Pose) -> None:
    shape = {"type": mujoco.mjtGeom.mjGEOM_BOX, "size": (sides[0] / 2, sides[1] / 2, THICKNESS)}
    placed = {"pos": pose.position, "quat": np.roll(pose.quaternion, 1)}
    body.add_geom(name=name, **shape, **placed, material=material, rgba=(1, 1, 1, 1), mass=0, contype=0, conaffinity=0)


def worn(markers: Sequence[Marker], attributes: Attributes, number: int) -> list[Marker]:
    """Those that a part with these attributes carries. Where several share a place, its `number` chooses one."""
    places: dict[tuple[float, ...], list[Marker]] = {}
    for marker in markers:
        if marker.attributes.items() <= attributes.items():
            places.setdefault(marker.position, []).append(marker)
    chosen = []
    for rivals in places.values():
        telling = [marker for marker in rivals if marker.attributes] or rivals
        chosen.append(telling[number % len(telling)])
    return chosen
