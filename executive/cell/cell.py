"""What leaves know and can use: the arm, what the camera has seen, the product and its models."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ...common.errors import InputError, unknown
from ...drivers.client import DriverClient
from ...drivers.protocol import Attributes
from ...geometry.pose import Pose
from ...geometry.region import Goal
from ...geometry.scene import Scene
from ...learning.model import SkillModel
from ...planning import Plan, plan
from ...planning.report import describe_plan
from ..product.folder import Product
from .arm import Arm
from .tracker import Tracker

REACH = 0.06  # m from the tool point, within which a part may be the one in the hand

Emit = Callable[[str, dict[str, Any]], None]


class Cell:
    """The context of every leaf. Call `update` before each tick; it waits for the driver's next state.

    `speed` scales the pace of all motions. `emit(topic, event)` hears what happens, and must not block.
    """

    def __init__(
        self,
        product: Product,
        models: Mapping[str, SkillModel],
        client: DriverClient,
        speed: float = 1.0,
        emit: Emit = lambda topic, event: None,
    ) -> None:
        self.settings, self.models, self.speed, self.emit = product.settings, models, speed, emit
        self.blackboard: dict[str, Any] = {}
        self.arm, self._client = Arm(client), client
        self.tracker = Tracker(self.settings.symmetries, self.settings.camera.timeout)
        self.paused = False
        self.may_start_skill: Callable[[str], bool] = lambda skill: True
        self._paused_for = 0.0
        self._in_hand: tuple[str, Pose] | None = None

    def now(self) -> float:
        """Cell time in seconds. It stands still during a pause."""
        return self.arm.state.time - self._paused_for

    def update(self) -> None:
        before = self.arm.state.time
        self.arm.update()
        if self.paused:
            self._paused_for += self.arm.state.time - before
        if not self.arm.holding:
            self._in_hand = None
        for seen in self._client.take_observations():
            self.tracker.add(seen)
            self.emit("observation", {"part": seen.part, "pose": seen.pose, "attributes": seen.attributes})

    def sees(self, part: str) -> bool:
        if part not in self.settings.parts:
            raise InputError(unknown("part", part, self.settings.parts))
        return self.arm.state.time - self.tracker.last_seen(part) <= self.settings.camera.timeout

    def unseen(self, parts: Iterable[str]) -> list[str]:
        """Those of the parts that `scene` would leave out."""
        return [part for part in parts if not self.sees(part) and not (self._in_hand and self._in_hand[0] == part)]

    def scene(self) -> Scene:
        """The parts in view. One that the hand hides is where it was in the hand when it was last seen."""
        hand = self.arm.pose
        parts = {part: self.tracker.estimate(part)[0] for part in self.settings.parts if self.sees(part)}
        if self._in_hand and self._in_hand[0] not in parts:
            parts[self._in_hand[0]] = hand @ self._in_hand[1]
        return Scene(hand, self.arm.state.gripper, parts)

    def attributes(self, part: str) -> Attributes:
        return self.tracker.attributes(part)

    def is_still(self, part: str) -> bool:
        return not self.sees(part) or self.tracker.estimate(part)[1]

    def held_part(self) -> str | None:
        """The part in the hand. Found from the scene, so it is known after a restart too."""
        if self.arm.holding and self._in_hand is None:
            scene = self.scene()
            distance, part = min(
                ((pose.distance_to(scene.hand), part) for part, pose in scene.parts.items()), default=(1, "")
            )
            if distance < REACH:
                self._in_hand = part, scene.parts[part].seen_from(scene.hand)
        return self._in_hand[0] if self._in_hand else None

    def goal(self, name: str) -> Goal:
        if name not in self.settings.goals:
            raise InputError(unknown("goal", name, self.settings.goals))
        return self.settings.goals[name]

    def parts_for(self, skills: Sequence[str], goal: str | None) -> list[str]:
        """The parts that must be seen to plan these skills."""
        for skill in skills:
            if skill not in self.models:
                raise InputError(unknown("skill", skill, self.models))
        named = {part for skill in skills for branch in self.models[skill].branches for part in branch.symmetries}
        named |= {name for part, region in (self.goal(goal) if goal else {}).items() for name in (part, region.frame)}
        return [part for part in self.settings.parts if part in named]

    def plan(self, skills: Sequence[str], goal: str | None, scene: Scene) -> Plan:
        began = time.perf_counter()
        found = plan([self.models[skill] for skill in skills], scene, self.goal(goal) if goal else None)
        self.emit("plan", describe_plan(found, self.models, 1000 * (time.perf_counter() - began)) | {"goal": goal})
        return found
