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
from .conditions import learn_condition
from .demonstration import Demonstration
from .em import fit_leg, transition_probabilities
from .frame_weights import learn_effect, weigh_frames
from .model import Branch
from .statistics import centres, relevant_frames, spread

SHORTEST_LEG = 0.005  # m; anything less is the hand settling
SPACING, MOST_SAMPLES = 0.004, 160  # m between samples, unless that would make more than these
MOST_STATES = 100  # that may be asked for in a branch; the time to learn grows with their cube
LEAST_LEG_SAMPLES = 8
MOVED = 0.02  # m; a part that ends this far from where it began belongs to the skill


@dataclass(frozen=True, eq=False)
class _Run:
    """Consecutive states: an anchor or those of a leg. `middles` is (N, K, F, 8) and `seconds` (N, K)."""

    middles: Array
    sweeps: Array
    seconds: Array
    transitions: Array
    grip: int = 0


class _SampledLeg:
    def __init__(self, demonstrations: Sequence[Demonstration], index: int, samples: int) -> None:
        points, seconds = zip(*(d.legs[index].sample(samples) for d in demonstrations))
        self.lengths, self.seconds = np.array([d.legs[index].length for d in demonstrations]), np.array(seconds)
        self.views = np.array([manifold.into_frames(d.frames, p) for d, p in zip(demonstrations, points)])

    def align(self, frames: Mask) -> tuple[Indices, Array, Array]:
        """Warps (N, L), and along them the means (L, F, 8) and spreads (L, F) in these frames."""
        views = self.views[:, :, frames]
        warps = alignment.align(views, self.lengths)
        means, variances = centres(views[np.arange(len(warps))[:, None], warps])
        return warps, means, spread(variances)


def _anchor(demonstrations: Sequence[Demonstration], points: Sequence[Array], seconds: Array, grip: int = 0) -> _Run:
    views = np.array([manifold.into_frames(d.frames, p[None]) for d, p in zip(demonstrations, points)])
    return _Run(views, np.zeros((1, views.shape[2], TANGENT, TANGENT)), seconds[:, None], np.zeros((1, 1)), grip)


def _anchors(demonstrations: Sequence[Demonstration], ends_moving: bool) -> list[_Run]:
    instant = np.full(len(demonstrations), STREAM_PERIOD)
    anchors = [_anchor(demonstrations, [d.first[0] for d in demonstrations], instant)]
    for grips in zip(*(d.grips for d in demonstrations)):
        seconds = np.array([grip.seconds for grip in grips])
        anchors.append(_anchor(demonstrations, [grip.point for grip in grips], seconds, grips[0].direction))
    if ends_moving or len(anchors) == 1:
        anchors.append(_anchor(demonstrations, [d.last[0] for d in demonstrations], 3 * instant))
    return anchors


def fit_branch(
    skill: str,
    demonstrations: Sequence[Demonstration],
    symmetries: Mapping[str, int],
    frames: Sequence[str] | None,
    states: int | None,
    prior: float,
) -> Branch:
    lengths = np.median([[leg.length for leg in d.legs] for d in demonstrations], axis=0)
    moving = [i for i, length in enumerate(lengths) if length > SHORTEST_LEG]
    anchors = _anchors(demonstrations, len(lengths) - 1 in moving)
    if states is not None and states < (least := len(anchors) + len(moving)):
        raise InputError(f"too few states for a branch of {skill}, which needs {least} or more")
    if states is not None and states > MOST_STATES:
        raise InputError(f"{states} states are too many for a branch of {skill}; the limit is {MOST_STATES}")
    total = max(min(lengths.sum() / SPACING, MOST_SAMPLES), 2 * alignment.LEAST_SAMPLES * (states or 0))
    legs = [
        _SampledLeg(demonstrations, i, max(LEAST_LEG_SAMPLES, math.ceil(total * lengths[i] / lengths[moving].sum())))
        for i in moving
    ]

    names = (WORLD, START, *symmetries)
    if frames is None:
        relevant = _find_frames(legs, anchors[1:], len(demonstrations))
    else:
        relevant = np.array([name in frames for name in names])

    runs = _fit_legs(legs, relevant, None if states is None else states - len(anchors))
    chain = [anchors[0]]
    for index, anchor in enumerate(anchors[1:]):
        chain += [runs[moving.index(index)], anchor] if index in moving else [anchor]

    first, last = np.array([d.first for d in demonstrations]), np.array([d.last for d in demonstrations])
    moved = np.median(np.linalg.norm(last[:, 1:, :3] - first[:, 1:, :3], axis=2), axis=0) > MOVED
    # A part that neither guides the hand nor is moved by it is no part of this skill.
    kept = np.concatenate([[True, True], relevant[2:] | moved])
    first, last = first[:, kept[1:]], last[:, kept[1:]]
    middles = np.concatenate([run.middles for run in chain], axis=1)[:, :, kept]
    steps = np.hstack([run.seconds for run in chain]) / STREAM_PERIOD
    typical = np.maximum(np.median(steps, axis=0), 1)  # the median, so that a hesitation is not learned
    return Branch(
        skill=skill,
        label=_label(centres(anchors[1].middles)[0][0, 0]),
        symmetries={part: symmetry for (part, symmetry), keep in zip(symmetries.items(), kept[2:]) if keep},
        has_gripper=demonstrations[0].recording.gripper is not None,
        states=weigh_frames(middles, np.array([d.frames[kept] for d in demonstrations]), relevant[kept]),
        sweeps=np.concatenate([run.sweeps for run in chain])[:, kept],
        transitions=_chained(chain),
        duration_mean=typical,
        duration_deviation=np.maximum(1.48 * np.median(np.abs(steps - typical), axis=0), 0.5 + 0.1 * typical),
        grips=np.concatenate([np.full(len(run.sweeps), run.grip) for run in chain]),
        precondition=learn_condition(first),
        final_condition=learn_condition(last),
        effect=learn_effect(first, last),
        prior=prior,
        grip_places=np.array([[d.first[0, :3], *(grip.point[:3] for grip in d.grips)] for d in demonstrations]),
    )


def _find_frames(legs: Sequence[_SampledLeg], anchors: Sequence[_Run], recordings: int) -> Mask:
    """A frame shows its worth only once the recordings are aligned in it, so each part first gets its own trial."""
    at_anchors = np.vstack([spread(centres(anchor.middles)[1]) for anchor in anchors])
    index = np.arange(at_anchors.shape[1])

    def among(candidates: Mask) -> Mask:
        spreads = np.vstack([at_anchors[:, candidates], *(leg.align(candidates)[2] for leg in legs)])
        chosen = relevant_frames(spreads, np.arange(len(spreads)) < len(anchors), recordings)
        return np.isin(index, index[candidates][chosen])

    return among(np.array([frame < 2 or among((index < 2) | (index == frame))[frame] for frame in index]))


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
