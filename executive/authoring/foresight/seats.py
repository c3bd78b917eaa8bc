"""Whether each part has room where it must end, and where else near there it could come to rest."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ....drivers.sim.trying import Overlap, deepest_overlap, lay_only, lower, settle
from ....drivers.sim.world import World
from ....geometry.pose import Pose
from ....geometry.region import Region
from ....geometry.scene import WORLD, kind_of
from .findings import Findings, millimetres
from .layouts import Finished
from .meshes import Meshes

OVERLAP = 0.001  # m
TURNS = 24
SETTLING_TIME = 0.3  # s
HEADROOM = 0.02  # m above a region, from which a part is lowered
LONGEST_FALL = 0.5  # m
POCKET_ROOM = 0.008  # m to each side; a region that is wider is no single pocket
FARTHEST_MISS = 0.15  # m
MISSES = 0.005, 0.008, 0.015, 0.03, 0.06, 0.12  # m by which a part is set down beside its seat


def has_room(scene: Finished, part: str, world: World, meshes: Meshes, findings: Findings) -> bool:
    """Somewhere in the region of its acceptance check, at some turn."""
    lay_only(world, _with_what_it_is_on(scene, part))
    region, frame, middle = scene.regions[part], _frame(scene, part), scene.poses[part]
    # A wide region may leave room beside a post that the part's hole is meant for.
    if (least := _least_overlap(world, part, _poses_in(region, frame, middle, [0]))) is None or meshes.blame(least):
        return least is None
    if least := _least_overlap(world, part, _poses_in(region, frame, middle, [0, 0.9, -0.9])):
        cause = f"{kind_of(part)} cannot be there: it would overlap {least.other} by {millimetres(least.depth)}"
        what = "this `position` or `pitch`" if scene.keys[part][0] == "seats" else "this place"
        findings.add(scene.keys[part], "room", f"{cause}; correct {what}, or their places and sizes in cell.xml")
    return least is None


def is_borne(scene: Finished, part: str, world: World, findings: Findings) -> bool:
    """Somewhere in the region of its acceptance check, something is under it."""
    region, frame, middle = scene.regions[part], _frame(scene, part), scene.poses[part]
    below = float(np.abs(frame.rotation[2]) @ region.within) + 2 * OVERLAP
    lay_only(world, scene.poses)
    # A declared seat has one place and turn. At any other, its rim would bear the part.
    poses = _poses_in(region, frame, middle, [0, 0.9, -0.9] if min(region.within[:2]) > POCKET_ROOM else [0])
    for pose in [middle] if scene.keys[part][0] == "seats" else poses:
        world.lay(part, replace(pose, z=middle.z - below))
        if (met := deepest_overlap(world, [part])) and met.depth > 0:
            return True
    fall = middle.z - world.poses()[part].z if lower(world, part, middle, LONGEST_FALL) else LONGEST_FALL
    if fall > below:  # or else it was tried beyond something thin
        cause = f"{kind_of(part)} would hang in the air there, {millimetres(fall)} above where it can rest"
        what = "a seat's `position` is that of its floor" if scene.keys[part][0] == "seats" else "this is its centre"
        findings.add(scene.keys[part], "room", f"{cause}; {what}, so correct that, or the drawing in cell.xml")
    return fall <= below


def _least_overlap(world: World, part: str, poses: Iterable[Pose]) -> Overlap | None:
    least: Overlap | None = None
    for pose in poses:
        world.lay(part, pose)
        if not (met := deepest_overlap(world, [part], rigid_only=True)) or met.depth < OVERLAP:
            return None
        least = met if least is None or met.depth < least.depth else least
    return least


def near_misses(scene: Finished, part: str, goal: Region, world: World, *, steady: bool) -> Iterator[Pose]:
    """Where the part stands if it is set down a little off its seat, but still over the goal's region.

    That is where it first touches, as a part that is wedged does, or if it must be `steady`, where it comes to rest.
    """
    frame, seated, others = _frame(scene, part), scene.poses[part], _with_what_it_is_on(scene, part)
    height = min(goal.within[2], FARTHEST_MISS) + HEADROOM
    for miss, axis, sign in itertools.product(MISSES, (0, 1), (1, -1)):
        if miss < goal.within[axis]:
            lay_only(world, others)
            start = seated.moved(sign * miss * frame.rotation[:, axis] + (0, 0, height))
            if lower(world, part, start, 2 * height) and abs(world.poses()[part].z - seated.z) > 2 * OVERLAP:
                settle(world, SETTLING_TIME * steady)
                if world.at_rest(part):
                    yield world.poses()[part]


def _frame(scene: Finished, part: str) -> Pose:
    return Pose() if (frame := scene.regions[part].frame) == WORLD else scene.poses[frame]


def _with_what_it_is_on(scene: Finished, part: str) -> Mapping[str, Pose]:
    """Not its neighbours, as it is not known how they are turned."""
    frame, needed = scene.regions[part].frame, {part}
    while frame != WORLD and frame not in needed:
        needed.add(frame)
        frame = scene.regions[frame].frame if frame in scene.regions else WORLD
    return {name: pose for name, pose in scene.poses.items() if name in needed}


def _poses_in(region: Region, frame: Pose, middle: Pose, shares: list[float]) -> Iterator[Pose]:
    """At these `shares` of the way to its edges, likely ones first. Without a tilt, the part may lie too."""
    shifts = [frame.rotation @ (np.array(signs) * region.within) for signs in itertools.product(shares, repeat=3)]
    tilts = (
        [middle] if region.tilt_deg else [middle, *(middle.moved(turn=math.pi / 2 * axis) for axis in np.eye(3)[:2])]
    )
    for turn, tilted, shift in itertools.product(range(TURNS), tilts, shifts):
        yield tilted.moved(shift, frame.rotation[:, 2] * math.tau * turn / TURNS)
