"""From a run of Gaussian states to a reference that the arm may follow."""

from dataclasses import dataclass

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...geometry import manifold, quaternion
from ...geometry.jit import Array, Indices
from ...geometry.manifold import METRIC, per_axis
from ..limits import PLANNED_SHARE, Limits
from .lqt import track
from .retiming import OWN_SHARE, retime

# LQT alone stops short of its last mean. One more step, this tight, makes it arrive and come to rest.
ARRIVAL_PRECISION = np.diag(per_axis(2e-5, 2e-4, 1e-4) ** -2)
REST_COST = per_axis(2e-4, 2e-3, 1e-3) ** -2
# The acceleration that costs as much as one standard deviation, in units of the typical taught one.
AGILITY = 1.0
LEAST_AGILITY = 0.01  # m/s²
EASY_SHARE = 0.55  # for a motion that was timed without the joints in view


@dataclass(frozen=True, eq=False)
class Motion:
    """References one stream period apart: `points` (T, 8), `velocities` (T, 7), and the state that each tracks.

    Playback slows down where a joint passes the `joint_share` of its speed limit.
    """

    points: Array
    velocities: Array
    states: Indices
    joint_share: float = EASY_SHARE

    def __len__(self) -> int:
        return len(self.points)


def planning_bounds(limits: Limits) -> Array:
    """Speed, turn speed, acceleration and turn acceleration that a planned motion keeps to."""
    return PLANNED_SHARE * np.array([limits.speed, limits.turn_speed, limits.acceleration, limits.turn_acceleration])


def effort_for(means: Array, durations: Indices) -> Array:
    """The diagonal of R, from how briskly the states follow each other: a slow skill must not go in jerks."""
    lengths = np.linalg.norm(manifold.log_rows(means[:-1], means[1:])[:, :6] * METRIC[:6], axis=1)
    seconds = (durations[:-1] + durations[1:]) / 2 * STREAM_PERIOD
    typical = np.average(lengths / seconds**2, weights=seconds)
    return (METRIC / max(AGILITY * typical, LEAST_AGILITY)) ** 2


def through_states(
    start: Array,
    velocity: Array,
    means: Array,
    precisions: Array,
    durations: Indices,
    effort: Array,
    limits: Limits,
    speed: float = 1.0,
) -> Motion:
    """Track K states, each for its number of steps, and come to rest on the last mean, at `speed` times the pace."""
    last = len(means) - 1
    states = np.append(np.repeat(np.arange(len(means)), durations), last + 1)
    means, precisions = np.vstack([means, means[last]]), np.concatenate([precisions, ARRIVAL_PRECISION[None]])
    bounds = planning_bounds(limits)
    # From rest, retiming deals with any acceleration. In motion it cannot, as the first steps keep their pace.
    most = (OWN_SHARE * bounds[2], OWN_SHARE * bounds[3]) if velocity.any() else (np.inf, np.inf)
    while True:
        points, velocities = track(
            start, velocity / speed, means, precisions, states, effort, REST_COST, STREAM_PERIOD, most
        )
        miss = np.abs(manifold.log(points[-1], means[last]) * METRIC)[:6].max()
        if (
            max(miss, np.abs(velocities[-1, :6] * METRIC[:6]).max() / 20) < 3e-4
            or len(states) > 4 * durations.sum() + 100
        ):
            break
        states = np.insert(states, -1, np.full(max(5, len(states) // 4), last))
    points, velocities, origin = retime(points, velocities, STREAM_PERIOD, bounds * [speed, speed, 1, 1], speed)
    velocities[-1] = 0.0
    tracked = states[np.clip(np.ceil(origin).astype(int) - 1, 0, len(states) - 1)]
    return Motion(points[1:], velocities[1:], np.minimum(tracked[1:], last))


def line(start: Array, end: Array, shares: Array, spin: float = 0.0) -> tuple[Array, Array]:
    """The points at these shares of the way, and their change with the share.

    The hand turns by `spin` radians about its own axis, and along the geodesic for the rest.
    """
    way = manifold.log(start, _spun(end, -spin))
    points, changes = np.array([manifold.exp(start, share * way) for share in shares]), np.tile(way, (len(shares), 1))
    for i, share in enumerate(shares if spin else ()):
        changes[i, 3:6] += spin * quaternion.to_matrix(points[i, 3:7])[:, 2]
        points[i] = _spun(points[i], share * spin)
    return points, changes


def _spun(point: Array, angle: float) -> Array:
    about_z = quaternion.from_rotation_vector(np.array((0.0, 0.0, angle)))
    return np.concatenate([point[:3], quaternion.multiply(point[3:7], about_z), point[7:]])


def straight(start: Array, end: Array, limits: Limits, speed: float = 1.0, spin: float = 0.0) -> Motion:
    """The `line` from rest to rest, with least jerk."""
    lengths = np.linalg.norm(line(start, end, np.zeros(1), spin)[1][0, :6].reshape(2, 3), axis=1)
    bounds = planning_bounds(limits)
    # A least-jerk profile peaks at 1.875 times its mean speed and 5.78 times length over time squared.
    seconds = max(*(1.875 * lengths / bounds[:2]), *np.sqrt(5.78 * lengths / (OWN_SHARE * bounds[2:])), 0.1) / speed
    steps = int(np.ceil(seconds / STREAM_PERIOD))
    s = np.arange(1, steps + 1) / steps
    points, changes = line(start, end, least_jerk(s), spin)
    rates = 30 * s**2 * (1 - s) ** 2 / (steps * STREAM_PERIOD)
    return Motion(points, rates[:, None] * changes, np.zeros(steps, dtype=np.int64))


def least_jerk(progress: Array) -> Array:
    s = np.clip(progress, 0, 1)
    return s**3 * (10 - 15 * s + 6 * s**2)
