"""One branch's model from its demonstrations.

Its states are a chain: an anchor at the start, at every grip and at the end, and between them the states of each leg.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..common.errors import InputError
from ..common.periods import STREAM_PERIOD
from ..geometry import manifold, quaternion
from ..geometry.jit import Array, Indices, Mask
from ..geometry.manifold import TANGENT
from ..geometry.scene import START, WORLD
from . import alignment
from .blending import choose_blend, held_out_error
from .conditions import learn_condition
from .demonstration import Demonstration
from .em import fit_leg, transition_probabilities
from .frame_choice import MOVED, NOTICEABLY, Trial, never_apart, parts_at_grips, try_parts
from .frame_weights import learn_effect
from .model import Branch
from .statistics import centres, relevant_frames, spread

SHORTEST_LEG = 0.005  # m; anything less is the hand settling
SPACING, MOST_SAMPLES = 0.004, 160  # m between samples, unless that would make more than these
MOST_STATES = 100  # that may be asked for in a branch; the time to learn grows with their cube
LEAST_LEG_SAMPLES = 8
THINNING = 6  # samples for each at which a part's help is judged
HELPFUL, ENOUGH_TO_TELL = 0.9, 5  # times the held-out error without a part; recordings
APPROACH = 0.035  # m before a grip


@dataclass(frozen=True)
class Findings:
    """What learning found out about a branch, for the person who taught it."""

    trials: Mapping[str, Trial]  # of the start, and of each part that guides the hand
    at_grips: Sequence[str | None]  # the part that each grip takes, or sets another on
    grip_errors: Sequence[float]  # m by which each grip of a held-out recording is missed
    together: Sequence[tuple[str, str]]  # a part that guides the hand, and a frame that it never moved apart from


@dataclass(frozen=True, eq=False)
class _Run:
    """Consecutive states: an anchor or those of a leg. `middles` is (N, K, F, 8) and `seconds` (N, K)."""

    middles: Array
    sweeps: Array
    seconds: Array
    transitions: Array
    grip: int = 0


class _SampledLeg:
    def __init__(self, demonstrations: Sequence[Demonstration], frames: Array, index: int, samples: int) -> None:
        points, seconds = zip(*(d.legs[index].sample(samples) for d in demonstrations))
        self.lengths, self.seconds = np.array([d.legs[index].length for d in demonstrations]), np.array(seconds)
        self.views = np.array([manifold.into_frames(*pair) for pair in zip(frames, points)])

    def aligned_points(self, frames: Mask) -> Array:
        """A few of each recording (N, L, 8), in the base frame."""
        warps = alignment.align(self.views[:, :, frames], self.lengths)[:, ::THINNING]
        return self.views[np.arange(len(warps))[:, None], warps, 0]

    def align(self, frames: Mask) -> tuple[Indices, Array, Array]:
        """Warps (N, L), and along them the means (L, F, 8) and spreads (L, F) in these frames."""
        views = self.views[:, :, frames]
        warps = alignment.align(views, self.lengths)
        means, variances = centres(views[np.arange(len(warps))[:, None], warps])
        return warps, means, spread(variances)


def _anchor(frames: Array, points: Sequence[Array], seconds: Array, grip: int = 0) -> _Run:
    views = np.array([manifold.into_frames(its, point[None]) for its, point in zip(frames, points)])
    return _Run(views, np.zeros((1, views.shape[2], TANGENT, TANGENT)), seconds[:, None], np.zeros((1, 1)), grip)


def _anchors(demonstrations: Sequence[Demonstration], frames: Array, ends_moving: bool) -> list[_Run]:
    instant = np.full(len(demonstrations), STREAM_PERIOD)
    anchors = [_anchor(frames, [d.first[0] for d in demonstrations], instant)]
    for grips in zip(*(d.grips for d in demonstrations)):
        seconds = np.array([grip.seconds for grip in grips])
        anchors.append(_anchor(frames, [grip.point for grip in grips], seconds, grips[0].direction))
    if ends_moving or len(anchors) == 1:
        anchors.append(_anchor(frames, [d.last[0] for d in demonstrations], 3 * instant))
    return anchors


def fit_branch(
    skill: str,
    demonstrations: Sequence[Demonstration],
    symmetries: Mapping[str, int],
    wanted: Sequence[str] | None,
    states: int | None,
    prior: float,
) -> tuple[Branch, Findings]:
    """With the `wanted` frames, or else with those that it finds."""
    trials, frames = try_parts(demonstrations), np.array([d.frames for d in demonstrations])
    for number, trial in enumerate(trials, 2):
        frames[:, number] = [trial.bearing.of(frame) for frame in frames[:, number]]
    lengths = np.median([[leg.length for leg in d.legs] for d in demonstrations], axis=0)
    moving = [i for i, length in enumerate(lengths) if length > SHORTEST_LEG]
    anchors = _anchors(demonstrations, frames, len(lengths) - 1 in moving)
    if states is not None and states < (least := len(anchors) + len(moving)):
        raise InputError(f"too few states for a branch of {skill}, which needs {least} or more")
    if states is not None and states > MOST_STATES:
        raise InputError(f"{states} states are too many for a branch of {skill}; the limit is {MOST_STATES}")
    total = max(min(lengths.sum() / SPACING, MOST_SAMPLES), 2 * alignment.LEAST_SAMPLES * (states or 0))
    legs = [
        _SampledLeg(
            demonstrations, frames, i, max(LEAST_LEG_SAMPLES, math.ceil(total * lengths[i] / lengths[moving].sum()))
        )
        for i in moving
    ]

    names = (WORLD, START, *symmetries)
    at_grips = [
        None if part is None or names[2 + part] not in (wanted or names) else 2 + part
        for part in parts_at_grips(demonstrations, frames)
    ]
    if wanted is None:
        relevant = _find_frames(
            legs, anchors[1:], len(demonstrations), np.array([n in at_grips for n in range(len(names))])
        )
        relevant = _with_helpful_parts(legs, frames, relevant)
    else:
        relevant = np.array([name in wanted for name in names])

    runs = _fit_legs(legs, relevant, None if states is None else states - len(anchors))
    chain = [anchors[0]]
    for index, anchor in enumerate(anchors[1:]):
        chain += [runs[moving.index(index)], anchor] if index in moving else [anchor]

    first, last = np.array([d.first for d in demonstrations]), np.array([d.last for d in demonstrations])
    moved = np.median(np.linalg.norm(last[:, 1:, :3] - first[:, 1:, :3], axis=2), axis=0) > MOVED
    # A part that neither guides the hand nor is moved by it is no part of this skill.
    kept = np.concatenate([[True, True], relevant[2:] | moved])
    first, last = first[:, kept[1:]], last[:, kept[1:]]
    frames = np.where(relevant[:, None], frames, [d.frames for d in demonstrations])
    points = np.concatenate([run.middles for run in chain], axis=1)[:, :, 0]
    grips = np.concatenate([np.full(len(run.sweeps), run.grip) for run in chain])
    allowed = _allowed_frames(points, grips, relevant, at_grips)
    blend = choose_blend(points, frames[:, kept], allowed[:, kept])
    guiding = [n for n in range(2, len(names)) if relevant[n]]
    bearings = {START: blend.start} | {names[n]: trials[n - 2].bearing for n in guiding}
    steps = np.hstack([run.seconds for run in chain]) / STREAM_PERIOD
    typical = np.maximum(np.median(steps, axis=0), 1)  # the median, so that a hesitation is not learned
    branch = Branch(
        skill=skill,
        label=_label(centres(anchors[1].middles)[0][0, 0]),
        symmetries={part: symmetry for (part, symmetry), keep in zip(symmetries.items(), kept[2:]) if keep},
        has_gripper=demonstrations[0].recording.gripper is not None,
        states=blend.states,
        sweeps=np.concatenate([run.sweeps for run in chain])[:, kept],
        transitions=_chained(chain),
        duration_mean=typical,
        duration_deviation=np.maximum(1.48 * np.median(np.abs(steps - typical), axis=0), 0.5 + 0.1 * typical),
        grips=grips,
        precondition=learn_condition(first),
        final_condition=learn_condition(last),
        effect=learn_effect(frames[:, kept], last),
        prior=prior,
        grip_places=np.array([[d.first[0, :3], *(grip.point[:3] for grip in d.grips)] for d in demonstrations]),
        bearings={name: bearing for name, bearing in bearings.items() if bearing.by != "pose"},
    )
    return branch, Findings(
        trials={START: blend.trial} | {names[n]: trials[n - 2] for n in guiding},
        at_grips=[None if n is None else names[n] for n in at_grips],
        grip_errors=blend.errors[grips != 0].tolist(),
        together=[
            (names[n], names[m]) for n in guiding for m in (0, *range(2, len(names))) if _is_twin(frames, n, m, guiding)
        ],
    )


def _is_twin(frames: Array, part: int, other: int, guiding: Sequence[int]) -> bool:
    """Each pair once. Two parts that both never moved are twins of the world, which says more."""
    if other == part or (other in guiding and other < part) or (other and never_apart(frames, 0, part)):
        return False
    return never_apart(frames, other, part) or never_apart(frames, part, other)


def _allowed_frames(points: Array, grips: Indices, relevant: Mask, at_grips: Sequence[int | None]) -> Mask:
    """(K, F). On the last approach to a part, and at it, only that part counts."""
    allowed, numbers = np.tile(relevant, (len(grips), 1)), np.arange(len(grips))
    for state, frame in zip(np.nonzero(grips)[0], at_grips):
        if frame is not None:
            away = np.median(np.linalg.norm(points[:, :, :3] - points[:, state : state + 1, :3], axis=2), axis=0)
            ends = (away > APPROACH) | ((grips != 0) & (numbers != state)) | (numbers == 0)
            allowed[np.nonzero(ends[:state])[0].max() + 1 : state + 1] = np.arange(len(relevant)) == frame
    return allowed


def _find_frames(legs: Sequence[_SampledLeg], anchors: Sequence[_Run], recordings: int, given: Mask) -> Mask:
    """A frame shows its worth only once the recordings are aligned in it, so each part first gets its own trial."""
    at_anchors = np.vstack([spread(centres(anchor.middles)[1]) for anchor in anchors])
    index = np.arange(at_anchors.shape[1])
    sure = given | (index < 2)

    def among(candidates: Mask) -> Mask:
        spreads = np.vstack([at_anchors[:, candidates], *(leg.align(candidates)[2] for leg in legs)])
        chosen = relevant_frames(spreads, np.arange(len(spreads)) < len(anchors), recordings, given[candidates])
        return np.isin(index, index[candidates][chosen])

    return among(np.array([sure[frame] or among(sure | (index == frame))[frame] for frame in index]))


def _with_helpful_parts(legs: Sequence[_SampledLeg], frames: Array, relevant: Mask) -> Mask:
    """A part may be nowhere much the best frame, and yet help all along the way."""

    def error(chosen: Mask) -> float:
        return held_out_error(np.hstack([leg.aligned_points(chosen) for leg in legs]), frames, chosen)

    # Beside the world, which a part that never moved must not be taken to improve on.
    index, errors = np.arange(len(relevant)), dict[int, float]()
    without = relevant | (index == 0)
    if legs and len(frames) >= ENOUGH_TO_TELL and not without.all():
        errors = {int(part): error(without | (index == part)) for part in index[~without]}
    if errors and min(errors.values()) < min(HELPFUL * (before := error(without)), before - NOTICEABLY):
        return _with_helpful_parts(legs, frames, without | (index == min(errors, key=errors.__getitem__)))
    return relevant


def _fit_legs(legs: Sequence[_SampledLeg], relevant: Mask, states: int | None) -> list[_Run]:
    aligned = [leg.align(relevant) for leg in legs]
    begins = alignment.cut_into_states(
        [means for _, means, _ in aligned],
        [spreads for _, _, spreads in aligned],
        [float(np.median(leg.lengths)) for leg in legs],
        states,
    )
    runs = []
    for leg, (warps, _, _), starts in zip(legs, aligned, begins):
        fitted = fit_leg(leg.views, alignment.first_guess(warps, starts), relevant)
        seconds = np.einsum("nl,nlk->nk", leg.seconds, fitted.occupancies)
        runs.append(_Run(fitted.middles, fitted.sweeps, seconds, transition_probabilities(fitted.moves)))
    return runs


def _chained(chain: Sequence[_Run]) -> Array:
    """Each run's own transitions, and from its last state to the next run's first."""
    transitions, begin = np.eye(sum(len(run.sweeps) for run in chain), k=1), 0
    for run in chain:
        end = begin + len(run.sweeps)
        transitions[begin:end, begin:end], begin = run.transitions, end
    return transitions


def _label(hand: Array) -> str:
    """Where the hand points at its first anchor: all that names a branch, as recordings carry no labels."""
    x, y, z = quaternion.to_matrix(hand[3:7])[:, 2]
    tilt = 5 * round(math.degrees(math.atan2(math.hypot(x, y), -z)) / 5)
    side = ("+x" if x > 0 else "-x") if abs(x) > abs(y) else ("+y" if y > 0 else "-y")
    return "hand down" if tilt <= 10 else f"hand {tilt}° to {side}"
