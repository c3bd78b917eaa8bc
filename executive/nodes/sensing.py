"""Leaves that only look."""

import math

from ...common.errors import InputError, unknown
from ...geometry.region import shortfall
from ..tree import Input, Status
from .base import CellLeaf, Failure, Script, ScriptedLeaf

LOOK_TIME = 0.2  # s of fresh frames
READY_DROP, READY_TURN = 0.07, math.radians(15)  # from the home pose


class Observe(ScriptedLeaf):
    """Looks until the parts are seen and at rest.

    - SUCCESS once every part has been in fresh frames and stands still.
    - FAILURE if that takes longer than `msec`.
    """

    parts = Input(list[str], "The parts to look for; all of them if left out", default=None, kind="part")
    msec = Input(int, "How long to wait", default=5000, minimum=0)

    def act(self) -> Script:
        began = self.context.now()
        while self.context.now() - began < LOOK_TIME:
            yield
        yield from self.see_at_rest(self.parts or self.context.settings.parts, self.msec / 1000)


class PartIs(CellLeaf):
    """Tests whether a part is in one of the states that product.toml declares for it.

    - FAILURE if it is not, or is not in view.
    """

    condition = True
    part = Input(str, "The part", kind="part")
    state = Input(str, "One of its states", kind="state")

    def update(self) -> Status:
        cell, part = self.context, self.part
        mismatch = f"{part} is not seen"
        if not cell.unseen([part]):
            states = cell.settings.parts[part].states
            if self.state not in states:
                raise InputError(unknown(f"state of {part}", self.state, states))
            mismatch = states[self.state].mismatch(part, cell.scene().parts, cell.attributes(part))
        self.feedback_message = mismatch or f"{part} is {self.state}"
        return Status.FAILURE if mismatch else Status.SUCCESS


class GoalReached(CellLeaf):
    """Tests whether a goal holds in what is seen now."""

    condition = True
    goal = Input(str, "A goal of product.toml", kind="goal")

    def update(self) -> Status:
        self.feedback_message = shortfall(self.context.goal(self.goal), self.context.scene().parts) or ""
        return Status.FAILURE if self.feedback_message else Status.SUCCESS


class VerifyGoal(ScriptedLeaf):
    """Checks that a goal holds, with its parts released and at rest.

    - FAILURE, with the reason, if that is not so within `msec`.
    """

    goal = Input(str, "A goal of product.toml", kind="goal")
    msec = Input(int, "How long to wait for the parts to come to rest", default=2000, minimum=0)

    def act(self) -> Script:
        cell, goal = self.context, self.context.goal(self.goal)
        yield from self.see_at_rest(cell.parts_for([], self.goal), self.msec / 1000)
        if (held := cell.held_part()) in goal:
            raise Failure(f"{self.goal} is not reached: {held} is still in the hand")
        if missed := shortfall(goal, cell.scene().parts):
            raise Failure(f"{self.goal} is not reached: {missed}")


class HandIsReady(CellLeaf):
    """Tests whether a cycle can start: no fault, and the hand open, raised and turned as it is at home."""

    condition = True

    def update(self) -> Status:
        state, hand, home = self.context.arm.state, self.context.arm.pose, self.context.settings.home.pose()
        reasons = {
            state.fault or "": bool(state.fault),
            "the fingers are not open": state.gripping or state.gripper < self.context.arm.max_width - 0.005,
            "the hand is low or turned": hand.z < home.z - READY_DROP or hand.angle_to(home) > READY_TURN,
        }
        self.feedback_message = next((reason for reason, applies in reasons.items() if applies), "")
        return Status.FAILURE if self.feedback_message else Status.SUCCESS
