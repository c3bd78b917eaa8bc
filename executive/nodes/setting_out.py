"""Getting a leg of a skill under way: from rest, in mid-motion, or out of the end of the skill before."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...control.trajectory.motion import Motion
from ...geometry.jit import Array
from ...planning.ways.router import Blocked
from ..skills.course import Course, Leg
from ..skills.passage import Passage
from .base import ArmLeaf
from .working import over_ticks, within_a_tick

SAME_WIDTH = 0.0005  # m
_AT_REST = np.zeros(7)

_Way = tuple[Passage, Motion]


def set_out(leaf: ArmLeaf, course: Course, leg: Leg, first: int) -> Generator[None, None, _Way]:
    """The motion through the leg's states from `first` on, with the fingers set going. Raises `Blocked`."""
    arm = leaf.context.arm
    way = None if arm.still_to_go is None else (yield from _out_of_coasting(leaf, course, leg, first))
    while way is None:
        start, velocity = yield from leaf.ready()
        if velocity.any():
            if (way := _in_motion(leaf, course, leg, first, start, velocity)) is None:
                arm.stop()
        else:
            work = leaf.context.passages.plan(
                course, leg, first, start, velocity, leaf.context.stage(), leaf.context.speed
            )
            way = _with_motion(leaf, course, leg, (yield from over_ticks(work))[0], velocity)
    passage, motion = way
    leaf.announce(motion, passage.route)
    if passage.turn:
        course.turns[leg] = passage.turn
    if passage.opening is not None and (abs(passage.opening - arm.state.gripper) > SAME_WIDTH or arm.state.gripping):
        arm.move_fingers(passage.opening, in_place_of=arm.opening)
    return way


def _with_motion(leaf: ArmLeaf, course: Course, leg: Leg, passage: Passage, velocity: Array) -> _Way:
    cell = leaf.context
    return passage, cell.passages.motion(passage, course, leg, velocity, cell.speed, holding=cell.arm.holding)


def _in_motion(leaf: ArmLeaf, course: Course, leg: Leg, first: int, start: Array, velocity: Array) -> _Way | None:
    """None unless the learned motion is soon found to be free. Anything else would start with a corner."""
    cell = leaf.context
    try:
        passage = within_a_tick(cell.passages.plan(course, leg, first, start, velocity, cell.stage(), cell.speed))
    except Blocked:
        return None
    return _with_motion(leaf, course, leg, passage, velocity) if passage and passage.plain else None


def _out_of_coasting(leaf: ArmLeaf, course: Course, leg: Leg, first: int) -> Generator[None, None, _Way | None]:
    """Planned from where the arm will come to rest, and blended into what is then left. None if it stops short."""
    cell, arm, rest = leaf.context, leaf.context.arm, leaf.context.arm.still_to_go
    assert rest is not None
    end = rest[-1]
    passage, _ = yield from over_ticks(cell.passages.plan(course, leg, first, end, _AT_REST, cell.stage(), cell.speed))
    if (rest := arm.still_to_go) is not None and arm.reference:
        point, velocity = arm.reference
        widths = arm.state.gripper, passage.opening or arm.state.gripper
        if route := passage.router.blended(np.vstack([point, rest]), passage.route, widths):
            return _with_motion(leaf, course, leg, replace(passage, route=route, plain=False), velocity)
    start, _ = yield from leaf.ready()
    return _with_motion(leaf, course, leg, passage, _AT_REST) if np.allclose(start[:3], end[:3], atol=1e-4) else None
