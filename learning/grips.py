"""What the fingers do in a branch: which parts they take, and where they let them go."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..geometry.jit import Array
from ..geometry.pose import Pose
from .model import CLOSE, Branch

DROP = 0.01  # m of fall, from which a part is dropped and not set down
REACH = 0.06  # m from the tool point, within which a part may be the one in the hand


@dataclass(frozen=True)
class Grip:
    """The grip of a branch that has this `number`, from 0."""

    branch: Branch
    number: int

    @property
    def state(self) -> int:
        return int(np.nonzero(self.branch.grips)[0][self.number])

    def heights(self, *, before: bool = False) -> Array:
        """Of the hand in each recording: here, or `before`, at the grip before this one or the start."""
        if self.branch.grip_places is not None:
            return self.branch.grip_places[:, self.number + 1 - before, 2]
        # A model without them still has their mean.
        states = [0, *np.nonzero(self.branch.grips)[0]]
        return self.branch.states.means[states[self.number + 1 - before], 0, 2:3]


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


@lru_cache(maxsize=1024)
def parts_taken(branch: Branch) -> tuple[str, ...]:
    found = (_nearest_part(branch, state) for state in np.nonzero(branch.grips == CLOSE)[0].tolist())
    return tuple(part for part, _ in filter(None, found))
