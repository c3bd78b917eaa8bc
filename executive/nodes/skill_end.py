"""Judging, once a skill's motion is over, whether it has ended as taught."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from ...geometry.jit import Array
from ...learning.conditions import fit
from ..skills.course import Course
from .base import Failure, Script
from .looking import PATIENCE, Frames, LookingLeaf

PUSHED = 0.02  # m that a skill must move a part which it does not grip, for it to be looked at afterwards


def check_end(
    leaf: LookingLeaf, course: Course, gripped: Collection[str], twists: Mapping[str | None, Array], goal: str | None
) -> Script:
    """`twists` are the turns of parts in their seats, as rotation vectors. Only a plan's last skill has a `goal`."""
    cell, branch = leaf.context, course.branch
    before, after = course.scene.parts, branch.predict(course.scene).parts
    pushed = [p for p in branch.symmetries if p not in gripped and after[p].distance_to(before[p]) > PUSHED]
    # A motion is judged only on frames that were captured after it.
    yield from leaf.look(sorted(gripped), frames=Frames.SINCE_LET_GO)
    yield from leaf.look(pushed, frames=Frames.NEW)
    deadline = cell.now() + PATIENCE + cell.camera.time_for(2)
    while True:
        yield from leaf.look(branch.symmetries)
        scene = cell.scene_as_taught()
        # A twist is declared, and so is in no recording.
        for part, twist in twists.items():
            if part and part in scene.parts:
                scene = replace(scene, parts={**scene.parts, part: scene.parts[part].moved(turn=-twist)})
        # A part may rest in a way that no recording showed, and still be where the goal wants it.
        if (goal and not cell.shortfall(cell.goal(goal))) or (end := fit(branch, branch.final_condition, scene)).taught:
            return
        if cell.now() > deadline:
            raise Failure(f"{branch.skill} did not end as taught: {end}")
        cell.camera.request()
        cell.timesheet.mark("looking")
        yield
