"""A chip of swarf that sticks in a seat, so that the part stands proud on it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.region import Goal, Region
from ...geometry.scene import WORLD
from .engine import mujoco

RADIUS, TALLEST = 0.004, 0.01  # m
WIDEST_SEAT = 0.01  # m of height either way; an acceptance check that allows more is a bin's
STEP = 0.0005  # m by which a part is lowered until it touches
LEVEL = 0.9  # of a contact's normal that must be vertical, for it to carry the part
_EVERYTHING = 2**31 - 1
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Support:
    """A point in the base frame, on the geom that carries a seated part, while that geom's body is at `carrier`."""

    point: Array
    geom: int
    carrier: Pose


def add_chips(spec: Any) -> None:
    """One for the fixtures and one for each body that moves, as a seat may be on any of them."""
    for number, body in enumerate([spec.worldbody, *(body for body in spec.bodies if body.joints)]):
        body.add_body(name=f"chip/{number}").add_geom(
            name=f"chip/{number}",
            type=mujoco.mjtGeom.mjGEOM_CYLINDER,
            size=(RADIUS, TALLEST / 2, 0),
            density=0,
            rgba=(0, 0, 0, 0),  # so that neither a camera nor a ray meets it
            contype=_EVERYTHING,
            conaffinity=_EVERYTHING,
        )


class Chips:
    def __init__(self, model: Any, data: Any) -> None:
        self._model, self._data = model, data
        geoms = [geom for geom in range(model.ngeom) if model.geom(geom).name.startswith("chip/")]
        self._by_carrier = {int(model.body_weldid[model.geom_bodyid[geom]]): geom for geom in geoms}
        self.clear()

    def clear(self) -> None:
        geoms = list(self._by_carrier.values())
        bodies = self._model.geom_bodyid[geoms]
        self._model.geom_contype[geoms] = self._model.geom_conaffinity[geoms] = 0
        self._model.body_contype[bodies] = self._model.body_conaffinity[bodies] = 0

    def stick(self, support: Support, height: float) -> None:
        """It meets what its support meets, and as hard."""
        model = self._model
        geom = self._by_carrier[int(model.body_weldid[model.geom_bodyid[support.geom]])]
        body, pose = model.geom_bodyid[geom], Pose(*support.point + height / 2 * _UP).seen_from(support.carrier)
        model.geom_size[geom, 1] = height / 2
        model.body_pos[body], model.body_quat[body] = pose.position, np.roll(pose.quaternion, 1)
        for column in ("contype", "conaffinity", "friction", "solref", "solimp"):
            values = getattr(model, f"geom_{column}")
            values[geom] = values[support.geom]
        model.body_contype[body], model.body_conaffinity[body] = model.geom_contype[geom], model.geom_conaffinity[geom]
        # Where bodies may sleep, MuJoCo does not place fixed or sleeping ones anew by itself.
        flags, model.opt.enableflags = model.opt.enableflags, 0
        mujoco.mj_kinematics(model, self._data)
        model.opt.enableflags = flags

    def supports(self, goal: Goal, laid: Mapping[str, Pose]) -> dict[str, Support]:
        """For each part that the goal has in a seat, unless it is `laid` in it. Found on a copy of the cell."""
        scratch, poses, found = mujoco.MjData(self._model), dict(laid), dict[str, Support]()
        scratch.qpos[:] = self._data.qpos
        # A part goes in after the one that its seat is on.
        for part, region in sorted(goal.items(), key=lambda item: _depth(item[0], goal)):
            if not region.position or region.within[2] > WIDEST_SEAT or region.excess(part, laid)[0] <= 1:
                continue
            for pose in self._tries(part, region, poses):
                self._lay(scratch, part, pose)
                if support := self._support(scratch, part):
                    found[part], poses[part] = support, pose
                    break
            self._lay(scratch, part, poses[part])
        return found

    def _tries(self, part: str, region: Region, poses: Mapping[str, Pose]) -> Iterator[Pose]:
        """From the top of the region down, turned as cell.xml draws the part and then by quarters."""
        frame = Pose() if region.frame == WORLD else poses[region.frame]
        drawn = Pose(*region.position or (), *np.roll(self._model.body(part).quat, -1))
        for quarter in range(4):
            for rise in np.arange(region.within[2], -region.within[2] - STEP, -STEP):
                yield frame @ drawn.moved((0, 0, rise), (0, 0, quarter * math.pi / 2))

    def _lay(self, scratch: Any, part: str, pose: Pose) -> None:
        first = self._model.jnt_qposadr[self._model.body(part).jntadr[0]]
        scratch.qpos[first : first + 7] = [*pose.position, *np.roll(pose.quaternion, 1)]

    def _support(self, scratch: Any, part: str) -> Support | None:
        """Under the middle of the level contacts, or where that is a hole, under one of them."""
        model, body = self._model, self._model.body(part).id
        mujoco.mj_kinematics(model, scratch)
        mujoco.mj_collision(model, scratch)
        contacts = scratch.contact
        own = model.body_weldid[model.geom_bodyid[contacts.geom]].reshape(-1, 2) == body
        upward = contacts.frame[:, 2] * np.where(own[:, 1], 1, -1)
        carrying = own.any(axis=1) & (upward > LEVEL) & (contacts.dist > -2 * STEP)
        if not carrying.any():
            return None
        points, hit = contacts.pos[carrying], np.zeros(1, dtype=np.int32)
        middle = points.mean(axis=0) if len(points) > 2 else np.append(scratch.xpos[body][:2], points[0, 2])
        point, geom = points[0], int(contacts.geom[carrying][~own[carrying]][0])
        for above in (middle + 2 * STEP * _UP, point + 2 * STEP * _UP):
            if 0 <= (drop := mujoco.mj_ray(model, scratch, above, -_UP, None, 1, body, hit)) < 4 * STEP:
                point = above - drop * _UP
                break
        carrier = model.body_weldid[model.geom_bodyid[geom]]
        if carrier not in self._by_carrier:
            return None
        return Support(point, geom, Pose(*scratch.xpos[carrier], *np.roll(scratch.xquat[carrier], -1)))


def _depth(part: str, goal: Goal) -> tuple[int, float]:
    """How many parts its region is built on, and then its height."""
    chain = [part]
    while chain[-1] in goal and goal[chain[-1]].frame not in chain:
        chain.append(goal[chain[-1]].frame)
    return len(chain), (goal[part].position or (0, 0, 0))[2]
