"""Leaves that look, and conditions on what is believed."""

import math

from ...common.errors import InputError, unknown
from ...geometry.demand import parts_named
from ...geometry.scene import kind_of
from ..cell.inspections import Uninspected, compare
from ..tree import Input, Status
from .base import CellLeaf, Failure, Script
from .looking import Frames, LookingLeaf

READY_DROP, READY_TURN = 0.07, math.radians(15)  # from the home pose


class Observe(LookingLeaf):
    """Looks until the parts are seen and at rest.

    - If the arm is in the way, or carries the camera, it moves to where the parts can be seen, and back.
    - SUCCESS once every part has been in fresh frames and stands still, or is held or covered.
    - FAILURE if that takes longer than `msec` at one viewpoint, beyond the time of a few frames.
    """

    parts = Input(list[str], "The parts to look for; all of them if left out", default=None, kind="part")
    msec = Input(int, "How long to wait", default=5000, minimum=0)

    def act(self) -> Script:
        cell, parts = self.context, self.parts or list(self.context.settings.parts)
        cell.reconsider(parts)
        yield from self.look(parts, self.msec / 1000, Frames.NEW, at_rest=True)
        cell.settle_on(parts)


class PartIs(CellLeaf):
    """Tests whether a part is in one of the states that product.toml declares for it.

    - FAILURE if it is not, or it is not known where the part is.
    - RUNNING while the answer hangs on an attribute that is missing or of a wrong type. After `msec`, the cycle fails.
    """

    condition = True
    part = Input(str, "The part", kind="part")
    state = Input(str, "One of its states", kind="state")
    msec = Input(int, "How long to wait for an attribute", default=3000, minimum=0)

    def initialise(self) -> None:
        self._asked_at = self.context.now()

    def update(self) -> Status:
        cell, part = self.context, self.part
        if part in cell.settings.parts and cell.settings.several(part):
            raise InputError(f"there may be several of {part}; ask about each in a ForEachPart")
        known, states = not cell.unseen([part]), cell.settings.parts[kind_of(part)].states
        if self.state not in states:
            raise InputError(unknown(f"state of {part}", self.state, states))
        state, holds, why = states[self.state], False, f"{part} is not seen"
        if known and not (why := cell.shortfall({part: state})):
            holds, why = compare(part, cell.attributes(part), state.attributes)
        # A part that goes out of sight during the wait has still not been inspected.
        if holds is None or (not known and self.status is Status.RUNNING):
            return self._wait(why)
        if state.attributes:
            cell.inspections.note(part, self.state, state.attributes, known=known)
        self.feedback_message = why or f"{part} is {self.state}"
        return Status.SUCCESS if holds else Status.FAILURE

    def _wait(self, why: str) -> Status:
        cell = self.context
        if cell.now() > self._asked_at + self.msec / 1000 + cell.camera.time_for(2):
            reason = f"it is not known whether {self.part} is {self.state}: {why}"
            cell.emit("failure", {"node": self.spec.path if self.spec else self.name, "reason": reason})
            raise Uninspected(reason)
        self.feedback_message = f"waiting: {why}"
        cell.camera.request()
        return Status.RUNNING


class GoalReached(CellLeaf):
    """Tests whether a goal holds in what is believed now."""

    condition = True
    goal = Input(str, "A goal of product.toml", kind="goal")

    def update(self) -> Status:
        self.feedback_message = self.context.shortfall(self.context.goal(self.goal)) or ""
        return Status.FAILURE if self.feedback_message else Status.SUCCESS


class VerifyGoal(LookingLeaf):
    """Checks that a goal holds, with its parts released and at rest. It looks as Observe does.

    - FAILURE, with the reason, if that is not so within `msec`.
    """

    goal = Input(str, "A goal of product.toml", kind="goal")
    msec = Input(int, "How long to wait for the parts to come to rest", default=2000, minimum=0)

    def act(self) -> Script:
        cell, goal = self.context, self.context.goal(self.goal)
        parts = cell.parts_for([], self.goal)
        # Of a kind whose number is not declared, one more may have come into the feed, or have been hidden.
        cell.reconsider([part for part in parts if cell.settings.several(part)])
        yield from self.look(parts, self.msec / 1000, Frames.NEWEST, at_rest=True)
        if (held := cell.held_part()) in parts_named(goal, cell.scene().parts):
            raise Failure(f"{self.goal} is not reached: {held} is still in the hand")
        if missed := cell.shortfall(goal):
            raise Failure(f"{self.goal} is not reached: {missed}")
        cell.last_goal = self.goal


class HandIsReady(CellLeaf):
    """Tests whether a cycle can start: no fault, and the hand open, in the workspace, raised and turned as at home."""

    condition = True

    def update(self) -> Status:
        state, hand, home = self.context.arm.state, self.context.arm.pose, self.context.settings.home.pose()
        reasons = {
            state.fault or "": bool(state.fault),
            "the fingers are not open": state.gripping or self.context.arm.opening < self.context.arm.max_width - 0.005,
            "the hand is outside the workspace": not self.context.arm.limits.contains(hand.position),
            "the hand is low or turned": hand.z < home.z - READY_DROP or hand.angle_to(home) > READY_TURN,
        }
        self.feedback_message = next((reason for reason, applies in reasons.items() if applies), "")
        return Status.FAILURE if self.feedback_message else Status.SUCCESS
