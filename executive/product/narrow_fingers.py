"""Running skills on fingers that open less far than those that they were taught with."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...common.errors import InputError
from ...learning.model import CLOSE, Branch, FramedGaussians, SkillModel

WIDTH = 7  # its place in a point
SAME_OPENING = 0.003  # m
CLEARANCE = 0.005  # m that each open finger needs beside a part, for the camera's error and the arm's


def fit_to_fingers(
    models: Mapping[str, SkillModel], max_width: float, warn: Callable[[str], None]
) -> dict[str, SkillModel]:
    """Whatever was taught wider than `max_width` is now expected at that width. Refuses a grip that has no room."""
    narrowed = {}
    for skill, model in models.items():
        branches = [branch for branch in model.branches if branch.has_gripper]
        if max(map(_widest_opening, branches), default=0.0) <= max_width + SAME_OPENING:
            continue
        if (grip := max(map(_widest_grip, branches))) + 2 * CLEARANCE > max_width:
            raise InputError(
                f"{skill} grips {1000 * grip:.0f} mm, which leaves no room in fingers that open to "
                f"{1000 * max_width:.0f} mm; fit wider fingers, or teach it with these"
            )
        narrowed[skill] = replace(model, branches=tuple(_narrowed(branch, max_width) for branch in model.branches))
    if narrowed:
        warn(
            f"Warning: these fingers open to only {1000 * max_width:.0f} mm, and pass closer to the parts than was "
            f"taught in {', '.join(narrowed)}."
        )
    return {**models, **narrowed}


def _widest_opening(branch: Branch) -> float:
    return float(max(branch.states.means[..., WIDTH].max(), branch.precondition.means[..., WIDTH].max()))


def _widest_grip(branch: Branch) -> float:
    return float(branch.states.means[branch.grips == CLOSE, :, WIDTH].max(initial=0.0))


def _narrowed(branch: Branch, max_width: float) -> Branch:
    def capped(gaussians: FramedGaussians) -> FramedGaussians:
        means = gaussians.means.copy()
        means[..., WIDTH] = np.minimum(means[..., WIDTH], max_width)
        return replace(gaussians, means=means)

    return replace(
        branch,
        states=capped(branch.states),
        precondition=capped(branch.precondition),
        final_condition=capped(branch.final_condition),
        effect=capped(branch.effect),
    )
