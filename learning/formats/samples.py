"""Rows from any source, checked and made into a Recording."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array, Mask
from ..recording import Recording, Sources
from .columns import POSE_FIELDS
from .timing import nearest, spread_repeats

QUATERNION_TOLERANCE = 0.1
# Metres. Past the first, a position is more likely in another unit; past the second, it is wrong in any.
LARGEST_REACH, FARTHEST_POSITION = 10.0, 1e6


@dataclass(frozen=True)
class Origin:
    """Where rows came from, for messages. Only text has `lines`, and only a file of many has an `episode`."""

    file: Path
    lines: Sequence[int] | None = None
    header_line: int | None = None
    episode: str | None = None

    @property
    def name(self) -> str:
        return self.file.name if self.episode is None else f"{self.file.name}#{self.episode}"

    def error(self, cause: str) -> InputError:
        """About the whole recording, or its headings."""
        return InputError(cause if self.episode is None else f"{self.episode}: {cause}", self.file, self.header_line)

    def refuse(self, bad: Mask, cause: str, values: Array | None = None) -> None:
        """Raise for the first bad row, if there is one. Its entry in `values` replaces `{}` in the cause."""
        if not bad.any():
            return
        row = int(bad.argmax())
        if values is not None:
            cause = cause.replace("{}", f"{values[row]:.6g}")
        if self.lines is None:
            raise self.error(f"sample {row + 1}: {cause}")
        raise InputError(cause, self.file, self.lines[row])

    def require_finite(self, values: Array, label: str) -> None:
        self.refuse(np.isnan(values), f"{label} is empty or NaN; fill in the value or delete the row")
        self.refuse(np.isinf(values), f"{label} is infinite; correct the value or delete the row")


def build_recording(
    origin: Origin, times: Array, hand: Array, gripper: Array | None, parts: Mapping[str, Array], sources: Sources
) -> Recording:
    """From finite seconds, and poses in metres in which NaN marks an unseen part."""
    steps = np.diff(times, prepend=times[0])
    origin.refuse(steps < 0, "time goes back by {} s; sort the rows, and keep one demonstration a file", -steps)
    hand = unit_poses(origin, hand, "the hand", np.ones(len(times), dtype=bool))
    if gripper is not None:
        origin.require_finite(gripper, "the gripper's width")
    parts = {name: _filled(origin, times, parts[name], name) for name in sorted(parts)}

    keep = steps > 0
    keep[0] = True
    if not keep.all():
        # A row that was logged twice adds nothing, but a new pose under an old stamp is motion.
        for values in (hand, *parts.values(), *([] if gripper is None else [gripper[:, None]])):
            keep[1:] |= (values[1:] != values[:-1]).any(axis=1)
    if times[-1] == times[0] and keep.sum() > 1:
        raise InputError("every row has the same time; give the rows per second with --rate", origin.file)
    return Recording(
        spread_repeats(times[keep]),
        hand[keep],
        None if gripper is None else gripper[keep],
        {name: poses[keep] for name, poses in parts.items()},
        origin.name,
        sources,
    )


def unit_poses(origin: Origin, poses: Array, label: str, seen: Mask) -> Array:
    """The seen rows, which must be finite, with their quaternions normalised."""
    if not np.isfinite(poses[seen]).all():
        bad = seen & ~np.isfinite(poses).all(axis=1)
        column = int(np.isfinite(poses[bad.argmax()]).argmin())
        origin.require_finite(np.where(bad, poses[:, column], 0), f"{POSE_FIELDS[column]} of {label}")
    lengths = np.hypot.reduce(poses[:, 3:], axis=1)
    cause = f"the quaternion of {label} has length {{}}, not 1; check that its columns hold qx, qy, qz and qw"
    origin.refuse(seen & (np.abs(lengths - 1) > QUATERNION_TOLERANCE), cause, lengths)
    result = poses[seen]
    result[:, 3:] /= lengths[seen, None]
    return result


def check_reach(origin: Origin, coordinates: Array, label: str, *, unit_is_stated: bool) -> None:
    far = (np.abs(coordinates) > (FARTHEST_POSITION if unit_is_stated else LARGEST_REACH)) & np.isfinite(coordinates)
    remedy = "correct it" if unit_is_stated else "state the unit with --units mm, --units cm or --units m"
    origin.refuse(far, f"{label} is {{}}, which is far for metres; {remedy}", coordinates)


def seen_rows(poses: Array) -> Mask:
    """Trackers report a lost object as NaN or as all zeros."""
    return ~(np.isnan(poses).all(axis=1) | (poses == 0).all(axis=1))


def _filled(origin: Origin, times: Array, poses: Array, name: str) -> Array:
    seen = seen_rows(poses)
    if not seen.any():
        raise InputError(
            f"'{name}' is not seen in any row; record again, or name the other objects with --parts", origin.file
        )
    known = unit_poses(origin, poses, f"'{name}'", seen)
    if seen.all():
        return known
    # Never interpolated: a round part has an arbitrary angle about its axis in every row.
    result = known[nearest(times[seen], times)]
    result[seen] = known
    return result
