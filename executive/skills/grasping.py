"""Choosing how far the fingers open and how the hand is turned, so that they have room at a grip."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...geometry import manifold, path, quaternion
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.symmetry import ROUND
from ...planning.ways.router import FINGERS_STILL, Router
from ...planning.ways.space import Work, work_for

# Metres beside the part for each finger.
ENOUGH, NARROW = (0.009, 0.013), (0.006, 0.004)
PART_ROOM, LEAST_PART_ROOM = 0.004, 0.0015  # that they want and need from it on the way in, the camera's error aside
COMFORT = 0.003  # m to spare, at which a grasp is as good as any
TURN_COST = 0.25  # of that
TURNS = np.radians([30, 60, 90])
UPRIGHT = math.radians(10)


@dataclass(frozen=True, eq=False)
class Turn:
    """About the vertical through a part that looks the same when so turned."""

    centre: Array
    angle: float

    def of(self, points: Array, shares: Array | float = 1.0) -> Array:
        angles, turns = self.angle * np.broadcast_to(shares, len(points)), np.zeros((len(points), manifold.TANGENT))
        x, y = (points[:, :2] - self.centre[:2]).T
        turns[:, 0], turns[:, 1] = (
            x * np.cos(angles) - y * np.sin(angles) - x,
            x * np.sin(angles) + y * np.cos(angles) - y,
        )
        turns[:, 5] = angles
        return manifold.exp_rows(points, turns)

    def of_direction(self, direction: Array) -> Array:
        return quaternion.to_matrix(quaternion.from_rotation_vector(np.array((0.0, 0.0, self.angle)))) @ direction

    def on_the_way(self, points: Array) -> Array:
        """The path, turning from its start so as to be done before the last approach."""
        along = path.distances_along(points)
        return self.of(points, path.ramp(along, 0.0, max(along[-1] - 1.25 * FINGERS_STILL, along[-1] / 3)))


@dataclass(frozen=True)
class Grasp:
    opening: float
    turn: Turn | None = None


def turns_of(part: Pose, symmetry: int, hand: Pose) -> list[Turn]:
    """The least first. Only a part that stands is turned: any other would lie differently in the fingers."""
    if abs(part.rotation[2, 2]) < math.cos(UPRIGHT) or symmetry == 1:
        return []
    pitch = math.tau / symmetry if symmetry != ROUND else TURNS[0]
    angles = {pitch * max(round(angle / pitch), 1) for angle in TURNS}
    # From straight above, half a turn only swaps the fingers.
    from_above = abs(hand.rotation[2, 2]) > math.cos(UPRIGHT)
    angles = sorted(angle for angle in angles if not (from_above and math.isclose(angle, math.pi)))
    return [Turn(part.position, side * angle) for angle in angles for side in (1, -1)]


def openings(width: float, usual: float, *, sparing: bool, least: float = 0.0) -> list[float]:
    """For a part of that width, in order of preference. If they are `sparing`, the fingers open only as needed."""
    enough = [max(width + 2 * room, least) for room in ENOUGH]
    narrow = [width + 2 * room for room in NARROW]
    ordered = [*enough, usual, *narrow] if sparing else [usual, *enough[::-1], *narrow]
    return list(dict.fromkeys(opening for opening in ordered if opening <= usual))


def grasps(
    router: Router, points: Array, width: float, widths: list[float], turns: list[Turn], doubt: float
) -> Work[list[Grasp]]:
    """The best first, for a path to a part of that width. The widest opening was taught, and so clears the part."""
    found = list[tuple[float, Grasp]]()
    for grasp in _each(widths, turns):
        spare, to_part = router.room_to_arrive(
            grasp.turn.on_the_way(points) if grasp.turn else points, (grasp.opening,)
        )
        to_part = math.inf if grasp.opening == max(widths) else min(to_part, (grasp.opening - width) / 2)
        best = 1.0 - TURN_COST * bool(grasp.turn)
        if to_part >= LEAST_PART_ROOM + doubt:
            worth = min(spare / COMFORT, to_part / (PART_ROOM + 2 * doubt), 1.0)
            found.append((best * worth if worth > 0 else worth - (1 - best), grasp))
        yield work_for(40)
        if found and max(worth for worth, _ in found) >= best:
            break
    return [grasp for _, grasp in sorted(found, key=lambda entry: -entry[0])]


def _each(widths: list[float], turns: list[Turn]) -> Iterator[Grasp]:
    return (Grasp(opening, turn) for turn in (None, *turns) for opening in widths)


def release(router: Router, points: Array, width: float, widths: list[float]) -> Work[tuple[float, bool]]:
    """How far the fingers open at the path's end, and whether they have the room."""
    found = list[tuple[float, float]]()
    for opening in widths:
        found.append((min(router.room_to_arrive(points, (width, opening))[0], COMFORT), opening))
        yield work_for(40)
        if found[-1][0] == COMFORT:
            break
    spare, opening = max(found, key=lambda entry: entry[0])
    return opening, spare >= 0
