"""Solid bodies, each made of convex pieces."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..jit import Array
from ..pose import Numbers, Pose

SIDES = 24  # of the prism that stands for a cylinder


@dataclass(frozen=True, eq=False)
class Piece:
    """All that is within `radius` of the convex hull of the `points` (N, 3).

    As in MuJoCo, two pieces pass through each other unless the `kind` of one shares a bit with what the other `meets`.
    """

    points: Array
    radius: float = 0.0
    kind: int = 1
    meets: int = 1


def box(half: Numbers, centre: Numbers = (0, 0, 0)) -> Piece:
    return Piece(np.array(list(itertools.product((-1.0, 1.0), repeat=3))) * half + centre)


def cylinder(radius: float, half: float, centre: Numbers = (0, 0, 0)) -> Piece:
    """A prism that holds the whole cylinder."""
    angles, corner = np.arange(SIDES) * math.tau / SIDES, radius / math.cos(math.pi / SIDES)
    rim = corner * np.column_stack([np.cos(angles), np.sin(angles)])
    return Piece(np.vstack([np.column_stack([rim, np.full(SIDES, z)]) for z in (-half, half)]) + centre)


class Body:
    """At least one piece, in the body's own frame."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.points = np.concatenate([piece.points for piece in pieces]).astype(float)
        self.sizes = [len(piece.points) for piece in pieces]
        self.traits = [(piece.radius, piece.kind, piece.meets) for piece in pieces]

    def padded(self, margin: float) -> "Body":
        """Thicker by so many metres all round."""
        pieces = np.split(self.points, np.cumsum(self.sizes)[:-1])
        return Body([Piece(points, radius + margin, *bits) for points, (radius, *bits) in zip(pieces, self.traits)])


@dataclass(frozen=True, eq=False)
class Thing:
    """A fixture or a part, in the base frame. A fixture that `gives` has a joint, and may be pressed in."""

    name: str
    body: Body
    pose: Pose
    is_part: bool = False
    gives: bool = False
