"""Sorting recordings into the ways a skill was done.

Two recordings agree at some phase if any frame sees them alike there. A branch is a group that agrees within itself
and is set off from the rest by a clear gap.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from ..geometry import manifold
from ..geometry.jit import CUBE, Array, Indices, kernel
from ..geometry.linalg import norm
from ..geometry.manifold import METRES_PER_RADIAN
from .demonstration import Demonstration

LEAST_RECORDINGS = 3
MOST_BRANCHES = 12
PHASES = np.array([0.25, 0.5, 0.75, 1.0])  # of each leg
LEAST_GAP = 0.04  # m between branches
# How many times wider than the groups a gap must be: at the end of a leg, on the way, and to leave a recording out.
GAP_AT_END, GAP_ON_THE_WAY, GAP_TO_STRAY = 2.5, 3.5, 5.0
SAMPLE = 120  # recordings that are clustered; any others join the nearest, so that the cost stays linear

Group = list[Demonstration]


@kernel(CUBE, CUBE)
def nearest_view(a: Array, b: Array) -> Array:
    """Distances (N, M) between points (N, F, 8) and (M, F, 8), each in the frame where it is least."""
    result = np.full((len(a), len(b)), np.inf)
    for i in range(len(a)):
        for j in range(len(b)):
            for f in range(a.shape[1]):
                squared = (
                    (a[i, f, 0] - b[j, f, 0]) ** 2 + (a[i, f, 1] - b[j, f, 1]) ** 2 + (a[i, f, 2] - b[j, f, 2]) ** 2
                )
                if squared < result[i, j] ** 2:
                    turn = METRES_PER_RADIAN * norm(manifold.log(a[i, f], b[j, f])[3:6])
                    result[i, j] = min(result[i, j], np.sqrt(squared + turn**2))
    return result


def find_branches(demonstrations: Sequence[Demonstration]) -> tuple[list[Group], Group]:
    """The branches, and the strays that belong to none."""
    by_grips: dict[tuple[int, ...], Group] = defaultdict(list)
    for demonstration in demonstrations:
        by_grips[demonstration.signature].append(demonstration)
    groups = []
    for group in by_grips.values():
        keys = [np.vstack([leg.at(PHASES) for leg in d.legs]) for d in group]
        views = np.array([manifold.into_frames(d.frames, key) for d, key in zip(group, keys)])
        groups += [[group[i] for i in members] for members in _split(views, np.arange(len(group)))]
    strays = [demonstration for group in groups if len(group) < LEAST_RECORDINGS for demonstration in group]
    return [group for group in groups if len(group) >= LEAST_RECORDINGS], strays


def _split(views: Array, members: Indices) -> list[Indices]:
    if len(members) <= LEAST_RECORDINGS:
        return [members]
    sample = members[:SAMPLE]
    best, best_labels, best_phase = 1.0, None, 0
    for phase in range(views.shape[1]):
        distances = nearest_view(views[sample, phase], views[sample, phase])
        tree = linkage(squareform(distances, checks=False), "average")
        for count in range(2, min(MOST_BRANCHES, len(sample) - 2) + 1):
            labels = fcluster(tree, count, "maxclust") - 1
            clarity = _clarity(distances, labels, GAP_AT_END if PHASES[phase % len(PHASES)] == 1 else GAP_ON_THE_WAY)
            if clarity > best:
                best, best_labels, best_phase = clarity, labels, phase
    if best_labels is None:
        return [members]
    nearest = nearest_view(views[members[SAMPLE:], best_phase], views[sample, best_phase]).argmin(axis=1)
    labels = np.append(best_labels, best_labels[nearest])
    return [part for label in np.unique(labels) for part in _split(views, members[labels == label])]


def _clarity(distances: Array, labels: Indices, needed: float) -> float:
    """The narrowest gap between groups over the widest group, as a multiple of what is `needed`."""
    member = np.eye(labels.max() + 1)[labels]
    sizes = member.sum(axis=0)
    if len(sizes) < 2 or sizes.max() < LEAST_RECORDINGS:
        return 0.0
    between = member.T @ distances @ member / np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)
    widths = between.diagonal()
    gaps = between - (widths[:, None] + widths) / 2 + np.diag(np.full(len(sizes), np.inf))
    if gaps.min() < LEAST_GAP:
        return 0.0
    small = np.minimum.outer(sizes, sizes) < LEAST_RECORDINGS
    return float((gaps / np.where(small, GAP_TO_STRAY, needed)).min() / max(widths.max(), 0.003))
