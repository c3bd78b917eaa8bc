"""A hand that pushes a stuck part slides down it, a little at a time. That must not pass for the part going home."""

from ....common.periods import STREAM_PERIOD

# The most that a part is taken to slide: about twice what the simulated fingers allow. Raise them for oily parts.
GENTLE_FORCE = 8.0  # N
GENTLE_SLIDING = 0.0001  # m/s under any load
HARD_SLIDING = 0.00007  # m/s more for each newton above the gentle force


class Stalls:
    """Where the hand has stood short of the seat since the fingers closed."""

    def __init__(self) -> None:
        self._sliding = 0.0  # m
        self._stalls: list[tuple[float, float]] = []  # how far short, and the sliding until then

    def bear(self, resistance: float) -> None:
        """For one tick of pressing with that many newtons."""
        self._sliding += STREAM_PERIOD * (GENTLE_SLIDING + HARD_SLIDING * max(resistance - GENTLE_FORCE, 0.0))

    def note(self, short: float) -> None:
        self._stalls.append((short, self._sliding))

    def missing(self, short: float) -> float:
        """The depth that the part still lacks, with the hand so far short. It may not have moved since a stall."""
        return max([short, *(then for then, slid in self._stalls if then - short <= self._sliding - slid)])
