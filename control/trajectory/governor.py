"""Playing a motion back, more slowly wherever the joints would have to race.

Near a singularity a modest speed of the hand needs a great one of the joints, and only the arm's own state shows where.
"""

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.robots.description import Arm
from .motion import Motion

SLOWEST = 0.15
SLOWING, QUICKENING = 1.2, 0.5  # m/s² of the hand that a change of pace may add


class Playback:
    """`sample` is the index of the newest sample that has been passed."""

    def __init__(self, motion: Motion, arm: Arm) -> None:
        self._speed_limits = np.array([joint.speed for joint in arm.joints])
        self._motion, self._position, self.pace = motion, -1.0, 1.0
        self.sample = 0

    @property
    def finished(self) -> bool:
        return self._position >= len(self._motion) - 1

    @property
    def rest(self) -> Array:
        """The points that are still to come, and at least the last."""
        return self._motion.points[min(self.sample + 1, len(self._motion) - 1) :]

    def advance(self, joint_speeds: Array | tuple[float, ...]) -> tuple[Array, Array]:
        """The next point and velocity, one stream period on."""
        motion, load = self._motion, float(np.max(np.abs(joint_speeds) / self._speed_limits))
        speed = max(float(np.linalg.norm(motion.velocities[self.sample] * manifold.METRIC)), 0.2)
        wanted = min(max(self.pace * motion.joint_share / max(load, 1e-6), SLOWEST), 1.0)
        self.pace += min(max(wanted - self.pace, -SLOWING * STREAM_PERIOD / speed), QUICKENING * STREAM_PERIOD / speed)
        self._position = min(max(self._position + self.pace, 0.0), len(motion) - 1)
        self.sample, share = int(self._position), self._position % 1
        point, velocity = motion.points[self.sample], motion.velocities[self.sample]
        if share:
            point = manifold.exp(point, share * manifold.log(point, motion.points[self.sample + 1]))
            velocity = velocity + share * (motion.velocities[self.sample + 1] - velocity)
        return point, self.pace * velocity
