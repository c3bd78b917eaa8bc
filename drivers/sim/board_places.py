"""Where a person would put the calibration board: well in view, and not quite straight."""

import itertools
import math

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ..vision.board import Board
from .engine import mujoco
from .picture import VISIBLE_GROUPS
from .world import World

ASKEW = math.radians(10)
ASIDE = 0.1, 0.13, 0.16, 0.19  # m from the tool point to the board's middle, as the camera sees it
NEARER = 0.04  # m than the tool point
BEHIND = 0.06  # m that are left free behind it
THICKNESS = 0.003  # m
USUAL_DISTANCE = 0.3  # m


def _free_for(world: World, start: Array, way: Array) -> float:
    """Metres to the first thing that is seen."""
    way, hit = way / np.linalg.norm(way), np.zeros(1, dtype=np.int32)
    distance = mujoco.mj_ray(world.model, world.data, start, way, VISIBLE_GROUPS, 1, -1, hit)
    return distance if distance >= 0 else math.inf


def _spots(board: Pose) -> Array:
    shares = np.array(list(itertools.product(np.linspace(-0.5, 0.5, 5), repeat=2)))
    return shares * Board().size @ board.rotation[:, :2].T + board.position


def board_in_hand(world: World, camera: Pose, rng: np.random.Generator) -> Pose:
    """Beside the fingers, facing the fixed camera. It is seen from the tool point."""
    way, askew = world.hand.position - camera.position, rng.uniform(-ASKEW, ASKEW, 3)
    facing = Pose.pointing(world.hand.position, way, camera.rotation[:, 1])
    turns = np.arange(8) * math.tau / 8
    places = [facing @ Pose(far * math.cos(turn), far * math.sin(turn), -NEARER) for far in ASIDE for turn in turns]

    def in_view(board: Pose) -> int:
        rays = _spots(board) - camera.position
        return sum(_free_for(world, camera.position, ray) > math.hypot(*ray) + BEHIND for ray in rays)

    return max((place.moved(turn=askew) for place in places), key=in_view).seen_from(world.hand)


def board_on_table(world: World, camera: Pose, rng: np.random.Generator) -> Pose:
    """Level, on top of what a camera on the hand looks at."""
    axis, down = camera.rotation[:, 2], np.array((0.0, 0.0, -1.0))
    distance = _free_for(world, camera.position, axis)
    middle = camera.position + axis * (USUAL_DISTANCE if math.isinf(distance) else distance)
    board = Pose.pointing(middle, down, camera.rotation[:, 1] - axis).moved(turn=down * rng.uniform(-ASKEW, ASKEW))
    start = (middle[2] + world.hand.z) / 2  # under the hand
    tops = [start - _free_for(world, np.array((x, y, start)), down) for x, y, _ in _spots(board)]
    return board.moved((0, 0, max(*tops, middle[2]) - middle[2] + THICKNESS))
