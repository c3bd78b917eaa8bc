"""What becomes of the parts that the scripted teacher handles, as one who watches the take would see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...geometry.pose import Pose
from .script import Waypoint
from .world import World

SLIPPED = 0.01  # m that a part moves in the hand, out of touch with the fingers, before it counts as dropped


@dataclass(frozen=True)
class Mishap:
    """The fingers `missed` the part at the waypoint, or `dropped` it on their way there."""

    what: Literal["missed", "dropped"]
    part: str
    waypoint: Waypoint


@dataclass(frozen=True)
class LetGo:
    """At the waypoint, the part was to be at `aim`, and stayed `proud` metres short of that.

    `rest` has all the parts' poses once that one was left alone: when it was taken again, or the take ended.
    """

    part: str
    waypoint: Waypoint
    aim: Pose
    proud: float
    rest: dict[str, Pose] = field(default_factory=dict)


class Witness:
    """`heading_for` is the waypoint that the hand is on its way to. Call `watch` once a period."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.heading_for = Waypoint()
        self.mishap: Mishap | None = None
        self.let_go: list[LetGo] = []
        self._held: tuple[str, Pose] | None = None  # and its pose in the hand when it was taken
        self._empty: Mishap | None = None  # no mishap if the closed fingers go on to push something

    def fingers_closed(self) -> None:
        world, waypoint = self._world, self.heading_for
        poses = world.poses()
        self._settle(poses, [part for part in poses if world.touches_fingers(part)])
        if part := next((part for part in poses if world.is_gripped(part)), None):
            self._held = part, poses[part].seen_from(world.hand)
        elif waypoint.frame in poses:
            self._empty = Mishap("missed", waypoint.frame, waypoint)

    def setting_down(self, part: str) -> None:
        """The script goes by this part being in the hand."""
        if not (self.mishap or (self._held and self._held[0] == part)):
            self.mishap = Mishap("missed", part, self._empty.waypoint if self._empty else self.heading_for)

    def fingers_open(self, hand: Pose, proud: float) -> None:
        """With the `hand` where the waypoint would have it."""
        if held := self._held:
            in_hand = self._world.poses()[held[0]].seen_from(self._world.hand)
            aim = Pose(*(hand @ in_hand).position, *(hand @ held[1]).quaternion)
            self.let_go.append(LetGo(held[0], self.heading_for, aim, proud))
        self._held = None

    def watch(self) -> None:
        world = self._world
        if self._empty and np.isin(world.data.contact.geom, world.fingers).any(axis=1).sum() > self._finger_pairs():
            self._empty = None
        if self._held and not world.touches_fingers(part := self._held[0]):
            now = Pose.from_array(world.point(part)).seen_from(world.hand)
            if now.distance_to(self._held[1]) > SLIPPED:
                self.mishap, self._held = self.mishap or Mishap("dropped", part, self.heading_for), None

    def _finger_pairs(self) -> int:
        return int(np.isin(self._world.data.contact.geom, self._world.fingers).all(axis=1).sum())

    def take_ends(self) -> None:
        self.mishap = self.mishap or self._empty
        self._settle(poses := self._world.poses(), list(poses))

    def _settle(self, poses: Mapping[str, Pose], parts: list[str]) -> None:
        for let_go in self.let_go:
            if let_go.part in parts and not let_go.rest:
                let_go.rest.update(poses)
