"""Looking poses up in a bag's TF tree."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from .bag_streams import Stream
from .samples import Origin, seen_rows, unit_poses
from .timing import nearest
from .transforms import IDENTITY, compose, invert


@dataclass(frozen=True)
class FrameTree:
    """`links` holds each frame's poses in its parent."""

    links: Mapping[str, Stream]
    file: Path

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root."""
        frames = {frame: None}
        while frame in self.links:
            frame = self.links[frame].frame
            if frame in frames:
                raise InputError(f"the TF frame '{frame}' is its own ancestor; repair the TF tree", self.file)
            frames[frame] = None
        return list(frames)

    def root(self, frame: str) -> str:
        return self.ancestry(frame)[-1]

    def track(self, frame: str) -> Stream:
        """The frame in its root, whenever the busiest link between the two was published."""
        *chain, root = self.ancestry(frame)
        moving = [self.links[name].times for name in chain if not self.links[name].static]
        times = max(moving, key=len, default=np.zeros(1))
        return Stream(times, self._along(chain, times), root, not moving)

    def into(self, base: str, stream: Stream) -> Array:
        """The stream's poses in `base`, which has the same root as the stream's frame."""
        up, down = self.ancestry(stream.frame), self.ancestry(base)
        shared = set(up) & set(down)
        there = self._along([name for name in up if name not in shared], stream.times)
        back = invert(self._along([name for name in down if name not in shared], stream.times))
        return compose(compose(back, there), stream.values)

    def _along(self, chain: list[str], times: Array) -> Array:
        poses = np.tile(IDENTITY, (len(times), 1))
        for name in chain:
            link = sightings(self.links[name], name, self.file)
            if link.static:
                poses = compose(link.values[-1:], poses)
            else:
                same_times = np.array_equal(link.times, times)  # keeps the motion under repeated stamps
                poses = compose(link.values if same_times else link.values[nearest(link.times, times)], poses)
        return poses


def sightings(stream: Stream, name: str, file: Path) -> Stream:
    """The samples in which the pose was seen, checked and with unit quaternions."""
    seen = seen_rows(stream.values)
    if not seen.any():
        raise InputError(f"'{name}' never has a pose, only NaN or zeros; record again", file)
    return replace(stream, times=stream.times[seen], values=unit_poses(Origin(file), stream.values, f"'{name}'", seen))
