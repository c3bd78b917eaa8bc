"""Setting a held part into its seat, and judging by touch whether it is home. Until it is, the fingers keep it."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from ...control.limits import SPRING_SHARE
from ...geometry.pose import Pose
from ...geometry.scene import kind_of
from ...learning.grips import Grip, releases_of
from ...learning.model import OPEN, Branch
from ..cell.cell import Cell
from ..cell.estimation import FIRST_NOISE
from ..cell.seats import Seat
from ..skills.course import Course
from ..skills.depth import LEAST_TOLERANCE, as_taught, depth_of_seat
from ..skills.way_in import DOWN
from .base import ArmLeaf, Failure, Script
from .stalls import Stalls
from .touch import SINK, TOUCH, Touch

FEELING_FORCE = 12.0  # N; well above the joints' friction, and well below what makes a part slide in the fingers
LEAST_GRIP = 15.0  # N a finger, that holds a part against that force and the blow of its arrival
HOME_SHARE = 0.85  # of the force at which a skill gives up, that presses a part home
BEYOND = 0.0015  # m past its seat, and past any doubt about where that is, that a part is never pushed
AT_THE_SEAT = 0.02  # m from its axis
CLEAR = 0.01  # m that a part is lifted off whatever stopped it
DEVIATIONS = 3.0  # of the camera's error, that a seat which only the camera has placed may be off
ATTEMPTS, SEARCHES = 2, 3
SECOND_CHANCE = 0.6  # of the tolerance, once a part was short: else a reading that is barely bad passes on repeating
DRAWING_SPEED = 0.3  # of the planned speed

SLID = "slid in the fingers as it was pressed"  # so it is no longer known how it lies in them

_Result = TypeVar("_Result")


class Seating:
    """A part that is more than `tolerance` metres short of the seat is not home.

    Call `feel` on each tick of the approach. `watch` is called on each tick after that, and may raise `Failure`.
    Attempts at a place that the part only `passes` through are reported only if they fail.
    """

    def __init__(self, leaf: ArmLeaf, seat: Seat, tolerance: float, watch: Callable[[], None], *, passes: bool) -> None:
        self._leaf, self._cell, self._watch = leaf, leaf.context, watch
        self._seat, self._tolerance, self._passes = seat, tolerance, passes
        self._touch, self._stalls = Touch(leaf, seat.hand, seat.axis), Stalls()
        self._begin_attempt()
        if not passes:
            self._cell.seats.doubt(seat)

    def _begin_attempt(self) -> None:
        self._touched_at: float | None = None
        self._peak_force, self._touch.resisted = 0.0, False

    @property
    def touched(self) -> bool:
        return self._touched_at is not None

    def feel(self) -> None:
        touch = self._touch
        if self._touched_at is None and touch.resistance > TOUCH and math.hypot(*touch.beside) < AT_THE_SEAT:
            self._touched_at = self._cell.now()
        if self._touched_at is not None:
            self._stalls.bear(touch.resistance)
            touch.resisted |= touch.resistance > TOUCH and touch.short > LEAST_TOLERANCE
            self._peak_force = max(self._peak_force, math.hypot(*self._cell.arm.state.contact[:3]))

    def run(self, skill: str) -> Script:
        """If the part does not go home, it is drawn out before this fails."""
        for attempt in range(1, ATTEMPTS + 1):
            try:
                trouble = yield from self._watched(self._attempt())
            except Failure:
                self._report(seated=False)
                raise
            self._report(seated=not trouble)
            if not trouble:
                self._cell.seats.prove(self._seat)
                yield from self._touch.ease_off()
                return
            reason = f"{self._seat.part} {trouble} in {skill}"
            self._cell.seats.doubt(self._seat, trouble)
            self._cell.grasp.may_have_slipped()
            try:
                yield from self._watched(self._draw_out())
            except Failure:
                raise Failure(f"{reason}, and does not come out again; take it out by hand") from None
            if trouble == SLID:
                raise Failure(f"{reason}; look for something in its seat, and check the fingers and `grip_force`")
            # By now, a part that was only a little short may have slid by as much, so a second try would prove nothing.
            if attempt == ATTEMPTS or self._stalls.missing(0.0) > 0:
                raise Failure(f"{reason}; look for something in its seat, or in the way")
            self._begin_attempt()

    def _attempt(self) -> Generator[None, None, str | None]:
        """What is wrong, if the part is not home in the end."""
        touch, settings = self._touch, self._cell.settings
        tolerance = self._tolerance * (SECOND_CHANCE if self._cell.seats.was_short(self._seat) else 1)
        limits = settings.limits
        allowed = HOME_SHARE * min(settings.contact.force, SPRING_SHARE * limits.force)
        light, beyond = min(FEELING_FORCE, allowed), max(BEYOND, tolerance)
        most = max(light, min(allowed, limits.grip_force))
        # A lead-in needs more force than a seat.
        firmly = touch.short > tolerance + SINK and touch.resistance > TOUCH
        stopped = yield from self._press(most if firmly else light, beyond)
        if not firmly and touch.short > tolerance + SINK:
            stopped = yield from self._press(most, beyond)
        if self._missing > tolerance:
            stopped = yield from self._search(light, beyond)
        if (before := self._missing) > tolerance:
            self._leaf.feedback_message, tolerance = "pressing it home", self._tolerance * SECOND_CHANCE
            stopped = yield from self._press(most, beyond)
            if tolerance < touch.short < before - SINK:
                stopped = yield from self._search(light, beyond)
        if self._missing > tolerance:
            return f"jammed {1000 * self._missing:.1f} mm short of its seat"
        if not stopped and touch.resisted and touch.resistance > TOUCH:
            return SLID
        return None

    @property
    def _missing(self) -> float:
        return self._stalls.missing(self._touch.short)

    def _press(self, force: float, beyond: float) -> Generator[None, None, bool]:
        if (stopped := (yield from self._touch.press(force, beyond))) and self._touch.short > self._tolerance:
            self._stalls.note(self._touch.short)
        return stopped

    def _search(self, force: float, beyond: float) -> Generator[None, None, bool]:
        """For the hole, and once in it, for where the part is not cocked. True if the hand comes to a stop."""
        touch, stopped = self._touch, True
        for _ in range(SEARCHES if self._cell.settings.contact.search_radius else 0):
            self._leaf.feedback_message, before = "searching by touch", touch.short
            sank = yield from touch.spiral(SECOND_CHANCE * self._tolerance / 2)
            stopped = yield from self._press(force, beyond)
            if sank:
                touch.stay_in_line()
            if touch.short <= SECOND_CHANCE * self._tolerance or (not sank and touch.short > before - SINK):
                break
        return stopped

    def _draw_out(self) -> Script:
        self._leaf.feedback_message = "drawing it out"
        touch = self._touch
        yield from touch.ease_off()
        touch.stay_in_line()
        out = max(self._seat.length, touch.short + CLEAR)
        yield from self._leaf.move_to(touch.target.moved(-out * touch.axis), DRAWING_SPEED)
        touch.come_anew(self._seat.hand)
        yield from self._leaf.move_to(touch.target.moved(-out * touch.axis), DRAWING_SPEED)

    def _watched(self, script: Generator[None, None, _Result] | Iterator[None]) -> Generator[None, None, _Result]:
        while True:
            try:
                next(script)
            except StopIteration as end:
                return end.value
            yield
            self.feel()
            self._watch()

    def _report(self, *, seated: bool) -> None:
        if seated and self._passes:
            return
        seconds = 0.0 if self._touched_at is None else self._cell.now() - self._touched_at
        fit = {"part": self._seat.part, "seated": seated, "seconds": round(seconds, 2)}
        felt = {"short_mm": round(1000 * max(self._missing, 0.0), 1), "peak_force": round(self._peak_force, 1)}
        self._cell.emit("fit", fit | felt)


def seating_for(
    leaf: ArmLeaf, course: Course, number: int, later: Sequence[Branch], watch: Callable[[], None]
) -> Seating | None:
    """For the course's leg of that number, if it ends by setting a held part down. The `later` branches follow it."""
    cell, leg, release = leaf.context, course.legs[number], releases_of(course.branch).get(number)
    if leg.grip != OPEN or not cell.arm.holding or (release and release.drops):
        return None
    part, hand, (axis, length) = cell.held_part(), Pose.from_array(course.target(leg)), course.way_in(leg)
    taken_again = any(other.part == part for branch in later for other in releases_of(branch).values())
    passes = taken_again or bool(release and not release.rest)
    in_hand = cell.grasp.track.pose.seen_from(cell.arm.pose) if cell.grasp.track else Pose()
    rest = hand @ in_hand
    hand, tolerance = _where_home_is(cell, Grip(course.branch, number), hand, plumb=axis is DOWN)
    course.shift_end(leg, hand.position - course.target(leg)[:3], length)
    seat = Seat(part or "the part", hand, rest, axis, length)
    if not passes and tolerance > 2 * LEAST_TOLERANCE:
        cell.warn_once(
            (course.branch.skill, kind_of(seat.part), number),
            f"in {course.branch.skill}, touch tells only to {1000 * tolerance:.0f} mm whether {seat.part} is home; "
            "it tells best of a part that goes straight down as it stood, in takes that start at the grasp",
        )
    if not passes and cell.arm.limits.grip_force < LEAST_GRIP:
        cell.warn_once(
            "grip",
            f"with a `grip_force` under {LEAST_GRIP:g} N, a part that is not home can slide in the fingers and feel so",
        )
    return Seating(leaf, seat, tolerance, watch, passes=passes)


def _where_home_is(cell: Cell, grip: Grip, by_camera: Pose, *, plumb: bool) -> tuple[Pose, float]:
    """The hand's pose with the part home, and how many metres short of that still count."""
    taken, branch, held = cell.grasp.taken, grip.branch, cell.held_part()
    bases = [part for part, used in zip(branch.symmetries, branch.states.used[grip.state, 2:]) if used and part != held]
    doubts = [belief.uncertainty for part in bases if (belief := cell.belief(part))]
    # A seat that is seen at another height than it was taught at is where the camera says.
    level = as_taught(by_camera.z, grip.heights(), max(doubts, default=math.inf))
    if taken and plumb and level and (depth := depth_of_seat(taken, grip, by_camera)):
        hand, tolerance = replace(by_camera, z=depth.height), depth.tolerance
    else:
        error = math.hypot(taken.uncertainty if taken else FIRST_NOISE[0], *doubts)
        hand, tolerance = by_camera, LEAST_TOLERANCE + DEVIATIONS * error
    return hand, min(tolerance, cell.settings.contact.jam_depth)
