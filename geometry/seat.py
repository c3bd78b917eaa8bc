"""A seat that a product has declared."""

from dataclasses import dataclass

from .pose import Pose


@dataclass(frozen=True)
class DeclaredSeat:
    """`floor` is the middle of what a seated part stands on, seen from the world or from the part that it is `on`."""

    name: str
    on: str
    floor: Pose

    def centre(self, height: float) -> Pose:
        """Of a seated part that is so high."""
        return self.floor @ Pose(z=height / 2)
