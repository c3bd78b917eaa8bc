"""What the user tells us where a recording is ambiguous."""

import math
from dataclasses import dataclass

from ...common.errors import InputError, unknown

METRES_PER = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field settles one ambiguity, and gives way to what a file states itself.

    `units` ("m", "cm" or "mm") is the unit of positions and of the gripper's width. `hand` names the pose, bag topic
    or TF frame that is the hand. `rate` is the rows per second of a file with no usable time column. `encoding` is
    that of a file with no byte-order mark.
    """

    units: str | None = None
    hand: str | None = None
    rate: float | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.units is not None and self.units not in METRES_PER:
            raise InputError(unknown("--units", self.units, METRES_PER))
        if self.rate is not None and not (math.isfinite(self.rate) and 1e-3 <= self.rate <= 1e5):
            raise InputError(f"--rate is {self.rate:g}; give the rows per second, from 0.001 to 100000")
        if self.encoding is not None:
            try:
                "t".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"unknown --encoding '{self.encoding}'; try utf-8, cp1252 or shift_jis") from None


DEFAULT_OPTIONS = ReadOptions()
