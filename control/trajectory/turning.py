"""Turning the hand with the joints' ranges in view."""

import math

import numpy as np

from ...geometry import manifold, quaternion
from ...geometry.jit import Array
from ...geometry.robots.description import Arm
from ...geometry.robots.kinematics import END_MARGIN, Kinematics
from .motion import line

LEAST_TURN = 0.05  # rad; a move that turns less keeps the wrist as it is
CHECKED_POINTS = 24  # of a path; a full turn then takes steps of 15°
UNWINDING = 0.5  # rad nearer to the rest posture that the long way must end, to be worth its time
SPARE_TURN = 0.3  # rad past a joint's end that the arm may still make up for, by swinging its elbow


class JointRanges:
    """Foresees the joint angles along a path. An arm with a spare joint may come to slightly other ones."""

    def __init__(self, arm: Arm) -> None:
        self._kinematics = Kinematics(arm)
        self._lower, self._upper, self._rest = np.array([(j.lower, j.upper, j.rest) for j in arm.joints]).T

    def overrun_joint(self, points: Array, q: Array) -> int | None:
        """The number of a joint that would surely run into its end, if the arm at `q` went through the points."""
        picked = np.linspace(0, len(points) - 1, min(len(points), CHECKED_POINTS)).astype(int)
        overrun = self._overrun(self._kinematics.follow(points[picked], q))
        return int(overrun.argmax()) if overrun.max() > SPARE_TURN else None

    def choose_spin(self, start: Array, end: Array, q: Array) -> float:
        """The `spin` of a straight move by the arm at `q`: 0 for the short way round, unless the long one is better.

        It is if it keeps the joints clearer of their ends, or where both are clear, if it unwinds the wrist.
        """
        if np.linalg.norm(manifold.log(start, end)[3:6]) < LEAST_TURN:
            return 0.0
        _, _, z, w = quaternion.multiply(quaternion.conjugate(start[3:7]), end[3:7])
        about_own_axis = math.remainder(2 * math.atan2(z, w), math.tau)
        spin = about_own_axis - math.copysign(math.tau, about_own_axis)
        shares = np.linspace(0, 1, CHECKED_POINTS + 1)[1:]
        short, long = (self._kinematics.follow(line(start, end, shares, way)[0], q) for way in (0.0, spin))
        if len(long) < len(shares) or (long_overrun := self._overrun(long).max()) > SPARE_TURN:
            return 0.0
        if len(short) < len(shares) or self._overrun(short).max() > max(long_overrun, -END_MARGIN):
            return spin
        unwinding = np.abs(short[-1] - self._rest).max() - np.abs(long[-1] - self._rest).max()
        return spin if long_overrun <= -END_MARGIN and unwinding > UNWINDING else 0.0

    def _overrun(self, angles: Array) -> Array:
        """For each joint, the radians that it gets past an end, or minus its room. Leaving an end does not count."""
        past = np.maximum(self._lower - angles, angles - self._upper)
        return np.where(past > past[:1], past, -math.inf).max(axis=0, initial=-math.inf)
