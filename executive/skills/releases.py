"""Where a skill was taught to let a part go: in a seat, or above where it then falls."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...learning.model import CLOSE, Branch
from .depth import Grip
from .taught import REACH

DROP = 0.01  # m of fall, from which a part is dropped and not set down
AXIS_LENGTH = 0.01  # m over which the last direction of the hand is taken
PLUMB = math.radians(20)  # a way in that is this near to straight down is taken to be so
STRAIGHT = 0.008  # m beside the axis, within which the hand is on its way in
SHORTEST_WAY, LONGEST_WAY = 0.02, 0.06  # m
DOWN = np.array([0.0, 0.0, -1.0])


@dataclass(frozen=True)
class Release:
    """`hand` and `rest` are the hand as it opens and the part afterwards, seen from the world or from a `base` part.

    `rest` is None if the skill takes the part again. `fixed` is false for a place that depends on where it came from.
    """

    grip: Grip
    part: str
    base: str
    hand: Pose
    rest: Pose | None
    fixed: bool
    drops: bool


def _nearest_part(branch: Branch, state: int) -> tuple[str, Pose] | None:
    """The part between the fingers in a state before it has moved, and how it lies in the hand."""
    hands = {part: Pose.from_array(branch.states.means[state, f]) for f, part in enumerate(branch.symmetries, 2)}
    part = min(hands, key=lambda part: hands[part].distance_to(Pose()), default=None)
    return (part, Pose().seen_from(hands[part])) if part and hands[part].distance_to(Pose()) < REACH else None


@lru_cache(maxsize=1024)
def releases_of(branch: Branch) -> dict[int, Release]:
    """By the number of the grip."""
    states, found = np.nonzero(branch.grips)[0].tolist(), dict[int, Release]()
    held = [_nearest_part(branch, state) for state in (0, *states)]
    for number, state in enumerate(states):
        if branch.grips[state] == CLOSE or not (holding := held[number]):
            continue
        (part, in_hand), used = holding, branch.states.used[state]
        own, means = branch.frames.index(part), branch.states.means[state]
        others = [f for f in range(2, len(used)) if used[f] and f != own]
        frame = min(others, key=lambda f: float(np.linalg.norm(means[f, :3])), default=0)
        hand, rest = Pose.from_array(means[frame]), Pose.from_array(branch.final_condition.means[own - 1, frame])
        # After that, the part may be anywhere, and a grip that finds no other part is taken to be of this one.
        later = [held[n + 1] for n in range(number + 1, len(states)) if branch.grips[states[n]] == CLOSE]
        last = all(other and other[0] != part for other in later)
        # A base part may be turned any way, so the fall is measured in the base frame.
        end = Pose.from_array(branch.final_condition.means[own - 1, 0])
        drops = last and (Pose.from_array(means[0]) @ in_hand).z - end.z > DROP
        grip, base = Grip(branch, number), branch.frames[frame]
        found[number] = Release(grip, part, base, hand, rest if last else None, bool(used[frame]), drops)
    return found


def way_in(path: Array) -> tuple[Array, float]:
    """The unit direction in which a path of positions (N, 3) arrives, and how far it runs straight that way."""
    offsets = path[-1] - path
    lengths = np.linalg.norm(offsets, axis=1)
    far = np.nonzero(lengths >= min(AXIS_LENGTH, lengths.max()))[0][-1]
    axis = offsets[far] / lengths[far] if lengths[far] > 1e-3 else DOWN
    axis = DOWN if axis @ DOWN >= math.cos(PLUMB) else axis
    along = offsets @ axis
    beside = np.linalg.norm(offsets - along[:, None] * axis, axis=1) > STRAIGHT
    straight = along[np.nonzero(beside)[0].max(initial=-1) + 1 :]
    return axis, float(np.clip(straight.max(), SHORTEST_WAY, LONGEST_WAY))
