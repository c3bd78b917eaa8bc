"""A planned step, placed in a scene: the Gaussians to track, in legs that end where the fingers move."""

from dataclasses import dataclass

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...control.limits import Limits
from ...control.trajectory.motion import Motion, effort_for, through_states
from ...geometry import manifold
from ...geometry.jit import Array
from ...geometry.scene import Scene
from ...learning.model import Branch
from .grasping import Turn
from .way_in import DOWN, way_in

ARRIVAL_STEPS = 3  # of a grip's state; the rest of its time is the fingers'
REJOIN_SPEED, REJOIN_TIME = 0.3, 0.1  # m/s and s allowed for getting to the state that a motion resumes at


@dataclass(frozen=True)
class Leg:
    """States `begin` up to but not including `end`. `grip` is what the fingers do at the last, or 0."""

    begin: int
    end: int
    grip: int


class Course:
    """The states are placed in `scene`, or if that is known to be a little wrong, in the `corrected` one."""

    def __init__(
        self,
        branch: Branch,
        states: tuple[int, ...],
        durations: tuple[int, ...],
        scene: Scene,
        corrected: Scene | None = None,
    ) -> None:
        self.branch, self.scene = branch, scene
        means, covariances = branch.place_states(corrected or scene)
        self.means, self.precisions = means[list(states)], np.linalg.inv(covariances[list(states)])
        grips = branch.grips[list(states)]
        self.durations = np.where(grips != 0, np.minimum(durations, ARRIVAL_STEPS), durations)
        self.grip_steps = np.array(durations) - self.durations
        self._effort = effort_for(self.means, self.durations)
        ends = sorted({*(np.nonzero(grips)[0] + 1).tolist(), len(grips)})
        self.legs = [Leg(begin, end, int(grips[end - 1])) for begin, end in zip([0, *ends], ends)]
        self.turns: dict[Leg, Turn] = {}  # of the grasps that are made from another side than was taught

    def target(self, leg: Leg) -> Array:
        taught = self.means[leg.end - 1]
        return self.turns[leg].of(taught[None])[0] if leg in self.turns else taught

    def way_in(self, leg: Leg) -> tuple[Array, float]:
        """The unit direction in which the hand arrives, and how far it runs straight that way."""
        axis, length = way_in(self.means[max(leg.begin - 1, 0) : leg.end, :3])
        return self.turns[leg].of_direction(axis) if leg in self.turns and axis is not DOWN else axis, length

    def shift_end(self, leg: Leg, shift: Array, length: float) -> None:
        """Move the leg's target, and with it the states that are within `length` metres of that."""
        positions = self.means[leg.begin : leg.end, :3]
        positions[np.linalg.norm(positions - positions[-1], axis=1) <= length + 0.01] += shift

    def last_state_clear_of_target(self, leg: Leg, clearance: float) -> int:
        clear = np.linalg.norm(self.means[leg.begin : leg.end, :3] - self.target(leg)[:3], axis=1) >= clearance
        return leg.begin + int(np.nonzero(clear)[0].max(initial=0))

    def progress(self, state: int) -> float:
        return float(self.durations[: state + 1].sum() / self.durations.sum())

    def motion(self, leg: Leg, first: int, start: Array, velocity: Array, limits: Limits, speed: float = 1.0) -> Motion:
        """From `start` through the leg's states, beginning at `first`. Its `states` count from the course's first."""
        states = slice(first, leg.end)
        durations = self.durations[states].copy()
        if first > leg.begin:
            away = np.linalg.norm((manifold.log(start, self.means[first]) * manifold.METRIC)[:6])
            durations[0] = round((REJOIN_TIME + away / REJOIN_SPEED) / STREAM_PERIOD)
        means, precisions = self.means[states], self.precisions[states]
        motion = through_states(start, velocity, means, precisions, durations, self._effort, limits, speed)
        return Motion(motion.points, motion.velocities, motion.states + first)
