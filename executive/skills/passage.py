"""A leg of a skill as it will really be done: checked, and changed where it must be."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...control.trajectory.motion import Motion
from ...geometry import manifold, path
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import kind_of
from ...learning.grips import REACH, releases_of
from ...learning.model import CLOSE, OPEN
from ...learning.roles import PART
from ...planning.ways.contact import NEAR, Intent
from ...planning.ways.router import FINGERS_STILL, Blocked, Route, Router
from ...planning.ways.space import STEP, Work, work_for
from .course import Course, Leg
from .grasping import Turn, grasps, openings, release, turns_of
from .pace import timed
from .surroundings import Stage, Surroundings

TRACKING_WORK = 0.04  # for each step of an LQT, in the unit of `planning.ways.space`
STAGING_WORK, WORK_PER_PART = 2.0, 0.2
GRASPS_TRIED = 4
MOST_DOUBT = 0.004  # m; a part that is less well known has fallen, and the hand is not going for it
HOOK = 0.002  # m
THERE = 0.001  # m along a path


@dataclass(frozen=True, eq=False)
class Passage:
    """`taught` is the learned motion. The route is `plain` if it is just that.

    The fingers go to `opening` on the way, and to `release` at an opening grip. If the hand ends elsewhere than was
    taught, it `stands_for` that pose.
    """

    route: Route
    taught: Motion
    plain: bool
    router: Router
    opening: float | None = None
    release: float | None = None
    turn: Turn | None = None
    stands_for: Pose | None = None


@dataclass(frozen=True)
class Passages:
    """`declared` gives the opening for a part whose width the product declares."""

    surroundings: Surroundings
    declared: Callable[[str | None], float | None]
    quick: bool

    def plan(
        self, course: Course, leg: Leg, first: int, start: Array, velocity: Array, stage: Stage, speed: float
    ) -> Work[Passage]:
        """From `start` through the leg's states, beginning at `first`. Raises `Blocked`."""
        branch, limits, turn = course.branch, self.surroundings.limits, course.turns.pop(leg, None)
        # A hand that stopped on its last approach goes on as it was turned.
        turned = turn and math.dist(start[:3], turn.of(course.target(leg)[None])[0, :3]) < FINGERS_STILL
        taught_start = stage.stands_for.point(start[7]) if stage.stands_for else start
        if turn and turned:
            taught_start, velocity = turn.of(start[None], -1.0)[0], np.zeros_like(velocity)
        taught = course.motion(leg, first, taught_start, velocity, limits, speed)
        yield TRACKING_WORK * len(taught)
        points, target = _unhooked(np.vstack([taught_start, taught.points])), Pose.from_array(course.target(leg))
        part = part_to_take(course, leg) if leg.grip == CLOSE else None
        doubt = max((stage.doubts.get(name, 0.0) for name in branch.symmetries), default=0.0)
        intent = Intent(
            own=branch.symmetries,
            arrives=bool(leg.grip),
            takes=part,
            closes_to=float(course.target(leg)[7]) if leg.grip == CLOSE else None,
            works_on_the_way=not branch.grips.any(),
            doubt=min(doubt, MOST_DOUBT),
        )
        router = self.surroundings.router(stage, intent)
        yield STAGING_WORK + WORK_PER_PART * len(stage.parts)
        if turn and turned:
            route = yield from _routed(router, turn.of(points), (stage.width, stage.width))
            return Passage(route, taught, False, router, turn=turn, stands_for=target)
        moved = path.distances_along(np.array([start, taught_start]))[-1] > THERE
        points = _from(start, points) if moved else points
        if leg.grip == CLOSE:
            passage = yield from self._to_grasp(router, course, leg, points, taught, stage, intent)
        else:
            passage = yield from self._with_part_or_without(router, course, leg, points, taught, stage)
        return replace(passage, plain=passage.plain and not moved)

    def _to_grasp(
        self, router: Router, course: Course, leg: Leg, points: Array, taught: Motion, stage: Stage, intent: Intent
    ) -> Work[Passage]:
        branch, part, width = course.branch, intent.takes, float(course.target(leg)[7])
        target, declared = Pose.from_array(course.target(leg)), self.declared(branch.arguments.get(PART))
        usual = min(declared or stage.opening, self.surroundings.arm.hand.max_width)
        drawn = bool(part) and kind_of(part or "") in self.surroundings.bodies
        turns = turns_of(course.scene.parts[part], branch.symmetries[part], target) if part else []
        widths = openings(width, usual, sparing=self.quick and drawn)
        refusals = list[Blocked]()
        for grasp in (yield from grasps(router, points, width, widths, turns, intent.doubt))[:GRASPS_TRIED]:
            wanted = grasp.turn.on_the_way(points) if grasp.turn else points
            try:
                route = yield from _routed(router, wanted, (stage.width, grasp.opening))
            except Blocked as blocked:
                refusals.append(blocked)
                continue
            plain, stands_for = not (grasp.turn or route.detours), target if grasp.turn else None
            return Passage(route, taught, plain, router, grasp.opening, turn=grasp.turn, stands_for=stands_for)
        raise refusals[0]

    def _with_part_or_without(
        self, router: Router, course: Course, leg: Leg, points: Array, taught: Motion, stage: Stage
    ) -> Work[Passage]:
        branch, end, opened = course.branch, Pose.from_array(points[-1]), None
        # A skill that starts with nothing in the hand finds the fingers as it was taught with.
        opening = stage.opening if leg is course.legs[0] and not stage.holding else None
        if leg.grip == OPEN:
            usual = float(np.clip(course.target(leg)[7], 0, self.surroundings.arm.hand.max_width))
            usual = min(self.declared(branch.arguments.get(PART)) or usual, usual)
            last = not any(later.grip for later in course.legs if later.begin > leg.begin)
            drawn = bool(stage.held) and kind_of((stage.held or [""])[0]) in self.surroundings.bodies
            widths = openings(stage.width, usual, sparing=self.quick and last and drawn, least=stage.came_with)
            opened, has_room = yield from release(router, points, stage.width, widths)
            if not has_room:
                raise router.blame_at_the_end(points, (stage.width, opened))
        retreats = not (leg.grip or stage.holding or leg is course.legs[0])
        widths = stage.width, stage.width if opening is None else opening
        route = yield from _routed(router, points, widths, may_stop_short=retreats)
        short = end.distance_to(Pose.from_array(route.points[-1])) > THERE
        plain = not (short or route.detours)
        return Passage(route, taught, plain, router, opening, opened, stands_for=end if short else None)

    def opened_for(self, course: Course, leg: Leg) -> float:
        """The width that the fingers stand for after an opening grip, however far they open."""
        widest = self.surroundings.arm.hand.max_width
        declared = self.declared(course.branch.arguments.get(PART))
        return widest if declared else float(np.clip(course.target(leg)[7], 0, widest))

    def motion(
        self, passage: Passage, course: Course, leg: Leg, velocity: Array, speed: float, *, holding: bool
    ) -> Motion:
        # Without a drawing, it is not known where a skill that has no grips touches its work.
        quick = self.quick and (self.surroundings.is_drawn or bool(course.branch.grips.any()))
        if passage.plain and not quick:
            return passage.taught
        let_go = releases_of(course.branch).get(course.legs.index(leg))
        sets_down = leg.grip == OPEN and not (let_go and let_go.drops)
        approach, around = course.way_in(leg)[1] * sets_down, self.surroundings
        return timed(
            passage.route, passage.taught, velocity, around.arm, around.limits, speed,
            quick=quick, approach=approach, holding=holding,
        )  # fmt: skip


