"""Trying parts in places, outside any cycle: what they run into, and where they come to rest."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.periods import SERVO_PERIOD
from ...geometry.pose import Pose
from .engine import mujoco
from .world import FAR_AWAY, World

STEP = 0.001  # m by which a part is lowered


@dataclass(frozen=True)
class Overlap:
    """The `part` lies `depth` metres in the `other` part or fixture, where these two `geoms` meet."""

    part: str
    other: str
    depth: float
    geoms: tuple[int, int]


def lay_only(world: World, poses: Mapping[str, Pose]) -> None:
    """Every other part is taken far away."""
    world.clear_spares()
    world.reset_mechanisms()
    for number, part in enumerate(world.parts):
        world.lay(part, Pose(FAR_AWAY + number, -FAR_AWAY, FAR_AWAY))
    for part, pose in poses.items():
        (world.lay_spare if part in world.spares else world.lay)(part, pose)


def deepest_overlap(world: World, parts: Collection[str], *, rigid_only: bool = False) -> Overlap | None:
    """Of one of the parts with anything but the arm. With `rigid_only`, nothing counts that has a joint to give way."""
    model, data = world.model, world.data
    mujoco.mj_kinematics(model, data)
    mujoco.mj_collision(model, data)
    names, arm = {model.body(part).id: part for part in parts}, model.body_rootid[model.body("hand").id]
    for contact in np.argsort(data.contact.dist).tolist():
        geoms = data.contact.geom[contact].tolist()
        for own, other in (geoms, geoms[::-1]):
            body = model.geom_bodyid[other]
            gives = model.body_weldid[body] and not _is_free(model, model.body_weldid[body])
            part = names.get(model.body_rootid[model.geom_bodyid[own]])
            if part and model.body_rootid[body] != arm and not (rigid_only and gives):
                return Overlap(part, world.name_of(other), -float(data.contact.dist[contact]), (own, other))
    return None


def _is_free(model: Any, body: int) -> bool:
    return model.jnt_type[model.body_jntadr[body]] == int(mujoco.mjtJoint.mjJNT_FREE)


def lower(world: World, part: str, start: Pose, most: float) -> bool:
    """Bring the part down from `start` until it touches. False if it does so at once, or not within `most` metres."""
    for steps in range(round(most / STEP) + 1):
        world.lay(part, start.moved((0, 0, -steps * STEP)))
        if (met := deepest_overlap(world, [part])) and met.depth > 0:
            world.lay(part, start.moved((0, 0, (1 - steps) * STEP)))
            return steps > 0
    return False


def settle(world: World, seconds: float) -> None:
    """Let the parts go, while the arm stays as it stands."""
    model, data, first = world.model, world.data, world.model.joint("joint1")
    angles, speeds = data.qpos[first.qposadr[0] :], data.qvel[first.dofadr[0] :]
    standing = angles.copy()
    for _ in range(round(seconds / SERVO_PERIOD)):
        mujoco.mj_step(model, data)
        angles[:], speeds[:] = standing, 0
