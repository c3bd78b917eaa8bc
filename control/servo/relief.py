"""Taking the load off a hand that was stopped against something.

A hand presses if it gets no nearer to its setpoint, under a load that neither weight nor joint friction explains. The
setpoint then comes back to the hand, and the integral keeps only the weight, until the next stream.
"""

import math
from enum import Enum, auto

import numpy as np

from ...common.periods import SERVO_PERIOD
from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.linalg import norm
from .impedance import INTEGRAL_FORCE, INTEGRAL_MOMENT, ArmState, ImpedanceLaw
from .setpoint import Setpoint
from .weight import reweigh

PRESSING_FORCE, PRESSING_MOMENT = 3.5, 0.6  # N, Nm; raise them if a free hand is taken for one that presses
WEIGHT_DOUBT = 4.5  # N of lift beyond the known weight that count as weight too, lest the hand sink
FRICTION_MARGIN = 1.25  # times a joint's friction, for noise
ARRIVED, ARRIVED_TURN = 0.0003, 0.003  # m, rad from the setpoint
CLOSING_TIME = 1.0  # s; a free hand would close the gap to its setpoint in less, at its present speed
PRESSING_TIME = 0.1  # s that a press must last
PUSHED, PUSHING_TIME = 0.003, 0.6  # m that a push drives the hand off, and s more that such a one must last
WATCHING_TIME = 1.5  # s after a stop, from when a hand that has arrived counts as free
YIELDING_TIME, ONSET_TIME = 0.04, 0.12  # s: the time constant of the load's fall, and how long that takes to set in
SHORTEST, LONGEST = 0.3, 0.7  # s of yielding; it lasts while something soft pushes the hand back
RESTING_SPEED = 0.005  # m/s
CLEARANCE = 0.001  # m that the setpoint draws back beyond the hand, as joint friction would keep some of the load
HELPING_FORCE = 5.0  # N that help something soft to push the hand back against joint friction


class _Phase(Enum):
    WATCHING = auto()
    FREE = auto()
    YIELDING = auto()
    RELIEVED = auto()


