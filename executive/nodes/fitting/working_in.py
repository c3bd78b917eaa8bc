"""Working a part that is in the mouth of its seat down to the bottom."""

import math
from collections import deque
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ....common.periods import STREAM_PERIOD
from ....control.limits import TURN_STIFFNESS
from ....geometry.symmetry import ROUND
from ...skills.tip import TOOTHED, Tip
from .feeler import Feeler, Urge

TURNING = 4.0  # N; more, and a gear only drags its neighbour along
LEAN_STIFFNESS = 25.0  # Nm/rad, so that the seat's walls can straighten the part
# A part turns between the pads easily. A rocking that dies away leaves it there as straight as its seat has it.
ROCKING, ROCKING_RATE = math.radians(3), 2.5  # rad along the pads at first, and Hz
WIGGLE = math.radians(1.2)  # across the pads, once to each side
ROCKING_TIME, WIGGLING_TIME, TURNING_TIME = 0.6, 0.5, 1.2  # s, one after the other
ALL_THE_WAY = 0.0005  # m short
GAIN, GAIN_TICKS = 0.0004, 8  # m in so many ticks; anything slower is the part sliding in the fingers
STILL, STILL_TICKS = 0.0001, 4  # m
STUCK_AFTER = 0.1  # s without a gain
PATIENCE, PATIENCE_WITH_TEETH = 3.0, 7.0  # s without a gain
MESHING_TIME = 2.4  # s that a gear turns between two rockings, which lift its teeth past their gaps
# To each side: a part that its corners or a key must line up, and a round one, whose teeth may not be declared.
KEY_TURN, ROUND_TURN = math.radians(5), math.radians(12)
TOOTH_TURN = 1.4  # times the angle from one tooth to the next, as the neighbour turns along
TURN_SPEED = 0.4  # rad/s
WRENCHED = math.radians(3)  # that a part may lag behind the turn, before that goes back
MESHED = 0.002  # m beyond the place where a gear stuck


class WorkingIn:
    """Presses with `force`. A part that sticks more than `tolerance` metres short is wiggled, and turned to and fro."""

    def __init__(self, feeler: Feeler, tip: Tip, force: float, tolerance: float) -> None:
        self._feeler, self._force, self._tolerance = feeler, force, tolerance
        self._toothed, self._widest = tip.symmetry >= TOOTHED, ROUND_TURN if tip.symmetry == ROUND else KEY_TURN
        if self._toothed:
            self._widest = max(TOOTH_TURN * 2 * math.pi / tip.symmetry, ROUND_TURN)
        self._spin, self._side = feeler.spin, 1.0

    def run(self, beyond: float) -> Generator[None, None, bool]:
        """True once the hand stands still, home or not, and False if it goes `beyond` metres past its target."""
        feeler, recent = self._feeler, deque([self._feeler.depth], maxlen=GAIN_TICKS + 1)
        deepest, gained_at, stuck_at, crept = feeler.depth, feeler.time, math.inf, False
        while (idle := feeler.time - gained_at) < self._patience:
            if (stuck := idle > STUCK_AFTER and feeler.depth < -ALL_THE_WAY) and not crept:
                stuck_at, crept = feeler.depth, True
            yield from feeler.step(
                self._freeing(idle - STUCK_AFTER) if stuck else self._going(feeler.depth > stuck_at + MESHED)
            )
            recent.append(feeler.depth)
            if feeler.depth > max(deepest, recent[0]) + GAIN:
                if crept:
                    feeler.allow_for_slip(max(recent[0] - stuck_at, 0.0))
                    recent.clear()
                    recent.append(feeler.depth)
                deepest, gained_at, crept = feeler.depth, feeler.time, False
            last = list(recent)[-STILL_TICKS - 1 :]
            if feeler.depth > beyond:
                return False
            if feeler.depth > -ALL_THE_WAY and len(last) > STILL_TICKS and np.ptp(last) < STILL:
                break
        if crept:
            feeler.allow_for_slip(max(feeler.depth - stuck_at, 0.0))
        return True

    @property
    def _patience(self) -> float:
        if self._feeler.depth > -self._tolerance:
            return STUCK_AFTER + ROCKING_TIME
        return PATIENCE_WITH_TEETH if self._toothed else PATIENCE

    def _going(self, past_a_stop: bool) -> Urge:
        """The part keeps the spin that its seat gives it. A meshed gear turns back, to have the fingers as taught."""
        spin = self._feeler.spin
        self._spin += (spin - self._spin) * STREAM_PERIOD / STUCK_AFTER
        if self._toothed and past_a_stop:
            self._spin = spin - min(max(spin, -WRENCHED), WRENCHED)
        return Urge(self._force, lean_stiffness=LEAN_STIFFNESS, spin=self._spin)

    def _freeing(self, stuck_for: float) -> Urge:
        """One thing at a time: a part that is strained in two ways is never free."""
        wiggling, turning = (0.0, MESHING_TIME) if self._toothed else (WIGGLING_TIME, TURNING_TIME)
        time = stuck_for % (ROCKING_TIME + wiggling + turning)
        if self._toothed or time >= ROCKING_TIME + wiggling:
            urge = Urge(self._force, lean_stiffness=LEAN_STIFFNESS, spin=self._turned())
        else:
            urge = self._going(past_a_stop=False)
        if time < ROCKING_TIME:
            angle = ROCKING * (1 - time / ROCKING_TIME) * math.sin(2 * math.pi * ROCKING_RATE * time)
            return replace(urge, lean=np.array((angle, 0.0)), lean_stiffness=TURN_STIFFNESS)
        if time < ROCKING_TIME + wiggling:
            return replace(
                urge, lean=np.array((0.0, WIGGLE * math.sin(2 * math.pi * (time - ROCKING_TIME) / wiggling)))
            )
        return replace(urge, force=min(self._force, TURNING))

    def _turned(self) -> float:
        """To and fro, until the end of its range or until the part will not follow."""
        spin = self._feeler.spin
        if self._side * spin > self._widest - WRENCHED / 2 or self._side * (self._spin - spin) > WRENCHED:
            self._side = -self._side
        self._spin = min(max(self._spin + self._side * TURN_SPEED * STREAM_PERIOD, -self._widest), self._widest)
        return self._spin
