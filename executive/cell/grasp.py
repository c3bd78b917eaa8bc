"""Which part is in the hand, and what becomes of it when the fingers open."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...geometry.pose import Pose
from ...learning.model import SkillModel
from ..skills.taught import REACH, taught_grasps
from .arm import Arm
from .beliefs import FIRST_FRAMES, Beliefs
from .track import Track

SAME_WIDTH = 0.003  # m within which the fingers' width tells which part they hold
FALL = 0.02  # m; a part that is let go this far above its resting place falls, and may land anywhere near
ROLL = 1.0  # times the height of its fall, that it may end from the taught place


class Grasp:
    """A skill says what it expects of the fingers. Without that, as after a restart, it is found from the scene."""

    def __init__(self, arm: Arm, beliefs: Beliefs, models: Mapping[str, SkillModel]) -> None:
        self._arm, self._beliefs, self._taught = arm, beliefs, taught_grasps(models.values())
        self._aim: tuple[str, Pose] | None = None
        self._landing: Pose | None = None

    @property
    def track(self) -> Track | None:
        chosen = (choice.track for choice in self._beliefs.choices.values())
        return next((track for track in chosen if track and track.state == "held"), None)

    def expect_part(self, part: str, in_hand: Pose) -> None:
        """The fingers are about to close on the part, which was taught to lie so in the hand."""
        self._aim = part, in_hand

    def expect_landing(self, pose: Pose) -> None:
        """The fingers are about to open, and the part was taught to come to rest there."""
        self._landing = pose

    def update(self) -> None:
        arm, beliefs, track = self._arm, self._beliefs, self.track
        if track and arm.holding:
            track.carry(np.array(arm.state.pose))
            beliefs.in_flux = None
        elif track and not arm.state.gripping and arm.state.gripper_moving:
            beliefs.in_flux = track.part
        elif track:
            self._let_go(track)
        elif arm.fingers_still:
            if arm.holding:
                self._take()
            self._aim = self._landing = None

    def _let_go(self, track: Track) -> None:
        dropped, landing, self._landing = self._arm.state.gripping, self._landing, None
        height = track.pose.z - landing.z if landing else 0.0
        track.let_go(self._beliefs.now, "lost" if dropped else "hidden")
        if landing and height > FALL and not dropped:
            self._beliefs.let_fall(track, landing, ROLL * height)
        self._beliefs.in_flux = None
        self._beliefs.choices[track.part].search_again()

    def _take(self) -> None:
        beliefs, hand = self._beliefs, self._arm.pose
        if self._aim and (track := beliefs.choices[self._aim[0]].track):
            # Closing fingers bring the part to where it always lies between them.
            in_hand = replace(track.pose.seen_from(hand), y=self._aim[1].y)
        elif near := [t for t in beliefs.obstacles() if t.pose.distance_to(hand) < REACH]:
            track = min(near, key=lambda track: track.pose.distance_to(hand))
            in_hand = track.pose.seen_from(hand)
        elif beliefs.frames >= FIRST_FRAMES and (felt := self._felt()):
            part, in_hand = felt
            track = beliefs.add_track(part, -math.inf, (hand @ in_hand).point())
        else:
            return
        beliefs.choices[track.part].insist_on(track)
        track.take(beliefs.now, in_hand)
        track.carry(hand.array)

    def _felt(self) -> tuple[str, Pose] | None:
        """The camera does not see what is held. If only one part has this width, it lies as in the nearest grasp."""
        hand, width = self._arm.pose, self._arm.state.gripper
        fitting = [grasp for grasp in self._taught if abs(grasp.hand[7] - width) < SAME_WIDTH]
        if len({grasp.part for grasp in fitting}) != 1:
            return None
        nearest = min(fitting, key=lambda grasp: Pose.from_array(grasp.hand).angle_to(hand))
        return nearest.part, nearest.in_hand
