"""A skill as a task-parameterised hidden semi-Markov model, with its conditions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..common.errors import InputError
from ..geometry import manifold
from ..geometry.gaussian import product_over_frames
from ..geometry.jit import CUBE, HYPERCUBE, MASKS, MATRIX, Array, Indices, Mask, kernel
from ..geometry.manifold import POINT, TANGENT
from ..geometry.pose import Pose
from ..geometry.scene import HAND, START, WORLD, Scene
from ..geometry.symmetry import canonical
from .bearings import Bearing

CLOSE, OPEN = -1, 1
WIDE_OPEN, CLEAR_OF_PARTS = 0.06, 0.06  # m
ORIGIN = Pose().point()


@kernel(MATRIX, CUBE, HYPERCUBE, MASKS)
def _products(frames: Array, means: Array, covariances: Array, used: Mask) -> tuple[Array, Array]:
    outer_means, outer_covariances = np.empty((len(means), POINT)), np.empty((len(means), TANGENT, TANGENT))
    for k in range(len(means)):
        mean, covariance = product_over_frames(frames, means[k], covariances[k], used[k])
        for i in range(POINT):
            outer_means[k, i] = mean[i]
        for i in range(TANGENT):
            for j in range(TANGENT):
                outer_covariances[k, i, j] = covariance[i, j]
    return outer_means, outer_covariances


@dataclass(frozen=True, eq=False)
class FramedGaussians:
    """N things, each seen from F frames: `means` (N, F, 8), `covariances` (N, F, 7, 7), and the views `used` (N, F)."""

    means: Array
    covariances: Array
    used: Mask

    def place(self, frames: Array) -> tuple[Array, Array]:
        """Each thing's product over its frames: means (N, 8) and covariances (N, 7, 7) in the base frame."""
        return _products(frames, self.means, self.covariances, self.used)

    def swung(self, frame: int, rotation: Array) -> "FramedGaussians":
        """With the positions seen from that frame turned about its origin, and the orientations as they are."""
        means, covariances, turn = self.means.copy(), self.covariances.copy(), np.eye(TANGENT)
        means[:, frame, :3], turn[:3, :3] = means[:, frame, :3] @ rotation.T, rotation
        covariances[:, frame] = turn @ covariances[:, frame] @ turn.T
        return FramedGaussians(means, covariances, self.used)


def subjects_of(scene: Scene, symmetries: Mapping[str, int]) -> Array:
    """The hand and then the parts, made canonical, as points (S, 8). An unknown gripper width is NaN."""
    if missing := [part for part in symmetries if part not in scene.parts]:
        raise InputError(f"the scene has no pose for {', '.join(missing)}")
    parts = [canonical(scene.parts[part].point(), symmetry) for part, symmetry in symmetries.items()]
    return np.array([scene.hand.point(math.nan if scene.gripper is None else scene.gripper), *parts])


def frames_of(subjects: Array) -> Array:
    """The task parameters (S + 1, 8): the world, the hand's start and each part."""
    return np.concatenate((ORIGIN[None], subjects))


@dataclass(frozen=True, eq=False)
class Branch:
    """One way to do a skill: K states that are entered at the first and left from the last.

    `states` holds how each state's centre varies between recordings, and `sweeps` (K, F, 7, 7) how the hand moves
    about that centre within one. Only the first tells which frame matters. Conditions are over `subjects`.
    In a cascade, a branch runs after the branch `parent`, whose effect then gives its task parameters.
    """

    skill: str
    label: str
    symmetries: Mapping[str, int]  # the parts, in the order of the frames
    has_gripper: bool
    states: FramedGaussians
    sweeps: Array
    transitions: Array  # (K, K) probabilities
    duration_mean: Array  # (K,) steps
    duration_deviation: Array  # (K,) steps
    grips: Indices  # (K,) CLOSE or OPEN where the fingers move, else 0
    precondition: FramedGaussians  # first poses in the first frames
    final_condition: FramedGaussians  # last poses in the last frames
    effect: FramedGaussians  # last poses in the first frames
    prior: float  # the share of the skill's recordings
    parent: int = -1
    junction: float = 0.0  # log fit of the parent's end to this start, not normalised
    grip_places: Array | None = None  # (N, 1 + G, 3): each recording's hand at its start and at each of G grips
    arguments: Mapping[str, str] = field(default_factory=dict)  # the part and the seat that its roles are bound to
    bearings: Mapping[str, Bearing] = field(default_factory=dict)  # of the frames that it goes by less than the pose of

    def __len__(self) -> int:
        return len(self.grips)

    @cached_property
    def subjects(self) -> tuple[str, ...]:
        return (HAND, *self.symmetries)

    @cached_property
    def frames(self) -> tuple[str, ...]:
        return (WORLD, START, *self.symmetries)

    @cached_property
    def starts_free(self) -> bool:
        """The hand starts empty and clear of the parts, so it can first be brought there from anywhere."""
        grips, start = self.grips[self.grips != 0], self.precondition.means[0]
        empty = grips[0] == CLOSE if len(grips) else not self.has_gripper or start[0, 7] > WIDE_OPEN
        return bool(empty and (np.linalg.norm(start[2:, :3], axis=1) > CLEAR_OF_PARTS).all())

    def task_frames(self, scene: Scene) -> Array:
        """(F, 8), with each part's as it is gone by."""
        frames = frames_of(subjects_of(scene, self.symmetries))
        for number, part in enumerate(self.symmetries if self.bearings else (), 2):
            frames[number] = self.bearings[part].of(frames[number]) if part in self.bearings else frames[number]
        return frames

    def place_states(self, scene: Scene) -> tuple[Array, Array]:
        """Means (K, 8) and covariances (K, 7, 7) of the hand in each state, for the scene at the skill's start."""
        frames, states = self.task_frames(scene), self.states
        if start := self.bearings.get(START):
            states = states.swung(self.frames.index(START), start.swing(frames[1]))
        means, covariances = states.place(frames)
        rotations = np.array([manifold.frame_rotation(frame) for frame in frames])
        sweeps = rotations @ self.sweeps @ rotations.transpose(0, 2, 1)
        shares = self.states.used / self.states.used.sum(axis=1, keepdims=True)
        return means, covariances + np.einsum("kf,kfij->kij", shares, sweeps)

    def predict(self, scene: Scene) -> Scene:
        """The scene after this branch. Parts that it does not know stay where they are."""
        hand, *parts = self.effect.place(self.task_frames(scene))[0].tolist()
        moved = {name: Pose(*point[:7]) for name, point in zip(self.symmetries, parts)}
        return Scene(Pose(*hand[:7]), hand[7] if self.has_gripper else scene.gripper, {**scene.parts, **moved})


@dataclass(frozen=True, eq=False)
class SkillModel:
    """The branches of one skill, or of a cascade of skills. A parent comes before its children."""

    name: str
    branches: tuple[Branch, ...]

    @property
    def state_count(self) -> int:
        return sum(map(len, self.branches))

    @cached_property
    def final_branches(self) -> tuple[int, ...]:
        parents = {branch.parent for branch in self.branches}
        return tuple(index for index in range(len(self.branches)) if index not in parents)
