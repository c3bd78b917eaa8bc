"""What is known of a fit before the part touches: where its seat is, how deep, and how well that is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....geometry.jit import Array
from ....geometry.pose import Pose
from ....geometry.scene import kind_of
from ....learning.grips import Grip, releases_of
from ....learning.model import OPEN, Branch
from ....learning.roles import SEAT
from ...cell.cell import Cell
from ...cell.estimation import FIRST_NOISE
from ...cell.felt_places import Base
from ...cell.seats import Seat
from ...product.settings import Press, Twist
from ...skills.course import Course
from ...skills.depth import LEAST_TOLERANCE, as_taught, depth_of_seat
from ...skills.tip import Tip, tip_of
from ...skills.way_in import DOWN

LEAST_GRIP = 15.0  # N a finger, that holds a part against the force that feels it and the blow of its arrival
DEVIATIONS = 3.0  # of the camera's error, that a seat which only the camera has placed may be off


@dataclass(frozen=True)
class Fit:
    """A part that is more than `tolerance` metres short of the seat is not home.

    `aim` is where the camera alone would have the hand. `grasp_uncertainty` is the deviation of the part in the
    fingers. The part only `passes` through a place from which the same plan takes it again.
    """

    skill: str
    seat: Seat
    tolerance: float
    base: Base
    aim: Pose
    grasp_uncertainty: float
    in_hand: Pose
    passes: bool
    press: Press | None
    twist: Twist | None

    @property
    def doubt(self) -> float:
        """Metres that the part may be beside its seat."""
        return (DEVIATIONS + 1) * math.hypot(self.grasp_uncertainty, self.base.uncertainty)

    @property
    def before_press(self) -> float:
        """Metres short of home, at which a part that is to be pressed may begin to resist."""
        return self.press.depth + self.press.within if self.press else 0.0

    def tip(self, cell: Cell) -> Tip:
        kind = kind_of(self.seat.part)
        height = cell.settings.parts[kind].height if kind in cell.settings.parts else 0.0
        axis, symmetry = self.seat.hand.rotation.T @ self.seat.axis, cell.settings.symmetries.get(kind, 1)
        return tip_of(self.in_hand, axis, cell.shapes.get(kind, []), height, cell.arm.state.gripper, symmetry)


def fit_for(cell: Cell, course: Course, number: int, later: Sequence[Branch]) -> Fit | None:
    """For the course's leg of that number, if it ends by setting a held part down. The `later` branches follow it.

    The leg's end is moved to where the seat is then expected.
    """
    leg, branch, release = course.legs[number], course.branch, releases_of(course.branch).get(number)
    if leg.grip != OPEN or not cell.arm.holding or (release and release.drops):
        return None
    part, hand, (axis, length) = cell.held_part(), Pose.from_array(course.target(leg)), course.way_in(leg)
    taken_again = any(other.part == part for each in later for other in releases_of(each).values())
    passes = taken_again or bool(release and not release.rest)
    in_hand = cell.grasp.track.pose.seen_from(cell.arm.pose) if cell.grasp.track else Pose()
    belief = cell.belief(release.base) if release and release.base in course.scene.parts else None
    base = Base(release.base, course.scene.parts[release.base], belief.uncertainty) if release and belief else Base()
    aim, tolerance = _where_home_is(cell, Grip(branch, number), hand, plumb=axis is DOWN)
    shift: Array = cell.seats.felt.correction(base, aim, axis)
    seat = Seat(part or "the part", aim.moved(shift), hand.moved(shift) @ in_hand, axis, length)
    last = not any(each.grip == OPEN for each in course.legs[number + 1 :])
    press, twist = cell.settings.finish_of(branch.skill, branch.arguments.get(SEAT)) if last else (None, None)
    uncertainty = cell.grasp.taken.uncertainty if cell.grasp.taken else FIRST_NOISE[0]
    fit = Fit(branch.skill, seat, tolerance, base, aim, uncertainty, in_hand, passes, press, twist)
    course.shift_end(leg, seat.hand.position - fit.before_press * axis - hand.position, length)
    if not passes:
        _warn(cell, fit, number)
    return fit


def _warn(cell: Cell, fit: Fit, number: int) -> None:
    if fit.tolerance > 2 * LEAST_TOLERANCE:
        cell.warn_once(
            (fit.skill, kind_of(fit.seat.part), number),
            f"in {fit.skill}, touch tells only to {1000 * fit.tolerance:.0f} mm whether {fit.seat.part} is home; "
            "it tells best of a part that goes straight down as it stood, in takes that start at the grasp",
        )
    if cell.arm.limits.grip_force < LEAST_GRIP:
        cell.warn_once(
            "grip",
            f"with a `grip_force` under {LEAST_GRIP:g} N, a part that is not home can slide in the fingers and feel so",
        )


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
