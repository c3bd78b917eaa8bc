"""A way between two posts by RRT-Connect (Kuffner and LaValle, 2000), for when no bend of the path will do.

The driver follows poses, so the trees grow among poses and not among joint angles. A node is five numbers, all in
metres: the position, how far the hand has turned from the first post to the second, and a further turn about the
vertical. A held part is thus never tilted more than the skill tilts it.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from ...geometry import manifold, path
from ...geometry.jit import Array
from ...geometry.manifold import METRES_PER_RADIAN
from .bending import ROUNDING, rounded
from .space import STEP, Post, Space, Work, work_for

STRIDE = 0.12  # m that a tree grows towards a sample
MOST_YAW = math.radians(100)
NEAR, NEAR_SHARE = 0.15, 0.75  # m around the posts, where that share of the samples is drawn
UNTURNED_SHARE = 0.4  # of the samples, which have no further turn
SAMPLES, SHORTCUTS = 600, 40


@dataclass
class _Tree:
    nodes: Array
    angles: list[Array]
    parents: list[int] = field(default_factory=lambda: [-1])

    def branch(self) -> list[Array]:
        """From the newest node to the root."""
        numbers = [len(self.parents) - 1]
        while numbers[-1]:
            numbers.append(self.parents[numbers[-1]])
        return list(self.nodes[numbers])


class Sampler:
    """The same posts always give the same way."""

    def __init__(self, space: Space, start: Post, end: Post) -> None:
        self._space, self._posts, self._rng = space, (start, end), np.random.default_rng(0)
        turn = manifold.log(start.point, end.point)[3:6]
        self._turned = METRES_PER_RADIAN * float(np.linalg.norm(turn))
        self._turn = turn / max(self._turned, 1e-9)
        self._roots = np.array([(*start.point[:3], 0, 0), (*end.point[:3], self._turned, 0)])

    def run(self) -> Work[Array | None]:
        """Evenly spaced points, or None if it found no way."""
        trees = [_Tree(root[None], [post.angles]) for root, post in zip(self._roots, self._posts)]
        for number in range(SAMPLES):
            growing, other = trees[number % 2], trees[1 - number % 2]
            size = len(growing.parents)
            yield from self._grow(growing, self._sample(), STRIDE)
            if len(growing.parents) > size and (yield from self._grow(other, growing.nodes[-1], math.inf)):
                corners = yield from self._shortened([*trees[0].branch()[::-1], *trees[1].branch()[1:]])
                if (points := (yield from self._finished(corners))) is not None:
                    return points
        return None

    def _sample(self) -> Array:
        rng, low, high = self._rng, self._space.lowest, self._space.highest
        if rng.random() < NEAR_SHARE:
            low = np.maximum(low, self._roots[:, :3].min(axis=0) - (NEAR, NEAR, NEAR / 3))
            high = np.minimum(high, self._roots[:, :3].max(axis=0) + NEAR)
        yaw = rng.uniform(-1, 1) * MOST_YAW * METRES_PER_RADIAN * (rng.random() > UNTURNED_SHARE)
        return np.array((*(low + rng.random(3) * (high - low)), rng.random() * self._turned, yaw))

    def _points(self, nodes: Array) -> Array:
        start, ways = self._posts[0].point, np.zeros((2, len(nodes), manifold.TANGENT))
        ways[0, :, :3], ways[0, :, 3:6] = nodes[:, :3] - start[:3], nodes[:, 3:4] * self._turn
        ways[1, :, 5] = nodes[:, 4] / METRES_PER_RADIAN
        return manifold.exp_rows(manifold.exp_rows(start[None], ways[0]), ways[1])

    def _grow(self, tree: _Tree, target: Array, stride: float) -> Work[bool]:
        """From its nearest node, for as far as the way is free. True if it gets there."""
        lengths = np.linalg.norm(tree.nodes - target, axis=1)
        parent = int(lengths.argmin())
        share = min(stride / max(lengths[parent], 1e-9), 1.0)
        nodes = _between(tree.nodes[parent], tree.nodes[parent] + share * (target - tree.nodes[parent]))
        count, angles = self._space.free_for(self._points(nodes), tree.angles[parent], *self._posts)
        if count == len(nodes) or count > 2:
            # Not right up to what stopped it, from where little else would be free.
            tree.nodes = np.vstack([tree.nodes, nodes[count - 1 - (count < len(nodes))]])
            tree.angles.append(angles)
            tree.parents.append(parent)
        yield work_for(count + 12)
        return count == len(nodes) and share == 1

    def _shortened(self, corners: list[Array]) -> Work[Array]:
        """Straight cuts between random points of the way, its ends more often than others."""
        nodes = np.vstack([corners[0], *(_between(*pair) for pair in itertools.pairwise(corners))])
        angles = self._space.kinematics.trace(self._points(nodes), self._posts[0].angles)[0]
        yield work_for(len(nodes))
        for _ in range(SHORTCUTS):
            first, last = np.sort(self._rng.integers(-len(nodes) // 6, len(nodes) * 7 // 6, 2).clip(0, len(nodes) - 1))
            cut = _between(nodes[first], nodes[last])
            if len(cut) < last - first - 1:
                count, _ = self._space.free_for(points := self._points(cut), angles[first], *self._posts)
                if count == len(cut):
                    traced = self._space.kinematics.trace(points, angles[first])[0]
                    nodes = np.vstack([nodes[: first + 1], cut, nodes[last + 1 :]])
                    angles = np.vstack([angles[: first + 1], traced, angles[last + 1 :]])
                yield work_for(count + 12)
        return nodes

    def _finished(self, nodes: Array) -> Work[Array | None]:
        """As round as is free. The arm may come to other angles than the second tree had, so all is checked again."""
        points, _ = path.evenly(self._points(nodes), STEP)
        for candidate in (rounded(points), rounded(points, ROUNDING / 2), points):
            count, _ = self._space.free_for(candidate, self._posts[0].angles, *self._posts)
            yield work_for(count)
            if count == len(candidate):
                return candidate
        return None


def _between(start: Array, end: Array) -> Array:
    """A step apart, without the start."""
    count = max(math.ceil(float(np.linalg.norm(end - start)) / STEP), 1)
    return start + np.arange(1, count + 1)[:, None] / count * (end - start)
