"""Moves that belong to no skill: a straight line, unless something is in the way."""

from collections.abc import Generator

import numpy as np

from ...control.trajectory.motion import Motion
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...planning.ways.contact import NEAR, Intent
from ...planning.ways.router import Blocked, Route
from ...planning.ways.space import STEP, Work, work_for
from .pace import timed
from .passage import MOST_DOUBT
from .surroundings import Stage, Surroundings
from .way_in import DOWN, PLUMB

BRISK = 0.6  # of the planned speed; a slower move is slow for a reason, whatever the product's pace
RETREAT_SPEED = 0.12  # m/s
TRIED_EVERY = 2  # points of the way back
_AT_REST = np.zeros(7)


def _intent(stage: Stage, *, arrives: bool = False) -> Intent:
    return Intent(arrives=arrives, doubt=min(max(stage.doubts.values(), default=0.0), MOST_DOUBT))


def checked(
    around: Surroundings, stage: Stage, start: Array, line: Motion, speed: float, *, quick: bool, arrives: bool
) -> Work[tuple[Motion, Route]]:
    """The straight `line`, or a way round. If it `arrives`, it ends on something, or with the fingers around a part."""
    router = around.router(stage, _intent(stage, arrives=arrives))
    route = yield from router.route(np.vstack([start, line.points]), (stage.width, stage.width))
    if (quick := quick and speed >= BRISK) or route.detours:
        return timed(route, line, _AT_REST, around.arm, around.limits, speed, quick=quick, holding=stage.holding), route
    return line, route


def in_the_way(around: Surroundings, stage: Stage, points: Array, *, arrives: bool = False) -> Blocked | None:
    """For a path that must be kept to."""
    return around.router(stage, _intent(stage, arrives=arrives)).blame_on_the_way(points, stage.width)


def has_room(around: Surroundings, stage: Stage, pose: Pose) -> bool:
    return around.space(stage).has_room(pose.point(), stage.angles)


def widest_free(around: Surroundings, stage: Stage, hand: Pose, widths: list[float]) -> float:
    """The first of these openings that the fingers have room for here, or else the last."""
    router, here = around.router(stage, _intent(stage)), hand.point()[None]
    now = min(router.room_to_arrive(here, (stage.width,))[0], 0.0)
    return next((w for w in widths if router.room_to_arrive(here, (stage.width, w))[0] >= now), widths[-1])


def way_back(around: Surroundings, stage: Stage, trail: Array, tops: Array) -> Generator[float, None, int | None]:
    """How many steps the hand must go back along the trail until it can rise, each point to its top. None if never."""
    router, widths = around.router(stage, _intent(stage)), (stage.width, stage.width)
    first, passable = 0, None
    back = trail[min(round(NEAR / STEP), len(trail) - 1), :3] - trail[0, :3]
    if -back @ DOWN < np.cos(PLUMB) * np.linalg.norm(back) and router.starts_at_work(trail[0], stage.width):
        # It came from the side, and would wrench what it is at.
        first = min(int(router.survey(trail, widths)[0].leaving.sum()), len(trail) - 1)
    for steps in range(first, len(trail), TRIED_EVERY):
        rise, passes = router.survey(np.vstack([trail[: steps + 1], tops[steps]]), widths)
        yield work_for(len(rise) + 40)
        rising = rise.sources > steps
        if passes[rising].all():
            if steps == first or not rise.tight[rising].any():
                return steps
            passable = steps if passable is None else passable
    return passable


def retreat(around: Surroundings, stage: Stage, points: Array, speed: float) -> Motion:
    """Gently along points that the hand has come through."""
    route, _ = around.router(stage, _intent(stage)).survey(points, (stage.width, stage.width))
    velocities = np.zeros((len(points), 7))
    velocities[:, 0] = speed * RETREAT_SPEED
    pace = Motion(points, velocities, np.zeros(len(points), dtype=np.int64))
    return timed(route, pace, _AT_REST, around.arm, around.limits, speed, quick=False, approach=np.inf)
