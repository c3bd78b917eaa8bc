"""Going through a plan in thought, so that no part is taken for which there is then no way."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...geometry import path
from ...geometry.pose import Pose
from ...geometry.robots.kinematics import Kinematics
from ...geometry.scene import Scene
from ...learning.conditions import fit, nearest_start
from ...learning.grips import parts_taken
from ...learning.model import CLOSE, OPEN, Branch
from ...planning import Step
from ...planning.result import Barred
from ...planning.ways.router import Blocked
from ...planning.ways.space import STEP, Work
from .course import Course
from .levelling import grasp_at_taught_height, levelled
from .passage import Passages, part_to_take
from .surroundings import Stage

FORESEEN_DOUBT = 0.0015  # m more, as a skill leaves its parts only about where it is predicted to
SAME_PLACE, SAME_TURN = 0.015, math.radians(10)


@dataclass(frozen=True)
class Refusal:
    """The branch has no way in that scene."""

    branch: Branch
    scene: Scene
    blocked: Blocked

    def __str__(self) -> str:
        return f"{self.branch.skill} has no free way: {self.blocked}"

    def holds_for(self, branch: Branch, scene: Scene) -> bool:
        """For as long as its parts and what is in the way stay where they were."""
        own, then = self.branch, self.scene
        if (branch.skill, branch.label, branch.arguments) != (own.skill, own.label, own.arguments):
            return False
        parts = [
            part for part in (*own.symmetries, self.blocked.thing or "") if part in then.parts and part in scene.parts
        ]
        held_alike = branch.starts_free or scene.hand.angle_to(then.hand) < SAME_TURN
        return held_alike and all(scene.parts[part].distance_to(then.parts[part]) < SAME_PLACE for part in parts)


@dataclass
class Refusals:
    found: list[Refusal] = field(default_factory=list)

    @property
    def barred(self) -> Barred | None:
        return self._holds_for if self.found else None

    def _holds_for(self, branch: Branch, scene: Scene) -> bool:
        return any(refusal.holds_for(branch, scene) for refusal in self.found)


def place(step: Step, scene: Scene, held: str | None, doubts: Mapping[str, float]) -> Course:
    """With what is known better than the camera tells it. `doubts` are the deviations of the parts' positions."""
    course = Course(step.branch, step.states, step.durations, scene, levelled(scene, step.branch, held))
    if taken := [part for part in parts_taken(step.branch) if part in doubts]:
        grasp_at_taught_height(course, doubts[taken[0]])
    return course


def foresee(passages: Passages, steps: Sequence[Step], scene: Scene, hand: Pose, stage: Stage) -> Work[Refusal | None]:
    """The first step that has no way, if there is one. The `hand` may be elsewhere than the scene has it."""
    doubts, start = stage.doubts, hand.point(stage.width)
    kinematics = Kinematics(passages.surroundings.arm)
    for step, before in zip(steps, [scene, *(step.after for step in steps)]):
        branch, now = step.branch, before
        if branch.starts_free and not fit(branch, branch.precondition, before).taught:
            now = replace(before, hand=nearest_start(branch, before.hand))
            if passages.surroundings.space(stage).has_room(there := now.hand.point(start[7]), stage.angles):
                line, _ = path.evenly(np.array([start, there]), 4 * STEP)
                stage, start = (
                    replace(stage, angles=kinematics.trace(line, stage.angles)[0][-1], stands_for=None),
                    there,
                )
            else:
                stage = replace(stage, stands_for=now.hand)
        course = place(step, now, stage.held[0] if stage.held else None, doubts)
        for leg in course.legs:
            try:
                passage = yield from passages.plan(course, leg, leg.begin, start, np.zeros(7), stage, 1.0)
            except Blocked as blocked:
                return Refusal(branch, before, blocked)
            start, width = passage.route.points[-1], stage.width if passage.opening is None else passage.opening
            stage = replace(stage, angles=passage.route.angles[-1], width=width, stands_for=passage.stands_for)
            end, target = Pose.from_array(start), course.target(leg)
            if leg.grip == CLOSE:
                part = part_to_take(course, leg)
                held = (part, stage.parts[part].seen_from(end)) if part in stage.parts and part else None
                stage = replace(stage, holding=True, held=held, width=float(target[7]), came_with=width)
            elif leg.grip == OPEN:
                parts = {**stage.parts, **({stage.held[0]: end @ stage.held[1]} if stage.held else {})}
                opened = {"width": passage.release, "opening": passages.opened_for(course, leg)}
                stage = replace(stage, holding=False, held=None, parts=parts, **opened)
        after = {part: step.after.parts[part] for part in branch.symmetries}
        moved = {part: doubts.get(part, 0.0) + FORESEEN_DOUBT for part in after}
        stage = replace(stage, parts={**stage.parts, **after}, doubts={**stage.doubts, **moved})
    return None
