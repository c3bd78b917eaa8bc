"""The press and the twist that a product may declare, each with a window that its result must fall in."""

import math
from collections import deque
from collections.abc import Generator

import numpy as np

from ....common.periods import STREAM_PERIOD
from ....control.limits import TURN_STIFFNESS
from ...product.settings import Press, Twist
from .feeler import SPIN_SPEED, Feeler, Urge

RISE_TIME = 0.3  # s in which the force of a press is built up
STILL_TICKS = 10
STILL, STILL_TURN = 0.0004, math.radians(0.2)  # m and rad in so many ticks; a part creeps in the fingers by less
LONGEST = 10.0  # s, besides a twist's own time
WIND_UP = 0.05  # rad by which the reference leads a part that bears the whole moment
TIGHTENING_SPEED = 0.15  # rad/s; a quicker hand would strike a hard stop with far more than the moment
BRAKING_TURN = math.radians(5)  # before the window


def press_in(feeler: Feeler, press: Press, start_force: float) -> Generator[None, None, str | None]:
    """What is wrong, if the part's travel misses the window."""
    start, began, recent = feeler.depth, feeler.time, deque[float](maxlen=STILL_TICKS + 1)
    wanted = f"{1000 * (press.depth - press.within):g} to {1000 * (press.depth + press.within):g} mm"
    while (time := feeler.time - began) < LONGEST:
        force = start_force + (press.force - start_force) * min(time / RISE_TIME, 1.0)
        yield from feeler.step(Urge(force, lean=feeler.lean, spin=feeler.spin))
        if feeler.depth - start > press.depth + press.within:
            return f"was pressed beyond {wanted}, and did not yet resist {press.force:g} N"
        if time > RISE_TIME:
            recent.append(feeler.depth)
        if len(recent) > STILL_TICKS and np.ptp(recent) < STILL:
            break
    if (travel := feeler.depth - start) < press.depth - press.within:
        return f"went in by {1000 * travel:.1f} mm under {press.force:g} N, not by {wanted}"
    return None


def twist_in(feeler: Feeler, twist: Twist, force: float) -> Generator[None, None, str | None]:
    """What is wrong, if the part's turn misses the window. It is pressed with `force` meanwhile."""
    side = math.copysign(1.0, sum(twist.angle_deg))
    least, most = sorted(math.radians(abs(angle)) for angle in twist.angle_deg)
    wanted, start = f"{math.degrees(least):g}° to {math.degrees(most):g}°", feeler.spin
    stiffness = min(twist.moment / WIND_UP, TURN_STIFFNESS)
    led, turned, recent = 0.0, 0.0, deque[float](maxlen=STILL_TICKS + 1)
    deadline = feeler.time + LONGEST + most / TIGHTENING_SPEED
    while len(recent) <= STILL_TICKS or np.ptp(recent) >= STILL_TURN:
        if turned > most:
            return f"turned beyond {wanted}, and did not yet resist {twist.moment:g} Nm"
        if feeler.time > deadline:
            return f"did not come to a stop under {twist.moment:g} Nm"
        speed = SPIN_SPEED if turned < least - BRAKING_TURN else TIGHTENING_SPEED
        furthest = turned + twist.moment / stiffness
        led = min(led + speed * STREAM_PERIOD, furthest)
        yield from feeler.step(Urge(force, spin=start + side * led, spin_stiffness=stiffness))
        turned = side * (feeler.spin - start)
        if led < furthest:
            recent.clear()
        recent.append(turned)
    if turned < least:
        return f"turned by {math.degrees(turned):.0f}° under {twist.moment:g} Nm, not by {wanted}"
    return None
