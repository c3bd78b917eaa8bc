"""What the user tells us where a recording is ambiguous."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...common.errors import InputError, unknown

METRES_PER = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
RADIANS_PER = {"rad": 1.0, "deg": math.pi / 180}
QUATERNION_ORDERS = ("xyzw", "wxyz")
NO_GRIPPER = "none"
WIDEST_STROKE = 0.5  # m

_ROTATION = re.compile(r"rotvec|rpy|(?!.*(.)\1)([xyz]{3}|[XYZ]{3})")
_EPISODES = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field settles one ambiguity, and gives way to what a file states itself. See docs/recordings.md."""

    units: str | None = None  # of positions and the gripper's width
    hand: str | None = None  # a pose, a bag's topic or a TF frame
    rate: float | None = None  # rows a second, where there is no usable time column
    encoding: str | None = None  # of text with no byte-order mark
    time_unit: str | None = None
    rotation: str | None = None  # what three angles mean: rotvec, rpy, fixed axes as xyz, or moving ones as ZYX
    angles: str | None = None  # their unit
    quaternion: str | None = None  # the order of four numbered columns
    gripper: str | None = None  # a column, joint or topic; two fingers as "a,b"; or "none"
    gripper_range: tuple[float, float] | None = None  # what it logs when open, and when closed
    gripper_stroke: float | None = None  # m between the open fingers
    parts: Sequence[str] | None = None  # the only poses that are objects
    columns: Sequence[str] = ()  # each "t,x,y,..." for all columns, or "OLD=NEW,..." for one column or vector
    episodes: str | None = None  # of a data set, as "0-9,12"

    def __post_init__(self) -> None:
        for flag, value, valid in (
            ("--units", self.units, METRES_PER),
            ("--time-unit", self.time_unit, SECONDS_PER),
            ("--angles", self.angles, RADIANS_PER),
            ("--quaternion", self.quaternion, QUATERNION_ORDERS),
        ):
            if value is not None and value not in valid:
                raise InputError(unknown(flag, value, valid))
        if self.rate is not None and not (math.isfinite(self.rate) and 1e-3 <= self.rate <= 1e5):
            raise InputError(f"--rate is {self.rate:g}; give the rows per second, from 0.001 to 100000")
        if self.encoding is not None:
            try:
                "t".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"unknown --encoding '{self.encoding}'; try utf-8, cp1252 or shift_jis") from None
        if self.rotation is not None and not _ROTATION.fullmatch(self.rotation):
            remedy = "give rotvec, rpy, or three axes: fixed ones as in xyz, or moving ones as in ZYX"
            raise InputError(f"unknown --rotation '{self.rotation}'; {remedy}")
        ends = self.gripper_range
        if ends is not None and not (len(ends) == 2 and 1e-6 < abs(ends[0] - ends[1]) < math.inf):
            raise InputError("--gripper-range takes two different numbers: the value when open, and when closed")
        if self.gripper_stroke is not None and not 0 < self.gripper_stroke <= WIDEST_STROKE:
            raise InputError(f"--gripper-stroke is {self.gripper_stroke:g}; give metres, up to {WIDEST_STROKE:g}")
        for name in ("parts", "columns"):
            if (value := getattr(self, name)) is not None:  # as tuples, which keeps the options hashable
                object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))
        self._episode_spans()

    def wants_episode(self, number: int) -> bool:
        return self.episodes is None or any(first <= number <= last for first, last in self._episode_spans())

    def _episode_spans(self) -> list[tuple[int, int]]:
        matches = [] if self.episodes is None else [_EPISODES.fullmatch(s.strip()) for s in self.episodes.split(",")]
        if not all(matches):
            raise InputError(f"--episodes is '{self.episodes}'; give numbers and spans, as in 0-9,12")
        return [(int(match[1]), int(match[2] or match[1])) for match in matches if match]


DEFAULT_OPTIONS = ReadOptions()
