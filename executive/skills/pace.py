"""How quickly the hand goes along a route."""

import numpy as np

from ...control.limits import Limits
from ...control.servo.joints import EASING_SHARE, easy_speeds, joint_table
from ...control.trajectory.motion import Motion, planning_bounds
from ...control.trajectory.quickest import quickest
from ...geometry import manifold, path
from ...geometry.jit import Array
from ...geometry.robots.description import Arm
from ...planning.ways.router import Route

# A learned motion creeps up to its ends, which serves nothing. It keeps the speed that it has before the last stretch.
SLOWEST, LAST_STRETCH = 0.04, 0.012  # m/s, m
TOUCHING_SPEED = 0.06  # m/s; the most that this makes of it where a part is set down
JOINT_SHARE = 0.9  # of the joint speeds at which the driver would ease off, and fall behind on the path
LEAVING_SPEED = 0.3  # m/s at which empty fingers may leave a part
TIGHT_SPEED = 0.25  # m/s with less than the usual room
LEAST_DETOUR_SPEED = 0.15  # m/s


def joint_speeds_along(angles: Array, arm: Arm) -> Array:
    return JOINT_SHARE * easy_speeds(angles, np.gradient(angles, axis=0), joint_table(arm))


def timed(
    route: Route,
    taught: Motion,
    velocity: Array,
    arm: Arm,
    limits: Limits,
    speed: float,
    *,
    quick: bool,
    approach: float = 0.0,
    holding: bool = False,
) -> Motion:
    """Near its work, and for the last `approach` metres, the hand keeps the speed of the `taught` motion.

    Elsewhere it goes as quickly as it may, or unless it is `quick`, at the most that was taught. The route's sources
    count from the point before the taught motion's first. `speed` scales the pace, as it has in the taught motion.
    """
    own = np.append(0.0, np.linalg.norm((taught.velocities * manifold.METRIC)[:, :6], axis=1))
    there, along = path.at_sources(own, route.sources).clip(speed * SLOWEST), path.distances_along(route.points)
    caps = np.full(len(route), np.inf if quick else max(own.max(), speed * LEAST_DETOUR_SPEED))
    caps[route.tight] = np.minimum(caps, np.maximum(there, speed * TIGHT_SPEED))[route.tight]
    caps[route.near] = there[route.near]
    if quick:
        caps[route.leaving] = there[route.leaving].max(initial=speed * (SLOWEST if holding else LEAVING_SPEED))
    slow, last = route.arriving | (along[-1] - along < approach), along[-1] - along < LAST_STRETCH
    there[last] = np.maximum(there[last], min(there[last.argmax()], speed * TOUCHING_SPEED if approach else np.inf))
    caps[slow] = there[slow]
    bounds = planning_bounds(limits) * np.array((speed, speed, speed**2, speed**2))
    joint_speeds = joint_speeds_along(route.angles, arm)
    points, velocities, numbers = quickest(route.points, route.angles, caps, velocity, bounds, joint_speeds)
    samples = np.ceil(path.at_sources(route.sources, numbers)).astype(int) - 1
    return Motion(points, velocities, taught.states[samples.clip(0, len(taught) - 1)], JOINT_SHARE * EASING_SHARE)
