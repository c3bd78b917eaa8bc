"""Setting a held part into its seat, and judging by touch whether it is home. Until it is, the fingers keep it."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np

from ....control.limits import SPRING_SHARE
from ....control.servo.joints import JOINT_MARGIN
from ....geometry.scene import kind_of
from ...skills.depth import LEAST_TOLERANCE
from ...skills.tip import Tip
from ..base import ArmLeaf, Failure, Script
from .feeler import Feeler
from .finishing import press_in, twist_in
from .fit import Fit
from .mouth import Found, MouthSearch
from .record import FitRecord
from .sliding import is_captive
from .stalls import Stalls
from .touch import SINK, TOUCH, Touch
from .working_in import WorkingIn

FEELING_FORCE = 12.0  # N; well above the joints' friction, and well below what makes a part slide in the fingers
HOME_SHARE = 0.85  # of the force at which a skill gives up, that presses a part home
BEYOND = 0.0015  # m past its seat, and past any doubt about where that is, that a part is never pushed
AT_THE_SEAT = 0.02  # m from its axis
CLEAR = 0.01  # m that a part is lifted off whatever stopped it
ATTEMPTS = 2
SECOND_CHANCE = 0.6  # of the tolerance, once a part was short: else a reading that is barely bad passes on repeating
DRAWING_SPEED = 0.3  # of the planned speed

SLID = "slid in the fingers as it was pressed"  # so it is no longer known how it lies in them
BESIDE = "came down beside its seat"
OLD_DRIVER = "the driver is too old to search by touch, press or twist; start it from this installation"

_Result = TypeVar("_Result")
_Trouble = Generator[None, None, str | None]


class Seating:
    """Call `feel` on each tick of the approach. `watch` is called on each tick after that, and may raise `Failure`.

    Attempts at a place that the part only passes through are reported only if they fail.
    """

    def __init__(self, leaf: ArmLeaf, fit: Fit, watch: Callable[[], None]) -> None:
        self._leaf, self._cell, self._watch, self._fit, self._seat = leaf, leaf.context, watch, fit, fit.seat
        self._goal = fit.seat.hand.moved(-fit.before_press * fit.seat.axis)
        self._touch, self._stalls = Touch(leaf, self._goal, fit.seat.axis), Stalls()
        self._name, self._slip = (fit.skill, kind_of(fit.seat.part)), 0.0
        self.twist = np.zeros(3)  # the rotation vector by which the part has been turned in its seat
        self._begin_attempt()
        if not fit.passes:
            self._cell.seats.doubt(fit.seat)

    def _begin_attempt(self) -> None:
        self._record, self._touch.resisted = FitRecord(self._cell, self._seat.part), False
        self._searched = self._pressed = self._in_vain = False

    @property
    def touched(self) -> bool:
        return self._record.touched_at is not None

    @cached_property
    def _tip(self) -> Tip:
        return self._fit.tip(self._cell)

    def feel(self) -> None:
        touch = self._touch
        if not (self.touched or (touch.resistance > TOUCH and math.hypot(*touch.beside) < AT_THE_SEAT)):
            touch.note_zero()
            return
        self._stalls.bear(touch.resistance)
        touch.resisted |= touch.resistance > TOUCH and touch.short > LEAST_TOLERANCE
        self._record.note(touch.short + self._press_to_come, touch.resistance)

    def run(self) -> Script:
        """If the part does not go home, it is drawn out before this fails."""
        for attempt in range(1, ATTEMPTS + 1):
            try:
                trouble = yield from self._watched(self._attempt())
            except Failure:
                self._report(seated=False)
                raise
            self._report(seated=not trouble)
            if not trouble:
                self._learn()
                yield from self._touch.ease_off()
                return
            reason = f"{self._seat.part} {trouble} in {self._fit.skill}"
            self._cell.seats.doubt(self._seat, trouble)
            self._cell.grasp.may_have_slipped()
            if self.twist.any():
                raise Failure(f"{reason}; it may be locked in, so take it out by hand")
            try:
                yield from self._watched(self._draw_out())
            except Failure:
                raise Failure(f"{reason}, and does not come out again; take it out by hand") from None
            if trouble == SLID:
                raise Failure(f"{reason}; look for something in its seat, and check the fingers and `grip_force`")
            # By now, a part that was only a little short may have slid by as much, so a second try would prove nothing.
            # After a whole search it has turned in the fingers too, and is better taken anew.
            if attempt == ATTEMPTS or self._pressed or self._in_vain or self._stalls.missing(0.0) > 0:
                raise Failure(f"{reason}; look for something in its seat, or in the way")
            self._begin_attempt()

    def _attempt(self) -> _Trouble:
        """What is wrong, if the part is not home in the end."""
        touch, fit, settings = self._touch, self._fit, self._cell.settings
        tolerance = fit.tolerance * (SECOND_CHANCE if self._cell.seats.was_short(self._seat) else 1)
        allowed = HOME_SHARE * min(settings.contact.force, SPRING_SHARE * settings.limits.force)
        light, beyond = min(FEELING_FORCE, allowed), max(BEYOND, tolerance) + fit.before_press
        most = light if fit.press else max(light, min(allowed, settings.limits.grip_force))
        # A lead-in needs more force than a seat.
        firmly = touch.short > tolerance + SINK and touch.resistance > TOUCH
        stopped = yield from self._press(most if firmly else light, beyond)
        if not firmly and touch.short > tolerance + SINK:
            stopped = yield from self._press(most, beyond)
        if self._missing > tolerance:
            tolerance = fit.tolerance * SECOND_CHANCE
            stopped = yield from self._search(light, beyond)
        if (before := self._missing) > tolerance:
            self._leaf.feedback_message = "pressing it home"
            stopped = yield from self._press(most, beyond)
            if tolerance < touch.short < before - SINK:
                stopped = yield from self._search(light, beyond)
        if self._missing > tolerance:
            return self._jammed()
        if not stopped and touch.resisted and touch.resistance > TOUCH:
            return SLID
        return (yield from self._missed()) or (yield from self._finish(light))

    @property
    def _missing(self) -> float:
        return self._stalls.missing(self._touch.short)

    @property
    def _press_to_come(self) -> float:
        return 0.0 if self._pressed else self._fit.before_press

    def _jammed(self) -> str:
        return f"jammed {1000 * (self._missing + self._press_to_come):.1f} mm short of its seat"

    def _press(self, force: float, beyond: float) -> Generator[None, None, bool]:
        if (stopped := (yield from self._touch.press(force, beyond))) and self._touch.short > self._fit.tolerance:
            self._stalls.note(self._touch.short)
        return stopped

    def _search(self, force: float, beyond: float) -> Generator[None, None, bool]:
        """For the seat's mouth, and from there for its bottom. True if the hand comes to a stop."""
        cell, touch, radius = self._cell, self._touch, self._cell.settings.contact.search_radius
        if radius and not cell.arm.complies:
            cell.warn_once("driver", OLD_DRIVER)
        if not (radius and cell.arm.complies):
            return True
        self._leaf.feedback_message, stopped, target = "searching by touch", True, touch.target
        feeler = Feeler(touch, self._tip.centre)
        found = yield from MouthSearch(feeler, self._tip, radius, cell.arm.state.gripper, self._fit.doubt).run()
        if found is not Found.NOTHING:
            self._leaf.feedback_message = "working it in"
            stopped = yield from WorkingIn(feeler, self._tip, force, self._fit.tolerance).run(beyond + SINK / 2)
        self._searched, self._in_vain = self._searched or found is Found.MOUTH, found is Found.NOTHING
        self._slip += float((touch.target.position - target.position) @ touch.axis)
        touch.target = feeler.hand_at_home()
        if stopped:
            yield from feeler.ease_off()
        return stopped

    def _missed(self) -> _Trouble:
        """A seat that is known to be tight must hold a part that may have come down beside it."""
        known = self._name in self._cell.seats.tight and not self._searched
        if not (known and self._tip.hollow and self._tip.may_miss(self._fit.doubt)):
            return None
        captive = yield from is_captive(feeler := Feeler(self._touch, self._tip.centre))
        yield from feeler.ease_off()
        return None if captive else BESIDE

    def _finish(self, force: float) -> _Trouble:
        """The press and the twist, if there are any."""
        fit, touch, trouble = self._fit, self._touch, None
        if not (fit.press or fit.twist):
            return None
        if not self._cell.arm.complies:
            raise Failure(OLD_DRIVER)
        touch.target, self._pressed = self._cell.arm.pose.moved((touch.short + fit.before_press) * touch.axis), True
        feeler = Feeler(touch, self._tip.centre)
        if fit.press:
            self._leaf.feedback_message = f"pressing with {fit.press.force:g} N"
            trouble = yield from press_in(feeler, fit.press, force)
            trouble = trouble or (self._jammed() if self._missing > max(fit.tolerance, fit.press.within) else None)
        if fit.twist and not trouble:
            self._leaf.feedback_message = f"turning until {fit.twist.moment:g} Nm"
            missed = yield from twist_in(feeler, fit.twist, force)
            trouble = self._at_a_joint_s_end() or missed
            self.twist = feeler.spin * touch.axis
        yield from feeler.ease_off()
        return trouble

    def _at_a_joint_s_end(self) -> str | None:
        """That would pass for the part's own stop."""
        arm = self._cell.arm
        for number, (joint, angle) in enumerate(zip(arm.description.joints, arm.state.q), 1):
            if not joint.lower + JOINT_MARGIN < angle < joint.upper - JOINT_MARGIN:
                return f"was turned until joint {number} met its end"
        return None

    def _learn(self) -> None:
        seats, fit = self._cell.seats, self._fit
        seats.prove(self._seat)
        if self._searched:
            seats.tight.add(self._name)
            seats.felt.note(fit.base, fit.aim, self._cell.arm.pose, self._seat.axis, fit.grasp_uncertainty)

    def _draw_out(self) -> Script:
        self._leaf.feedback_message = "drawing it out"
        touch = self._touch
        yield from touch.ease_off()
        touch.stay_in_line()
        out = max(self._seat.length, touch.short + CLEAR)
        yield from self._leaf.move_to(touch.target.moved(-out * touch.axis), DRAWING_SPEED)
        touch.come_anew(self._goal.moved(self._slip * touch.axis))
        yield from self._leaf.move_to(touch.target.moved(-out * touch.axis), DRAWING_SPEED)

    def _watched(self, script: Generator[None, None, _Result] | Iterator[None]) -> Generator[None, None, _Result]:
        while True:
            try:
                next(script)
            except StopIteration as end:
                return end.value
            self._cell.timesheet.mark("searching")
            yield
            self.feel()
            self._watch()

    def _report(self, *, seated: bool) -> None:
        if not (seated and self._fit.passes):
            self._record.report(self._missing + self._press_to_come, seated=seated)
