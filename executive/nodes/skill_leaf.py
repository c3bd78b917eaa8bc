"""Doing one skill: its legs and its grips."""

import math
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...control.limits import STIFFNESS
from ...control.trajectory.governor import Playback
from ...control.trajectory.motion import Motion
from ...geometry import path
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import Scene
from ...geometry.symmetry import least_turn
from ...learning.grips import Grip, parts_taken
from ...learning.model import CLOSE, OPEN
from ...planning.ways.router import Blocked
from ..skills.course import Course, Leg
from ..skills.foresight import Refusal, place
from ..skills.passage import Passage, part_to_take
from ..skills.way_in import STRAIGHT
from ..tree import Status
from .base import WIDTH_TOLERANCE, ArmLeaf, Failure, Script
from .drawing_out import draw_out
from .fitting.fit import fit_for
from .fitting.seating import Seating
from .joining import join
from .looking import Frames, LookingLeaf
from .plan_skills import MOST_REFUSALS, Agenda
from .setting_out import set_out
from .skill_end import check_end
from .successor import next_after_success

CONTACT_ZONE = 0.06  # m around a grip, where touching is part of the job, and may push the hand off its path
ARRIVED_SHARE = 0.7  # of `contact.force`, at which the hand has met what it was going for
TRACKING_ERROR = 0.025  # m
SLIP = 0.005  # m that the fingers may close on a held part
MOVED, TURNED = 0.006, math.radians(8)  # a part that changes by this much bends the motion
NOISE_DEVIATIONS = 3.0  # of a belief's uncertainty, which a change must pass too
HOVER = 0.06  # m; the furthest that the hand backs away to come at a moved part again


