"""Which part is in the hand, and what becomes of it when the fingers open."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.pose import Pose
from ...learning.grips import REACH, Grip
from ...learning.model import SkillModel
from ..skills.depth import Taken, as_taught, same_way_up
from ..skills.taught import taught_grasps
from .arm import Arm
from .beliefs import FIRST_FRAMES, Beliefs
from .estimation import FIRST_NOISE
from .track import Track

SAME_WIDTH = 0.003  # m within which the fingers' width tells which part they hold
FALL = 0.02  # m; a part that is let go this far above its resting place falls, and may land anywhere near
LEVEL = 0.001  # m within which two surfaces are one
ROLL = 1.0  # times the height of its fall, that it may end from the taught place


class Grasp:
    """A skill says what it expects of the fingers. Without that, as after a restart, it is found from the scene."""

    def __init__(self, arm: Arm, beliefs: Beliefs, models: Sequence[SkillModel]) -> None:
        self._arm, self._beliefs, self._taught = arm, beliefs, taught_grasps(models)
        self._aim: tuple[str, Pose] | None = None
        self._landing: Pose | None = None
        self.taken: Taken | None = None  # if a skill took what is held
        self._last_held_at, self._strained = Pose(), False
        self._set_down: dict[str, tuple[Grip, Pose, float]] = {}  # where a part was left, and how high that is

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

    def took(self, grip: Grip, *, from_seat: bool) -> None:
        """The fingers have closed. `from_seat` says that the part was not home there, and so on no known surface."""
        hand, track, raised = self._arm.pose, self.track, 0.0
        uncertainty = track.belief(self._beliefs.now).uncertainty if track else FIRST_NOISE[0]
        # `put_down` may be on another surface than the feed.
        earlier = self._set_down.pop(track.name, None) if track else None
        if earlier and earlier[0] == grip and earlier[1].distance_to(hand) < REACH / 2 and abs(earlier[2]) > LEVEL:
            raised = earlier[2]
        known = as_taught(hand.z - raised, grip.heights(), uncertainty) and not from_seat
        self.taken, self._strained = Taken(grip, hand, raised if known else None, uncertainty), False

    def may_have_slipped(self) -> None:
        """The part was pressed hard, and may since lie higher in the fingers."""
        self._strained = True

    def forget_surfaces(self) -> None:
        self._set_down.clear()

    def update(self) -> None:
        arm, beliefs, track = self._arm, self._beliefs, self.track
        if track and arm.holding:
            self._last_held_at = arm.pose
            track.carry(np.array(arm.state.pose))
            beliefs.in_flux = None
        elif track and not arm.state.gripping and arm.state.gripper_moving:
            beliefs.in_flux = track.part
        elif track:
            self._let_go(track)
        elif arm.fingers_still:
            if arm.holding:
                self._take()
            else:
                self.taken = None
            self._aim = self._landing = None

    def _let_go(self, track: Track) -> None:
        dropped, landing, self._landing = self._arm.state.gripping, self._landing, None
        height = track.pose.z - landing.z if landing else 0.0
        taken, self.taken, hand = self.taken, None, self._last_held_at
        # A skill's own recordings know the surfaces that it sets a part on.
        if taken and taken.raised is not None and not (dropped or landing) and same_way_up(taken.hand, hand):
            raised = taken.raised + hand.z - taken.hand.z
            # A slip passes for a lower surface, and that for a seat that is nearer than it is.
            self._set_down[track.name] = taken.grip, hand, max(raised, 0.0) if self._strained else raised
        track.let_go(self._beliefs.now, "lost" if dropped else "hidden")
        if landing and height > FALL and not dropped:
            self._beliefs.let_fall(track, landing, ROLL * height)
        self._beliefs.in_flux = None
        self._beliefs.choices[track.part].let_go()

    def _take(self) -> None:
        beliefs, hand = self._beliefs, self._arm.pose
        if self._aim and (track := beliefs.track_of(self._aim[0])):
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
