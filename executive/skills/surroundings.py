"""The cell's drawing with the parts where they are believed to be: what a motion must keep clear of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...control.limits import WALL_MARGIN, Limits
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.robots.collision import Collider
from ...geometry.robots.description import Arm
from ...geometry.scene import kind_of
from ...geometry.solid.bodies import Body, Thing, box
from ...planning.order import Size
from ...planning.ways.contact import Intent
from ...planning.ways.router import Router
from ...planning.ways.space import Space
from .levelling import SEEN_LEVEL, turn_to_level

WALL_ROOM = WALL_MARGIN + 0.005  # m that a detour keeps from the walls of the workspace


@dataclass(frozen=True, kw_only=True)
class Stage:
    """How things stand when a motion starts. `others` are parts that the cycle does not work on, each with its kind."""

    angles: Array
    width: float  # of the fingers
    opening: float  # the width that they stand for, if they were opened less far than was taught
    parts: Mapping[str, Pose]
    others: Sequence[tuple[str, Pose]] = ()
    holding: bool = False
    held: tuple[str, Pose] | None = None  # if it is known: the part, and its pose seen from the tool point
    came_with: float = 0.0  # the width with which the fingers came over the held part
    stands_for: Pose | None = None  # where the hand would be, had it gone as taught
    doubts: Mapping[str, float] = field(default_factory=dict)  # the deviation of each part's position


class Surroundings:
    """`drawn` is None for a cell without a drawing, in which nothing is ever in the way.

    A part that is not drawn is a box, if its `sizes` are known. `leeway` is as in `Intent`.
    """

    def __init__(
        self, arm: Arm, limits: Limits, drawn: Sequence[Thing] | None, sizes: Mapping[str, Size], leeway: float = 0.0
    ) -> None:
        self._leeway = leeway
        self.arm, self.limits, self.is_drawn = arm, limits, drawn is not None
        self._lowest, self._highest = np.add(limits.workspace_min, WALL_ROOM), np.add(limits.workspace_max, -WALL_ROOM)
        self._fixtures, self.bodies = list[Thing](), dict[str, Body]()
        for thing in drawn or ():
            if thing.is_part and thing.name in sizes:
                self.bodies[thing.name] = thing.body
            else:
                self._fixtures.append(replace(thing, is_part=False))
        for kind, size in sizes.items():
            if self.is_drawn and kind not in self.bodies and size.width and size.height:
                self.bodies[kind] = Body([box(np.array((size.width, size.width, size.height)) / 2)])

    def space(self, stage: Stage) -> Space:
        held, in_hand = stage.held or ("", Pose())
        named = [(name, kind_of(name), pose) for name, pose in stage.parts.items() if name != held]
        every = [*named, *((f"another {kind}", kind, pose) for kind, pose in stage.others)]
        parts = [
            Thing(name, self.bodies[kind], _level(pose), True) for name, kind, pose in every if kind in self.bodies
        ]
        carried = Thing(held, body, in_hand, True) if (body := self.bodies.get(kind_of(held))) else None
        collider = Collider(self.arm, [*self._fixtures, *parts], carried, looks=self.is_drawn)
        collider.spread_fingers(stage.width)
        return Space(self.arm, collider, self._lowest, self._highest)

    def router(self, stage: Stage, intent: Intent) -> Router:
        return Router(self.space(stage), stage.angles, replace(intent, leeway=self._leeway))


def _level(pose: Pose) -> Pose:
    """A degree of error in a board's tilt would raise its edge by millimetres."""
    turn = turn_to_level(pose.rotation[:, 2])
    return pose.moved(turn=turn) if np.linalg.norm(turn) < SEEN_LEVEL else pose
