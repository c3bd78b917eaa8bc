"""A part that an earlier run has put under another, where no camera can see it any more."""

from collections.abc import Iterable, Iterator, Mapping

from ...geometry.pose import Pose
from ...geometry.region import Goal
from ...geometry.scene import WORLD

ON_TOP = 0.06  # m between two parts' centres, within which one may be on the other


def places_under(part: str, goals: Iterable[Goal], poses: Mapping[str, Pose]) -> Iterator[tuple[Pose, str]]:
    """Where a goal wants the part, if that is under one of the others that is where the goal wants it; and that one."""
    for goal in goals:
        for other, region in goal.items():
            if other == part or other not in poses or not region.position or region.demand:
                continue
            own = goal.get(part)
            if own and own.position and (own.frame == WORLD or own.frame in poses):
                place = poses.get(own.frame, Pose()) @ Pose(*own.position)
            elif region.frame == part and not own:
                place = poses[other] @ Pose().seen_from(Pose(*region.position))
            else:
                continue
            if place.distance_to(poses[other]) < ON_TOP and region.excess(other, {**poses, part: place})[0] <= 1:
                yield place, other
