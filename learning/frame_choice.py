"""Which parts guide a branch, and by how much of their pose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry import manifold
from ..geometry.jit import Array, Mask
from .bearings import WAYS, Bearing, By
from .demonstration import POSE_METRIC, Demonstration
from .grips import REACH
from .model import CLOSE
from .statistics import LEAST_SPREAD, centres

PHASES = np.linspace(0.1, 1, 10)  # of each leg, at which frames are compared
CLEARLY, NOTICEABLY = 0.85, 0.002  # times the error, and m less, for which some of a part's orientation is given up
MOVED = 0.02  # m; a part that ends this far from where it began belongs to the skill
LONGEST_HAND = 0.3  # m from the recorded pose, which may be the flange's, to a part that is carried
OVER, HIGHEST_STACK = 0.03, 0.12  # m beside and above a part, within which another is set on it
TOGETHER = 0.012  # m of deviation; two parts whose offset varies less never moved apart
PLAINLY_NOT = 1.5, 0.02  # times the best frame's error, and m; with more than both, the hand did not go to that part


@dataclass(frozen=True)
class Trial:
    """A part's `bearing`, and for each way of going by it, the metres by which held-out recordings were missed."""

    bearing: Bearing
    errors: dict[By, float]


def held_out_errors(frames: Array, points: Array) -> Array:
    """For points (N, L, 8) that are each predicted as the others' mean in a frame (N, 8): the mean error (L,)."""
    views = np.array([manifold.into_frames(frame[None], its)[:, 0] for frame, its in zip(frames, points)])
    means, _ = centres(views)
    offsets = manifold.log_rows(means, views.reshape(-1, manifold.POINT)).reshape(len(views), -1, manifold.TANGENT)
    return np.linalg.norm(offsets * POSE_METRIC, axis=2).mean(axis=0) * len(views) / (len(views) - 1)


def bearings_for(frames: Array) -> list[Bearing]:
    """One for each way, for a frame's poses (N, 8) in the recordings."""
    typical = tuple(manifold.weighted_mean(frames, np.ones(len(frames)))[3:7].tolist())
    return [Bearing(by, typical) for by in WAYS]


def try_parts(demonstrations: Sequence[Demonstration]) -> list[Trial]:
    """A part is judged where it predicts best, and wherever it does twice as well as the world and the start."""
    frames = np.array([d.frames for d in demonstrations])
    points = np.array([np.vstack([leg.at(PHASES) for leg in d.legs]) for d in demonstrations])
    without = np.minimum(held_out_errors(frames[:, 0], points), held_out_errors(frames[:, 1], points)) + LEAST_SPREAD
    trials = []
    for poses in frames.swapaxes(0, 1)[2:]:
        bearings = bearings_for(poses)
        errors = np.array([held_out_errors(np.array([each.of(pose) for pose in poses]), points) for each in bearings])
        least = errors.min(axis=0) + LEAST_SPREAD
        means, best = errors[:, (least <= 2 * least.min()) | (2 * least < without)].mean(axis=1), 0
        for way in range(1, len(WAYS)):
            best = way if means[way] < min(CLEARLY * means[best], means[best] - NOTICEABLY) else best
        trials.append(Trial(bearings[best], dict(zip(WAYS, means.tolist()))))
    return trials


def parts_at_grips(demonstrations: Sequence[Demonstration], frames: Array) -> list[int | None]:
    """For each grip, the number of the part that the fingers take, or that they set another on.

    `frames` (N, F, 8) are as they are gone by. A part that has been moved is no longer where its frame is.
    """
    first, last = (np.array([getattr(d, end)[:, :3] for d in demonstrations]) for end in ("first", "last"))
    moved = np.median(np.linalg.norm(last - first, axis=2), axis=0)[1:] > MOVED
    found, taken, held = list[int | None](), set[int | None](), None
    for number, grip in enumerate(demonstrations[0].grips):
        hands = np.array([d.grips[number].point for d in demonstrations])
        if not number and grip.direction != CLOSE:
            taken.add(held := _in_the_hand(first[:, 0], first[:, 1:], moved, taken))
        if grip.direction == CLOSE:
            part = held = _in_the_hand(hands[:, :3], first[:, 1:], moved, taken)
        else:
            ends_here = held is not None and number == len(demonstrations[0].grips) - 1
            part = _underneath(last[:, 1 + (held or 0)] if ends_here else hands[:, :3], first[:, 1:], ~moved, taken)
        if part is not None:
            errors = [held_out_errors(frame, hands[:, None])[0] for frame in frames.swapaxes(0, 1)]
            part = None if errors[2 + part] > max(PLAINLY_NOT[0] * min(errors), PLAINLY_NOT[1]) else part
        found.append(part)
        taken.add(held)
    return found


def _in_the_hand(hands: Array, parts: Array, moved: Mask, taken: set[int | None]) -> int | None:
    """The nearest that is moved and may be carried, or else the nearest that is between the fingers."""
    away = np.median(np.linalg.norm(parts - hands[:, None], axis=2), axis=0)
    within = [n for n in range(len(away)) if n not in taken and away[n] < (LONGEST_HAND if moved[n] else REACH)]
    return min(within, key=lambda n: (not moved[n], away[n]), default=None)


def _underneath(places: Array, parts: Array, resting: Mask, taken: set[int | None]) -> int | None:
    offsets = places[:, None] - parts
    beside, above = np.median(np.linalg.norm(offsets[..., :2], axis=2), axis=0), np.median(offsets[..., 2], axis=0)
    under = [n for n in range(len(above)) if resting[n] and n not in taken and beside[n] < OVER]
    return min((n for n in under if -OVER < above[n] < HIGHEST_STACK), key=lambda n: abs(above[n]), default=None)


def never_apart(frames: Array, one: int, other: int) -> bool:
    """Whether the recordings (N, F, 8) cannot tell these two frames apart by their places."""
    own_axes = np.array([manifold.into_frame(row[one], row[other])[:3] for row in frames])
    deviations = (offsets.std(axis=0, ddof=1) for offsets in (own_axes, frames[:, other, :3] - frames[:, one, :3]))
    return min(float(np.linalg.norm(each)) for each in deviations) < TOGETHER
