"""Where the hand may go: inside the workspace, within the joints' ranges, and clear of things."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.robots.collision import Collider
from ...geometry.robots.description import Arm
from ...geometry.robots.kinematics import END_MARGIN, Kinematics

STEP = 0.006  # m between the points that are checked; half the thickness of a finger
# Metres for each `Member`. The elbow's place is only foreseen, so the arm needs more.
ROOM = np.array((0.025, 0.01, 0.01, 0.01))  # that a way through free space keeps
LEAST_GAP = np.array((0.003, 0.001, 0.001, 0.001))  # that a learned motion may pass with
WIDENING = 0.1  # m of room gained for each metre, on leaving a place that has less
SLACK = 0.0005  # m
IN_REACH = 0.002  # m and rad
BATCH = 24  # points that are traced before they are checked
WORK_PER_CALL, WORK_PER_POINT = 0.15, 0.05  # in the goal search's unit of about 0.3 ms

_Result = TypeVar("_Result")
Work = Generator[float, None, _Result]  # yields the size of each piece of work, so that a tick can do a few


def work_for(points: int) -> float:
    return WORK_PER_CALL + WORK_PER_POINT * points


@dataclass(frozen=True, eq=False)
class Post:
    """A place that a way must start or end at: its point, the joint angles, and each member's gap there."""

    point: Array
    angles: Array
    gaps: Array


class Space:
    """The tool point stays between `lowest` and `highest`."""

    def __init__(self, arm: Arm, collider: Collider, lowest: Array, highest: Array) -> None:
        self.kinematics, self.collider, self.lowest, self.highest = Kinematics(arm), collider, lowest, highest
        ends = [(j.lower, j.upper if j.singular_above is None else j.singular_above) for j in arm.joints]
        self._lower, self._upper = (np.array(ends) + np.array((END_MARGIN, -END_MARGIN))).T
        self._upper[arm.elbow.joint] = min(self._upper[arm.elbow.joint], arm.elbow.stretched)

    def room_at(self, points: Array, *posts: Post) -> Array:
        """The gaps (N, members) that are needed. Near a post that has less room, less will do."""
        needed = np.tile(ROOM, (len(points), 1))
        for post in (post for post in posts if (post.gaps < ROOM).any()):
            away = np.linalg.norm(manifold.log_rows(post.point[None], points)[:, :6] * manifold.METRIC[:6], axis=1)
            needed = np.minimum(needed, post.gaps - SLACK + WIDENING * away[:, None])
        return needed

    def free_for(self, points: Array, angles: Array, *posts: Post) -> tuple[int, Array]:
        """How many of the points the arm gets through from these angles, and its angles after those.

        Where a post is nearer to a wall or a joint's end than is usually allowed, the way may be too.
        """
        lowest = np.min([self.lowest, *(post.point[:3] - SLACK for post in posts)], axis=0)
        highest = np.max([self.highest, *(post.point[:3] + SLACK for post in posts)], axis=0)
        lower = np.min([self._lower, *(post.angles - END_MARGIN / 3 for post in posts)], axis=0)
        upper = np.max([self._upper, *(post.angles + END_MARGIN / 3 for post in posts)], axis=0)
        inside = ((lowest <= points[:, :3]) & (points[:, :3] <= highest)).all(axis=1)
        needed = self.room_at(points, *posts)
        for first in range(0, len(points), BATCH):
            batch = slice(first, first + BATCH)
            traced, frames, misses = self.kinematics.trace(points[batch], angles)
            allowed = inside[batch] & (misses < IN_REACH) & ((lower < traced) & (traced < upper)).all(axis=1)
            count = self.collider.clear_for(frames[: np.append(allowed, False).argmin()], needed[batch])
            angles = traced[count - 1] if count else angles
            if count < len(traced):
                return first + count, angles
        return len(points), angles

    def past_the_ends(self, angles: Array) -> float:
        """Radians, of the joint that is furthest; 0 if none is."""
        return float(np.max([self._lower - END_MARGIN - angles, angles - self._upper - END_MARGIN], initial=0.0))

    def post_at(self, point: Array, angles: Array) -> Post:
        """For the arm that comes there from `angles`."""
        traced, frames, _ = self.kinematics.trace(point[None], angles)
        return Post(point, traced[0], self.collider.gaps(frames, ROOM[None])[0].min(axis=1))

    def has_room(self, point: Array, angles: Array) -> bool:
        """Whatever the way there."""
        return bool((self.post_at(point, angles).gaps >= ROOM).all())