def _routed(router: Router, points: Array, widths: tuple[float, float], *, may_stop_short: bool = False) -> Work[Route]:
    route = yield from router.route(points, widths, may_stop_short=may_stop_short)
    yield work_for(len(route) + 40)
    return route


def part_to_take(course: Course, leg: Leg) -> str | None:
    target = Pose.from_array(course.target(leg))
    poses = {part: course.scene.parts[part] for part in course.branch.symmetries}
    part = min(poses, key=lambda part: poses[part].distance_to(target), default=None)
    return part if part and poses[part].distance_to(target) < REACH else None


def _unhooked(points: Array) -> Array:
    """LQT ends in a tiny curl, which would count as a corner. The points in it become the last."""
    away = np.linalg.norm((manifold.log_rows(points[-1:], points) * manifold.METRIC)[:, :6], axis=1) > HOOK
    points[np.nonzero(away)[0].max(initial=0) + 1 :] = points[-1]
    return points


def _from(start: Array, points: Array) -> Array:
    """The path from another start. It leaves as it did, and comes over to itself before its last approach."""
    along, offset = path.distances_along(points), manifold.log(points[0], start)
    begin = min(NEAR + 2 * STEP, along[-1] / 3)
    end = max(along[-1] - FINGERS_STILL - STEP, 2 * along[-1] / 3)
    return manifold.exp_rows(points, (1 - path.ramp(along, begin, end))[:, None] * offset)
