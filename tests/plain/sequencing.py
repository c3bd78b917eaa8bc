"""The forward variable, algorithm 1 and Viterbi, on dense matrices."""

import numpy as np
from cellwright.geometry import Pose, Scene
from cellwright.learning.conditions import ALLOWANCE, TAUGHT_RANGE
from cellwright.learning.model import ORIGIN, subjects_of

from . import manifold


def forward(emissions, initial, transitions, durations):
    """Equation 2 in logarithms: the scores of entering and of leaving each state at each step."""
    entering, leaving = np.full(emissions.shape, -np.inf), np.full(emissions.shape, -np.inf)
    emitted = np.vstack([np.zeros(emissions.shape[1]), np.cumsum(emissions, axis=0)])
    for t in range(len(emissions)):
        entering[t] = np.logaddexp.reduce(leaving[t - 1][:, None] + transitions, axis=0) if t else initial
        begins = np.arange(t, max(t - durations.shape[1], -1), -1)
        stays = entering[begins] + durations[:, : len(begins)].T + emitted[t + 1] - emitted[begins]
        leaving[t] = np.logaddexp.reduce(stays, axis=0)
    return entering, leaving


def viterbi(initial, final, transitions, durations, horizon):
    """Equation 3: the best score and the states visited."""
    entering, leaving = np.full((2, horizon + 1, len(initial)), -np.inf)
    entering[0], longest, incoming = initial, durations.shape[1], np.ascontiguousarray(transitions.T)

    def stays(t):
        return entering[max(t - longest, 0) : t][::-1] + durations.T[:t]

    for t in range(1, horizon + 1):
        leaving[t] = stays(t).max(axis=0)
        entering[t] = (incoming + leaving[t]).max(axis=1)
    totals = leaving[horizon] + final
    t, path = horizon, [int(totals.argmax())]
    while totals.max() > -np.inf and (t := t - int(stays(t)[:, path[-1]].argmax()) - 1) > 0:
        path.append(int((incoming[path[-1]] + leaving[t]).argmax()))
    return totals.max(), path[::-1]


def _counted_axes(used):
    """The pose's axes in every view, and the gripper's once."""
    axes = np.repeat(used[..., None], 7, axis=-1)
    axes[..., 6], axes[0, 0, 6] = False, True
    return axes


def _precondition(branch, subjects, frames):
    condition = branch.precondition
    offsets = manifold.log(condition.means, manifold.into_frame(frames[None], subjects[:, None]))
    z = (offsets / np.sqrt(np.diagonal(condition.covariances, axis1=-2, axis2=-1)))[_counted_axes(condition.used)]
    return -0.5 * (z @ z) if np.abs(z).max() <= TAUGHT_RANGE else -np.inf


def _junction(before, after):
    """Equation 4, without normalising."""
    pairs = [
        (s, f)
        for s, f in np.argwhere(after.precondition.used)
        if {after.subjects[s], after.frames[f]} <= {*before.subjects, "world"}
    ]
    theirs = tuple(np.transpose(pairs))
    ours = (
        [before.subjects.index(after.subjects[s]) for s, _ in pairs],
        [before.frames.index(after.frames[f]) for _, f in pairs],
    )
    mean, covariance = before.final_condition.means[ours], before.final_condition.covariances[ours]
    start, start_covariance = after.precondition.means[theirs], after.precondition.covariances[theirs]
    mean[1:, 7], covariance[1:, 6, 6] = start[1:, 7], start_covariance[1:, 6, 6]
    variances = np.diagonal(start_covariance + np.maximum(covariance - np.diag(ALLOWANCE**2), 0), axis1=-2, axis2=-1)
    taught = (np.abs(manifold.log(start, mean)) / np.sqrt(variances)).max() <= TAUGHT_RANGE
    return -manifold.kl(mean, covariance, start, start_covariance).sum() if taught else -np.inf


def plan(models, scene, goal, horizon):
    """Cascade the models, predicting the scene after every branch, then search. The score and the branches."""
    ends, copies, size = [(None, None, scene)], [], 0
    for model in models:
        next_ends = []
        for last_state, previous, before in ends:
            for branch in model.branches:
                subjects = subjects_of(before, branch.symmetries)
                frames = np.vstack([ORIGIN, subjects])
                hand, *parts = manifold.place(branch.effect, frames)[0]
                moved = dict(zip(branch.symmetries, map(Pose.from_array, parts)))
                entry = np.log(branch.prior) + _precondition(branch, subjects, frames)
                copies.append((size, branch, last_state, entry + (_junction(previous, branch) if previous else 0)))
                size += len(branch)
                next_ends.append((size - 1, branch, Scene(Pose.from_array(hand), hand[7], before.parts | moved)))
        ends = next_ends
    initial, final, transitions = np.full(size, -np.inf), np.full(size, -np.inf), np.full((size, size), -np.inf)
    for first, branch, last_state, entry in copies:
        with np.errstate(divide="ignore"):
            transitions[first : first + len(branch), first : first + len(branch)] = np.log(branch.transitions)
        (initial if last_state is None else transitions[last_state])[first] = entry
    for last_state, _, after in ends:
        excess = np.array([region.excess(part, after.parts)[0] for part, region in (goal or {}).items()])
        final[last_state] = -np.inf if (excess > 1).any() else -4.5 * (excess @ excess)
    mean = np.concatenate([branch.duration_mean for _, branch, _, _ in copies])
    deviation = np.concatenate([branch.duration_deviation for _, branch, _, _ in copies])
    steps = np.arange(1, np.ceil((mean + 6 * deviation).max()) + 1)
    score, path = viterbi(
        initial, final, transitions, -0.5 * ((steps - mean[:, None]) / deviation[:, None]) ** 2, horizon
    )
    return score, [branch for first, branch, _, _ in copies if first in path and score > -np.inf]