class Relief:
    """Call `update` once a tick, before the law. It relieves the hand at most once after each stream.

    `friction` is that of each joint, in Nm.
    """

    def __init__(self, setpoint: Setpoint, law: ImpedanceLaw, friction: Array) -> None:
        self._setpoint, self._law, self._friction = setpoint, law, friction
        self._weight = 0.0  # N
        self._start, self._away = np.zeros(3), np.zeros(3)
        self.stand_down()

    @property
    def busy(self) -> bool:
        """The setpoint is coming back to the hand, or is about to."""
        return self._phase is _Phase.YIELDING or self._pressed_for > 0

    def watch(self) -> None:
        """Look out for a press anew."""
        self._enter(_Phase.WATCHING)

    def stand_down(self) -> None:
        """For a setpoint that was put where a free hand is."""
        self._enter(_Phase.FREE)

    def begin(self, pose: Array) -> None:
        """Take the load off now."""
        if 0 < (lift := self._load(self._weight)[2]) < WEIGHT_DOUBT:
            self._weight += lift
        force = self._load(self._weight)[:3]
        self._start, self._away = pose[:3].copy(), -force / max(norm(force), PRESSING_FORCE)
        self._enter(_Phase.YIELDING)

    def update(self, arm: ArmState) -> None:
        law = self._law
        if self._phase is not _Phase.YIELDING:
            self._weight = reweigh(self._weight, law.outside_torque, arm.dq, self._friction, law.twist)
        if self._setpoint.following:
            self.watch()
            return
        self._time += SERVO_PERIOD
        if self._phase is _Phase.YIELDING:
            self._yield(arm.pose)
        elif self._phase is not _Phase.RELIEVED and self._setpoint.at_rest:
            self._hold(arm)

    def _enter(self, phase: _Phase) -> None:
        self._phase, self._time, self._pressed_for = phase, 0.0, 0.0
        self._least_gap, self._patience = math.inf, PRESSING_TIME
        self._law.integrating = phase is _Phase.WATCHING or phase is _Phase.FREE

    def _load(self, weight: float) -> Array:
        load = self._law.spring.copy()
        load[2] -= weight
        return load

    def _hold(self, arm: ArmState) -> None:
        law, gap = self._law, norm(self._law.error[:3])
        self._least_gap = min(self._least_gap, gap)
        # A knock drives the hand off. It should spring back to its work, so the press must then last longer.
        pushed = min((gap - self._least_gap) / PUSHED, 1.0)
        self._patience = max(self._patience, PRESSING_TIME + pushed * PUSHING_TIME)
        arrived = self._time > WATCHING_TIME and gap < ARRIVED and norm(law.error[3:]) < ARRIVED_TURN
        # Against something that it only just touches, the integral would wind up unnoticed.
        law.integrating = not arrived
        if arrived:
            self._phase, self._pressed_for = _Phase.FREE, 0.0
        elif self._phase is _Phase.WATCHING:
            # The weight may be a little more than was found, or it may have been a push.
            presses = all(self._presses(arm, weight) for weight in (self._weight, self._weight + WEIGHT_DOUBT / 2, 0))
            self._pressed_for = max(self._pressed_for + (SERVO_PERIOD if presses else -SERVO_PERIOD), 0.0)
            if self._pressed_for > self._patience:
                self.begin(arm.pose)

    def _presses(self, arm: ArmState, weight: float) -> bool:
        law, load = self._law, self._load(weight)
        torque = np.abs(law.outside_torque + weight * arm.jacobian[2])
        unexplained = norm(np.maximum(torque - FRICTION_MARGIN * self._friction, 0.0)) / max(norm(torque), 1e-9)
        for axes, least, near, bound in (
            (slice(0, 3), PRESSING_FORCE, ARRIVED, INTEGRAL_FORCE),
            (slice(3, 6), PRESSING_MOMENT, ARRIVED_TURN, INTEGRAL_MOMENT),
        ):
            if unexplained * norm(load[axes]) > least:
                error = law.error[axes]
                gap, wound_up = norm(error), norm(law.integral[axes]) > 0.99 * bound
                if (gap > near or wound_up) and law.twist[axes] @ error < gap**2 / CLOSING_TIME:
                    return True
        return False

    def _yield(self, pose: Array) -> None:
        law, point = self._law, self._setpoint.point
        goal = point.copy()
        goal[:7] = pose
        goal[:3] += self._away * self._lead(float((pose[:3] - self._start) @ self._away))
        # It does not follow the hand down: that may be a weight which was not known.
        goal[2] = max(goal[2], self._start[2] - CLEARANCE)
        # Nor does it lead the hand out of the workspace: what pushes may be a joint near its end.
        goal[:3] = self._setpoint.no_further_out(goal[:3], self._start)
        carried = min(max(self._weight, -INTEGRAL_FORCE), INTEGRAL_FORCE)
        goal[2] += (self._weight - carried) / law.stiffness
        share = min(self._time / ONSET_TIME, 1.0) * SERVO_PERIOD / YIELDING_TIME
        # The point alone: with a twist, the damper would drag the hand along.
        point[:] = manifold.exp(point, share * manifold.log(point, goal))
        law.integral *= 1 - share
        law.integral[2] += share * carried
        if self._time > LONGEST or (self._time > SHORTEST and law.twist[:3] @ self._away < RESTING_SPEED):
            self._enter(_Phase.RELIEVED)

    def _lead(self, retreat: float) -> float:
        """The metres that the setpoint should be ahead of a hand that has come back so far."""
        if self._friction.any() and (soft := retreat - 2 * CLEARANCE) > 0:
            return min(soft, HELPING_FORCE / self._law.stiffness)
        return max(CLEARANCE - retreat, 0.0)
