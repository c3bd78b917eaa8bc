"""Where to put the hand, so that the views of the board say most about the camera."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ....drivers.vision.board import Board
from ....drivers.vision.hand_eye import Rig
from ....drivers.vision.lens_fit import alike, placed
from ....geometry import quaternion
from ....geometry.jit import Array
from ....geometry.pose import Pose

FURTHEST, MOST_TURN = 0.35, math.radians(45)  # m and rad from where the hand started
DISTANCES = 0.7, 1.7  # times the board's first
MOST_SLANT, MOST_ROLL = math.radians(40), math.radians(30)  # of the board, from facing the camera and about that
LEAST_SQUARE = 24  # pixels; in a smaller one, the marker cannot be read
LEAST_IN_VIEW = 0.7  # of the board
DRAWS = 1500


def around(start: Pose, shift: float, turn: float) -> list[Pose]:
    """Six poses: turned both ways about each axis, and shifted along another."""
    ways = [(sign * np.eye(3)[axis], sign * np.eye(3)[axis - 1]) for sign in (1, -1) for axis in range(3)]
    return [start.moved(shift * along, turn * about) for about, along in ways]


def outline_of(board: Board, steps: int = 2) -> Array:
    """Points (steps², 3) from edge to edge."""
    shares = itertools.product(np.linspace(-0.5, 0.5, steps), repeat=2)
    return np.array([(*board.size * share, 0.0) for share in shares])


def candidates(rig: Rig, board: Board, start: Pose) -> Iterator[Pose]:
    """Poses of the hand, at which the board is somewhere in the picture, near or far, and tilted. Always the same."""
    rng, lens, first, spots = np.random.default_rng(0), rig.lens, rig.board_seen(start), outline_of(board, 5)
    farthest = max(min(DISTANCES[1] * first.z, lens.focal_length[0] * board.square / LEAST_SQUARE), first.z)
    for ray in lens.rays(rng.uniform(0.1, 0.9, (DRAWS, 2)) * lens.resolution):
        way = np.append(ray, 1.0)
        turn = rng.uniform(-1, 1, 3) * (MOST_SLANT, MOST_SLANT, MOST_ROLL)
        facing = Pose.pointing(rng.uniform(DISTANCES[0] * first.z, farthest) * way, way, first.rotation[:, 1])
        hand = rig.hand_for(seen := facing.moved(turn=facing.rotation @ turn))
        if (
            math.hypot(*turn[:2]) < MOST_SLANT
            and hand.distance_to(start) < FURTHEST
            and hand.angle_to(start) < MOST_TURN
        ):
            pixels = lens.project(placed(spots, seen))
            if ((pixels > 0) & (pixels < lens.resolution)).all(axis=1).mean() >= LEAST_IN_VIEW:
                yield hand


def most_varied(rig: Rig, poses: Sequence[Pose], tried: Sequence[Pose], count: int) -> list[Pose]:
    """Up to so many of the poses, each as unlike all before it as can be, and in the order of a short tour."""

    def traits(hand: Pose) -> Array:
        seen, turn = rig.board_seen(hand), quaternion.turn_between(tried[0].quaternion, hand.quaternion)
        return np.array([*(2 * seen.position[:2] / seen.z), 2 * math.log(seen.z), *turn])

    poses = [pose for pose in poses if not any(alike(pose, other) for other in tried)]
    if not poses:
        return []
    table, chosen = np.array([traits(pose) for pose in poses]), list[Pose]()
    apart = np.min([np.linalg.norm(table - traits(other), axis=1) for other in tried], axis=0)
    while len(chosen) < count and apart.max() > 0:
        chosen.append(poses[best := int(apart.argmax())])
        apart = np.minimum(apart, np.linalg.norm(table - table[best], axis=1))
        apart[[alike(pose, chosen[-1]) for pose in poses]] = 0
    tour = [tried[-1]]
    while chosen:
        tour.append(min(chosen, key=lambda pose: pose.distance_to(tour[-1]) + 0.3 * pose.angle_to(tour[-1])))
        chosen.remove(tour[-1])
    return tour[1:]
