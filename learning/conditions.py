"""What a skill needs, what it leaves, and how far a scene is from either."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..geometry import manifold
from ..geometry.jit import CUBE, FLAG, HYPERCUBE, MASKS, MATRIX, VECTOR, Array, Mask, kernel
from ..geometry.manifold import per_axis
from ..geometry.pose import Pose
from ..geometry.scene import HAND, WORLD, Scene
from .model import ORIGIN, Branch, FramedGaussians, frames_of, subjects_of
from .statistics import centres, diagonal

# However alike the recordings were, a condition allows for a camera's error and an arm's.
ALLOWANCE = per_axis(0.009, math.radians(6), 0.003)
LEVER_ALLOWANCE = math.radians(2)
TAUGHT_RANGE = 3.5  # standard deviations on any one axis
GRIPPER_AXIS = 6
JOINING_SCORE = -8.0  # for a hand that must first be brought to the start: a little worse than one at its edge


def learn_condition(poses: Array) -> FramedGaussians:
    """From the subjects (N, S, 8) of N recordings at one instant: each seen from the world and from the other parts."""
    means, variances = centres(np.array([manifold.into_frames(frames_of(subjects), subjects) for subjects in poses]))
    used = ~np.eye(poses.shape[1], poses.shape[1] + 1, k=1, dtype=bool)
    used[:, 1] = False
    variances = variances * (1 + 2 / len(poses)) + ALLOWANCE**2  # few recordings understate the spread
    # Seen from a part, the camera's error in that part's angle grows with the distance.
    variances[:, 2:, :3] += (LEVER_ALLOWANCE * np.linalg.norm(means[:, 2:, :3], axis=2, keepdims=True)) ** 2
    return FramedGaussians(means, diagonal(variances), used)


@dataclass(frozen=True)
class Fit:
    """`score` is -½ Σ z² over all axes. The other fields describe the axis with the largest z."""

    score: float
    z: float
    subject: str
    frame: str
    axis: int
    offset: float

    @property
    def taught(self) -> bool:
        return self.z <= TAUGHT_RANGE

    def __str__(self) -> str:
        subject = "the hand" if self.subject == HAND else self.subject
        amount, seen = abs(self.offset), "" if self.frame == WORLD else f", seen from {self.frame},"
        if self.axis == GRIPPER_AXIS:
            return f"the fingers are {1000 * amount:.0f} mm {'wider' if self.offset > 0 else 'closer'} than taught"
        if self.axis < 3:
            return f"{subject}{seen} is {1000 * amount:.0f} mm from where it was taught, along {'xyz'[self.axis]}"
        return f"{subject}{seen} is turned {math.degrees(amount):.0f}° from how it was taught"


@kernel(MATRIX, VECTOR, CUBE, HYPERCUBE, MASKS, FLAG)
def _compare(
    subjects: Array, origin: Array, means: Array, covariances: Array, used: Mask, with_gripper: bool
) -> tuple[float, float, int, int, int, float]:
    total, worst = 0.0, (0.0, 0, 0, 0, 0.0)
    for s in range(len(subjects)):
        for f in range(len(subjects) + 1):
            if used[s, f]:
                offset = manifold.log(means[s, f], manifold.into_frame(subjects[f - 1] if f else origin, subjects[s]))
                for axis in range(7 if s == 0 and f == 0 and with_gripper else 6):
                    z = abs(offset[axis]) / math.sqrt(covariances[s, f, axis, axis])
                    total += z * z
                    if z > worst[0]:
                        worst = (z, s, f, axis, offset[axis])
    return -total / 2, worst[0], worst[1], worst[2], worst[3], worst[4]


def fit(branch: Branch, condition: FramedGaussians, scene: Scene) -> Fit:
    """How well the scene meets the branch's precondition or final condition."""
    return fit_subjects(branch, condition, subjects_of(scene, branch.symmetries))


def fit_subjects(branch: Branch, condition: FramedGaussians, subjects: Array) -> Fit:
    """As `fit`, from `subjects_of` the scene, which branches with the same parts can share."""
    with_gripper = branch.has_gripper and not math.isnan(subjects[0, 7])
    score, z, s, f, axis, offset = _compare(
        subjects, ORIGIN, condition.means, condition.covariances, condition.used, with_gripper
    )
    return Fit(score, z, branch.subjects[s], branch.frames[f], axis, offset)


def fit_start(branch: Branch, subjects: Array) -> Fit:
    """How well the subjects meet the precondition, if a free hand is first brought to where the branch starts."""
    start = fit_subjects(branch, branch.precondition, subjects)
    if start.taught or not branch.starts_free:
        return start
    used, subjects = branch.precondition.used.copy(), subjects.copy()
    used[0, 1:], subjects[0, :7] = False, branch.precondition.means[0, 0, :7]
    joined = fit_subjects(branch, replace(branch.precondition, used=used), subjects)
    return replace(joined, score=joined.score + JOINING_SCORE)


def nearest_start(branch: Branch, hand: Pose) -> Pose:
    """The pose nearest to the hand's that is well within where the branch was taught to start."""
    mean, deviations = branch.precondition.means[0, 0], np.sqrt(branch.precondition.covariances[0, 0].diagonal())
    return Pose.from_array(
        manifold.exp(mean, np.clip(manifold.log(mean, hand.point(mean[7])), -deviations, deviations))
    )