class SkillLeaf(ArmLeaf, LookingLeaf):
    def do_next(self, agenda: Agenda) -> Script:
        cell, skill = self.context, agenda.models[0].name
        self._agenda, self._skill, cell.timesheet.skill = agenda, skill, skill
        while not cell.may_start_skill(skill):
            self.feedback_message = "waiting for the operator"
            yield
        if cell.arm.still_to_go is None:
            yield from self.ready()
        yield from self.look(agenda.identities)
        self._require_same_parts()
        while agenda.draw_out:
            part, agenda.planned_at = agenda.draw_out.pop(0), None
            if misfit := cell.misfit(part, cell.scene()):
                yield from draw_out(self, misfit)
                yield from self.look([part], frames=Frames.SINCE_LET_GO, at_rest=True)
                yield from self.look(agenda.identities)
                self._require_same_parts()
        self._course = self._place(agenda.scene if agenda.planned_at == cell.now() else cell.scene_as_taught())
        cell.emit("skill", {"skill": skill, "label": self._course.branch.label, "event": "start"})
        self._held, self._width = cell.held_part(), cell.arm.state.gripper
        self._gripped, self._twists, self._set_off = set[str](), dict[str | None, Array](), False
        while (refusal := (yield from self._do_legs())) is not None:
            if not self._take_another_branch(refusal):
                cell.refused = [refusal]
                raise Failure(str(refusal))
        goal = agenda.goal if len(agenda.models) == 1 else None
        yield from check_end(self, self._course, self._gripped, self._twists, goal)
        del agenda.models[0]
        agenda.planned_at = cell.timesheet.skill = None
        cell.emit("skill", {"skill": skill, "label": self._course.branch.label, "event": "end"})

    def terminate(self, new_status: Status) -> None:
        if self.context.arm.is_claimed_by(self):
            self.context.timesheet.skill = None
        super().terminate(new_status)

    def _do_legs(self) -> Generator[None, None, Refusal | None]:
        """What is in the way, if a leg has no free one."""
        if self._course.branch.starts_free and (yield from join(self, self._course)):
            yield from self.look(self._agenda.identities)
            self._require_same_parts()
            self._course = self._place(self.context.scene_as_taught())
        number = 0
        while number < len(self._course.legs):
            self._seating = self._seating_for(number)
            try:
                leg = yield from self._travel(number)
            except Blocked as blocked:
                return Refusal(self._course.branch, self._course.scene, blocked)
            if leg.grip:
                yield from self._work_fingers(leg, Grip(self._course.branch, number))
            number += 1
        return None

    def _take_another_branch(self, refusal: Refusal) -> bool:
        """Only before the hand has set off."""
        self._agenda.refusals.found.append(refusal)
        if not self._set_off and len(self._agenda.refusals.found) <= MOST_REFUSALS:
            with suppress(Failure):
                self._course = self._place(self.context.scene_as_taught())
                return True
        return False

    def _require_same_parts(self) -> None:
        """What the tree found out about one part says nothing of another."""
        planned = self._agenda.identities
        for part, identity in self.context.settle_on(planned).items():
            if identity != planned[part]:
                raise Failure(f"{part} is not the one that was planned for: another has taken its place")

    def _place(self, scene: Scene) -> Course:
        agenda = self._agenda
        if scene is not agenda.scene:
            agenda.plan = self.context.plan(agenda.models, agenda.goal, scene, agenda.refusals.barred)
            agenda.scene = scene
        if agenda.plan.reason:
            raise Failure(agenda.plan.reason)
        step = agenda.plan.steps[0]
        self.feedback_message = step.branch.label
        beliefs = {part: self.context.belief(part) for part in parts_taken(step.branch)}
        doubts = {part: belief.uncertainty for part, belief in beliefs.items() if belief}
        return place(step, scene, self.context.held_part(), doubts)

    def _travel(self, number: int) -> Generator[None, None, Leg]:
        """Stream a leg to its end. After a pause or a change of scene, solve again from where the reference is."""
        cell, arm = self.context, self.context.arm
        state, origin = self._course.legs[number].begin, arm.pose.position
        deadline = self.deadline_for(self._course.durations.sum() / cell.speed)
        while True:
            if cell.now() > deadline:
                raise Failure(f"{self._skill} does not get there: its part keeps moving, or the camera is too noisy")
            course, leg = self._course, self._course.legs[number]
            passage, motion = yield from set_out(self, course, leg, state)
            self._passage, self._set_off = passage, True
            coasts_from = self._coasting_sample(leg, passage, motion)
            to_go = np.linalg.norm(motion.points[:, :3] - course.target(leg)[:3], axis=1)
            still_to_go = path.distances_along(motion.points[::-1])[::-1]
            arriving = bool(leg.grip) & (to_go < CONTACT_ZONE)
            leaving = (number > 0 or arm.holding) & (
                np.linalg.norm(motion.points[:, :3] - origin, axis=1) < CONTACT_ZONE
            )
            playback = Playback(motion, arm.description)
            while not playback.finished:
                point, velocity = playback.advance(arm.state.dq)
                i, state = playback.sample, int(motion.states[playback.sample])
                # Not before the first touch: joint friction drags a soft spring millimetres aside.
                soft = self._seating.touched if self._seating else arriving[i] and leg.grip == OPEN
                arm.stream(point, velocity, cell.settings.contact.stiffness if soft else STIFFNESS)
                cell.emit("reference", {"pose": point[:7].tolist(), "progress": course.progress(state)})
                yield
                if self._seating:
                    self._seating.feel()
                self._watch_grip()
                if leg.grip and still_to_go[i] < CONTACT_ZONE and not (arm.holding or arm.fingers_still):
                    arm.stop()
                    yield from self.wait_for_fingers()
                if arriving[i] and self._has_arrived_by_touch(leg):
                    return leg
                self._watch_force()
                if not (arriving[i] or leaving[i]):
                    self._watch_path()
                if number == 0 and (shift := self._largest_shift()):
                    state = self._bend(state, shift)
                    self._seating = self._seating_for(number)
                    break
                if arm.reference is None:
                    break
                if i >= coasts_from and not playback.finished:
                    arm.coast(playback, cell.settings.contact.force)
                    arm.stands_for = passage.stands_for or Pose.from_array(motion.points[-1])
                    return leg
            else:
                arm.stands_for = passage.stands_for
                return leg

    def _coasting_sample(self, leg: Leg, passage: Passage, motion: Motion) -> float:
        """From which the arm finishes an empty hand's retreat by itself, while the next skill is made ready."""
        cell, route = self.context, passage.route
        retreats = not (leg.grip or cell.arm.holding or leg is self._course.legs[0])
        if (
            not (cell.passages.quick and retreats and len(self._agenda.models) > 1 and self.hands_over())
            or route.leaving[-1]
        ):
            return math.inf
        clear = route.points[route.leaving.sum(), :3]
        return float(np.linalg.norm(motion.points[:, :3] - clear, axis=1).argmin())

    def hands_over(self) -> bool:
        """The plan's next skill follows at once. Any other leaf may count on an arm that has come to rest."""
        return isinstance(next_after_success(self), SkillLeaf)

    def _seating_for(self, number: int) -> Seating | None:
        later = [step.branch for step in self._agenda.plan.steps[1:]]
        found = fit_for(self.context, self._course, number, later)
        return found and Seating(self, found, self._watch_grip)

    def _has_arrived_by_touch(self, leg: Leg) -> bool:
        """On the straight end of a leg, what stops the hand may be the seat, its rim, or the table under a part."""
        arm, contact = self.context.arm, self.context.settings.contact
        if math.hypot(*arm.state.contact[:3]) < ARRIVED_SHARE * contact.force:
            return False
        target, (axis, length) = Pose.from_array(self._course.target(leg)), self._course.way_in(leg)
        way = target.position - arm.pose.position
        short = float(way @ axis)
        in_line = np.linalg.norm(way - short * axis) < 2 * STRAIGHT and target.angle_to(arm.pose) < TURNED
        resisted = -axis @ arm.state.contact[:3] > ARRIVED_SHARE * contact.force / 2
        return bool(in_line and resisted and short < (length if self._seating else contact.jam_depth))

    def _watch_grip(self) -> None:
        state = self.context.arm.state
        if state.gripping and state.gripper < max(self._width - SLIP, self._width / 2):
            raise Failure(
                f"{self._held or 'the part'} was dropped during {self._skill}; check the fingers for oil or wear"
            )

    def _watch_force(self) -> None:
        if (force := math.hypot(*self.context.arm.state.contact[:3])) > self.context.settings.contact.force:
            raise Failure(
                f"too much force during {self._skill}: something pushes the hand with {force:.0f} N; clear its way"
            )

    def _watch_path(self) -> None:
        state = self.context.arm.state
        if (error := math.dist(state.pose[:3], state.setpoint[:3])) > TRACKING_ERROR:
            raise Failure(
                f"the hand is {1000 * error:.0f} mm off its path in {self._skill}: it is blocked or out of reach"
            )

    def _largest_shift(self) -> float:
        """How far a part that guides this skill has moved since the course was placed; 0 if none has."""
        cell, largest = self.context, 0.0
        for part in self._course.branch.symmetries:
            if part == self._held:
                continue
            if cell.unseen([part]) or (belief := cell.belief(part)) is None:
                cause = "it has gone silent" if cell.camera.silent else "the part is not where it was"
                raise Failure(f"the camera lost sight of {part} during {self._skill}: {cause}")
            now, then = belief.pose, self._course.scene.parts[part]
            if bearing := self._course.branch.bearings.get(part):
                now, then = (Pose.from_array(bearing.of(pose.point())) for pose in (now, then))
            noise = max(1.0, NOISE_DEVIATIONS * belief.uncertainty / MOVED)
            if (
                now.distance_to(then) > noise * MOVED
                or least_turn(now, then, self._course.branch.symmetries[part]) > noise * TURNED
            ):
                largest = max(largest, now.distance_to(then), MOVED)
        return largest

    def _bend(self, state: int, shift: float) -> int:
        """Place the course anew, as if the skill had begun in this scene. Returns the state to go on from."""
        self._require_same_parts()
        old = self._course
        seen = {part: pose for part, pose in self.context.scene().parts.items() if part != self._held}
        new = self._course = self._place(replace(old.scene, parts={**old.scene.parts, **seen}))
        leg = new.legs[0]
        if new.branch is not old.branch:
            state, shift = round(state * leg.end / old.legs[0].end), HOVER
        return max(min(state, new.last_state_clear_of_target(leg, min(HOVER, 3 * shift))), min(1, leg.end - 1))

    def _work_fingers(self, leg: Leg, grip: Grip) -> Script:
        cell, target = self.context, self._course.target(leg)
        self._gripped.update(filter(None, [self._held]))
        yield from self._seating.run() if self._seating else self._arrive(leg)
        self._tell_grasp(leg, Pose.from_array(target))
        scene = cell.scene()
        misfits = {part for part in grip.branch.symmetries if cell.misfit(part, scene)}
        if leg.grip == CLOSE:
            yield from self.move_fingers(float(np.clip(target[7], 0, cell.arm.max_width)), grip=True)
            cell.arm.stands_for = self._passage.stands_for
        else:
            opened = cell.passages.opened_for(self._course, leg)
            yield from self.move_fingers(self._passage.release or opened, in_place_of=opened)
        if self._seating and self._seating.twist.any():
            self._twists = {self._held: self._seating.twist}
            yield from self.move_to(cell.arm.pose.moved(turn=-self._seating.twist))
        self._held, self._width = cell.held_part(), cell.arm.state.gripper
        if leg.grip == CLOSE and (abs(self._width - target[7]) > WIDTH_TOLERANCE or not cell.arm.holding):
            found = f"on {1000 * self._width:.0f} mm" if cell.arm.holding else "on nothing"
            raise Failure(
                f"{self._skill} closed the fingers {found}, not on {1000 * target[7]:.0f} mm; check the camera"
            )
        if leg.grip == CLOSE:
            cell.grasp.took(grip, from_seat=self._held in misfits)

    def _tell_grasp(self, leg: Leg, target: Pose) -> None:
        """Say which part the fingers go for, or where the one that they let go comes to rest."""
        course, grasp = self._course, self.context.grasp
        if leg.grip == CLOSE:
            if part := part_to_take(course, leg):
                grasp.expect_part(part, course.scene.parts[part].seen_from(target))
        elif (
            self._held
            and self._held in course.branch.symmetries
            and not any(later.grip for later in course.legs if later.begin > leg.begin)
        ):
            grasp.expect_landing(course.branch.predict(course.scene).parts[self._held])

    def _arrive(self, leg: Leg) -> Script:
        arm, contact = self.context.arm, self.context.settings.contact
        if math.hypot(*arm.state.contact[:3]) > ARRIVED_SHARE * contact.force:
            arm.stop()
        yield from self.settle()
        self._watch_grip()
        axis, _ = self._course.way_in(leg)
        if (short := (self._course.target(leg)[:3] - arm.pose.position) @ axis) > contact.jam_depth:
            what = f"{self._held or 'the part'} jammed" if arm.holding else "the hand was blocked"
            raise Failure(f"{what} {1000 * short:.0f} mm short in {self._skill}; look for something in the way")
