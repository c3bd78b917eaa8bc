"""The reference motion of a model in a scene, with no robot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...control.limits import Limits
from ...geometry import manifold
from ...geometry.gaussian import Gaussian
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import Scene
from ...learning.conditions import ALLOWANCE, TAUGHT_RANGE, fit
from ...learning.model import Branch, SkillModel
from ...learning.recording import Recording
from ...planning.scoring import best_way_through
from .course import Course


@dataclass(frozen=True)
class Reproduction:
    """`recording` is the motion at 50 Hz. `warnings` say in words where the request lies outside what was taught."""

    recording: Recording
    branches: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Way:
    branches: tuple[Branch, ...]
    after: Scene
    score: float
    warnings: tuple[str, ...]


def reproduce(model: SkillModel, scene: Scene, final: Pose | None = None, limits: Limits | None = None) -> Reproduction:
    """The motion of the branch that best fits the scene and, if given, the hand's `final` pose, where it then ends.

    Unlike the planner, this refuses nothing for being untaught: it does its best, and warns.
    """
    ways: list[_Way] = []
    for branch in model.branches:
        before = ways[branch.parent] if branch.parent >= 0 else _Way((), scene, 0.0, ())
        start, warnings = fit(branch, branch.precondition, before.after), before.warnings
        score = before.score + start.score + math.log(branch.prior)
        if not start.taught:
            warnings += (f"{branch.skill} was never taught in such a scene: {start}",)
        if final and len(ways) in model.final_branches:
            z = _final_offset(branch, before.after, final)
            score -= 0.5 * float(z @ z)
            if np.abs(z).max() > TAUGHT_RANGE:
                warnings += (f"{branch.skill} was never taught to end near this final pose",)
        ways.append(_Way((*before.branches, branch), branch.predict(before.after), score, warnings))
    best = max((ways[index] for index in model.final_branches), key=lambda way: way.score)
    recording = follow_branches(best.branches, scene, final, limits or Limits())
    return Reproduction(recording, tuple(branch.label for branch in best.branches), best.warnings)


def _final_offset(branch: Branch, scene: Scene, final: Pose) -> Array:
    means, covariances = branch.effect.place(branch.task_frames(scene))
    hand = Gaussian(means[0], covariances[0])
    return (manifold.log(hand.mean, final.point()) / np.sqrt(hand.covariance.diagonal() + ALLOWANCE**2))[:6]


def follow_branches(branches: Sequence[Branch], scene: Scene, final: Pose | None, limits: Limits) -> Recording:
    """The parts stand where the scene has them, and in the last row where the effects put them."""
    width = scene.gripper if scene.gripper is not None else branches[0].precondition.means[0, 0, 7]
    rows, now = [scene.hand.point(width)], scene
    for branch in branches:
        way = best_way_through(branch)
        course = Course(branch, way.states, way.durations, now)
        if final and branch is branches[-1]:
            _bend_to(course, final)
        for leg in course.legs:
            points = course.motion(leg, leg.begin, rows[-1], np.zeros(7), limits).points
            if branch.grips.any():
                points[:, 7] = rows[-1][7]
            rows += list(points)
            if leg.grip:
                widths = np.linspace(rows[-1][7], course.target(leg)[7], max(course.grip_steps[leg.end - 1], 1) + 1)
                rows += [np.append(points[-1, :7], width) for width in widths[1:]]
        now = branch.predict(now)
    points = np.array(rows)
    parts = {
        name: np.array([pose.array] * (len(rows) - 1) + [now.parts[name].array]) for name, pose in scene.parts.items()
    }
    gripper = points[:, 7] if branches[0].has_gripper else None
    return Recording(np.arange(len(rows)) * STREAM_PERIOD, points[:, :7], gripper, parts)


def _bend_to(course: Course, final: Pose) -> None:
    """Ease the last leg over to the final pose, so that the grips before it stay where they belong."""
    leg = course.legs[-1]
    offset = manifold.log(course.means[-1], final.point(course.means[-1, 7]))
    done = np.cumsum(course.durations[leg.begin :]) - course.durations[leg.begin]
    for state, share in enumerate(done / done[-1] if done[-1] else [1.0], leg.begin):
        course.means[state] = manifold.exp(course.means[state], share**2 * (3 - 2 * share) * offset)
