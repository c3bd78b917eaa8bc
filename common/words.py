"""How values are written in messages."""

import math
from collections.abc import Iterable

SAME_FRAME = "record the point between the fingertips, not the flange, and give both in metres from the base"


def place(position: Iterable[float]) -> str:
    """In metres, to the centimetre."""
    return f"({', '.join(f'{value:.2f}' for value in position)})"


def how_far(shift: Iterable[float]) -> str:
    """Of one thing from another, which is named next: "103 mm above"."""
    x, y, z = shift
    side = "from" if abs(z) < 2 * math.hypot(x, y) else "above" if z > 0 else "below"
    return f"{1000 * math.hypot(x, y, z):.0f} mm {side}"
