"""What must come first: nothing goes into a taken seat or under another part, and none is taken from under one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..geometry.scene import Scene, kind_of
from ..learning.grips import parts_taken, releases_of
from ..learning.model import Branch
from .result import Plan

SAME_PLACE = 0.012  # m sideways
JUST_ABOVE = 0.08  # m; a part that is higher is on another shelf
DOUBT = 0.005  # m of height


@dataclass(frozen=True)
class Size:
    """In metres; 0 where it is not known."""

    width: float = 0.0
    height: float = 0.0


def obstruction(branch: Branch, before: Scene, after: Scene, sizes: Mapping[str, Size]) -> str | None:
    """In words, if a part that the branch knows nothing of is in its way. `sizes` are by kind."""
    set_down = [release.part for release in releases_of(branch).values() if release.rest and not release.drops]
    for scene, parts in ((before, parts_taken(branch)), (after, set_down)):
        for part in parts:
            pose, own = scene.parts[part], sizes.get(kind_of(part), Size())
            for other, there in scene.parts.items():
                size = sizes.get(kind_of(other), Size())
                if math.hypot(there.x - pose.x, there.y - pose.y) > max(SAME_PLACE, size.width / 2):
                    continue
                if other in branch.symmetries or (above := there.z - pose.z) > JUST_ABOVE:
                    continue
                if scene is before and above > DOUBT:
                    return f"{other} is on top of {part}"
                # With both heights, it is in the way if its top is above the other's bottom.
                overlap = (size.height + own.height) / 2 - DOUBT if size.height and own.height else DOUBT
                if scene is after and above > -overlap:
                    return f"{other} is in the way of {part}, in or over {branch.arguments.get('seat', 'its place')}"
    return None


def first_obstruction(plan: Plan, scene: Scene, sizes: Mapping[str, Size]) -> str | None:
    befores = [scene, *(step.after for step in plan.steps)]
    found = (obstruction(step.branch, before, step.after, sizes) for step, before in zip(plan.steps, befores))
    return next(filter(None, found), None)
