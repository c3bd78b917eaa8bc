"""The physical cell: a product's fixtures and parts, with the arm added."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError, unknown
from ...common.periods import SERVO_PERIOD
from ...geometry import quaternion
from ...geometry.jit import Array, Mask
from ...geometry.pose import Pose
from ...geometry.robots.description import Dynamics
from ...geometry.scene import numbered
from .arm_model import add_arm
from .chips import Chips, add_chips
from .drawing import compile_model, free_bodies
from .engine import mujoco
from .touches import Touches, mark_untouchable

OVERLAP = 0.005  # m
FAR_AWAY = 20.0  # m
REST_SPEED, REST_TURN_SPEED = 0.005, 0.2  # m/s, rad/s


class World:
    """True state. Only the simulated robot, camera, feed, judge and teacher read it."""

    def __init__(
        self,
        file: Path,
        text: str,
        parts: Iterable[str],
        dynamics: Dynamics,
        grip_force: float,
        spares: Mapping[str, int],
        several: Mapping[str, int] | None = None,
        untouchable: Sequence[str] = (),
    ) -> None:
        """`spares` is how many leftovers of a part there may be, and `several` how many of a kind, in place of the one.

        They are out of the cell until they are laid.
        """
        self.dynamics, self._rest = dynamics, np.array([joint.rest for joint in dynamics.arm.joints])
        parts, several = tuple(parts), several or {}
        self.parts = tuple(part for part in parts if part not in several)
        self.spares = {f"spare{n}/{part}": part for part, count in spares.items() for n in range(count)}
        self._leftovers = set(self.spares)
        self.spares |= {numbered(kind, n): kind for kind, count in several.items() for n in range(1, count + 1)}
        copies = dict(self.spares)

        def complete(spec: Any) -> None:
            original = spec.copy()
            add_chips(spec)
            for spare, part in copies.items():
                source = original.copy()
                if body := source.body(part):
                    spec.worldbody.add_frame().attach_body(body, f"{spare}/", "").name = spare
            add_arm(spec, dynamics, grip_force)
            mark_untouchable(spec, untouchable, len(dynamics.arm.joints), file)

        self._source, self._complete = (file, text), complete
        self.model = compile_model(file, text, complete)
        option = self.model.opt
        option.timestep, option.impratio = SERVO_PERIOD, 10
        option.integrator, option.cone = mujoco.mjtIntegrator.mjINT_IMPLICITFAST, mujoco.mjtCone.mjCONE_ELLIPTIC
        self.data = mujoco.MjData(self.model)
        self.chips = Chips(self.model, self.data)
        self.touches = Touches(self.model, self.data)
        free = free_bodies(self.model)
        self.spares |= {kind: kind for kind in several}  # the body that cell.xml draws is only their pattern
        for part in parts:
            if part not in free and (body := re.search(f"<body[^>]*name=.{re.escape(part)}['\"]", text)):
                line = text.count("\n", 0, body.start()) + 1
                raise InputError(f"the body '{part}' cannot move; give it a <freejoint/>", file, line)
            if part not in free:
                raise InputError(f"each part needs a body with a freejoint: {unknown('body', part, free)}", file)
        joints = {name: self.model.body_jntadr[free[name]] for name in (*self.parts, *self.spares)}
        self._poses = {name: self.data.qpos[self.model.jnt_qposadr[joint] :][:7] for name, joint in joints.items()}
        self._twists = {name: self.data.qvel[self.model.jnt_dofadr[joint] :][:6] for name, joint in joints.items()}
        self.in_cell = {part: part for part in self.parts}  # each body that lies in the cell, and the part that it is
        self.clear_spares()
        self.fingers = [self.model.geom(f"{side}_finger").id for side in ("left", "right")]
        self.stand_arm(self._rest.copy())

    def model_with(self, add_to: Callable[[Any], None]) -> Any:
        """Another model of the cell, to whose MjSpec something has been added that has no joint."""

        def complete(spec: Any) -> None:
            self._complete(spec)
            add_to(spec)

        return compile_model(*self._source, complete)

    def stand_arm(self, q: Array) -> None:
        """Set the arm up, at rest and with its hand open, before control starts."""
        first, width = self.model.joint("joint1").qposadr[0], self.dynamics.arm.hand.max_width
        self.data.qpos[first : first + len(q) + 2] = [*q, width / 2, width / 2]
        self.data.qvel[:] = 0
        self.data.actuator("gripper").ctrl = width
        mujoco.mj_forward(self.model, self.data)

    def reach(self, pose: Pose) -> None:
        """Stand the arm with its tool point at `pose`, by inverse kinematics from the usual posture."""
        q, jacobian = self._rest.copy(), np.zeros((6, self.model.nv))
        first = self.model.joint("joint1").dofadr[0]
        for _ in range(60):
            self.stand_arm(q)
            mujoco.mj_jacSite(self.model, self.data, jacobian[:3], jacobian[3:], self.model.site("tool").id)
            error = [
                *pose.position - self.hand.position,
                *quaternion.turn_between(self.hand.quaternion, pose.quaternion),
            ]
            q += 0.3 * np.linalg.lstsq(jacobian[:, first : first + len(q)], error, rcond=0.01)[0]
        self.stand_arm(q)

    @property
    def hand(self) -> Pose:
        return Pose.from_array([*self.data.site("tool").xpos, *np.roll(self.data.body("hand").xquat, -1)])

    def joint_angles(self) -> Array:
        return self.data.qpos[self.model.joint("joint1").qposadr[0] :][: len(self._rest)].copy()

    def point(self, part: str) -> Array:
        x, y, z, qw, qx, qy, qz = self._poses[part].tolist()
        return np.array((x, y, z, qx, qy, qz, qw, 0.0))

    def poses(self) -> dict[str, Pose]:
        """Of this cycle's parts."""
        return {part: Pose.from_array(self.point(part)) for part in self.in_cell if part not in self._leftovers}

    def overlap(self) -> str | None:
        """Two things that lie deep in each other, in words."""
        contacts = self.data.contact
        if not len(contacts.dist) or contacts.dist.min() > -OVERLAP:
            return None
        one, other = map(self.name_of, contacts.geom[contacts.dist.argmin()])
        return f"{one} and {other} overlap at the start, by {-1000 * contacts.dist.min():.0f} mm"

    def name_of(self, geom: int) -> str:
        """That of the part or the body that it belongs to, or else its own."""
        body = self.model.geom_bodyid[geom]
        names = [self.model.body(each).name for each in (self.model.body_rootid[body], body) if body]
        of_arm = self.model.body_rootid[body] == self.model.body_rootid[self.model.body("hand").id]
        return next(filter(None, [*(names[1:] if of_arm else names), self.model.geom(geom).name]), "a fixture")

    def parked(self, part: str) -> Pose:
        """Where cell.xml puts the part."""
        body = self.model.body(part)
        return Pose.from_array([*body.pos, *np.roll(body.quat, -1)])

    def lay(self, part: str, pose: Pose) -> None:
        """Put a part down. For the feed, between cycles."""
        self._poses[part][:] = [*pose.position, *np.roll(pose.quaternion, 1)]
        self._twists[part][:] = 0

    def reset_mechanisms(self) -> None:
        """Put every joint of the fixtures and parts back as cell.xml draws it. For the feed, between cycles."""
        model = self.model
        for joint in range(model.joint("joint1").id):
            if model.jnt_type[joint] != int(mujoco.mjtJoint.mjJNT_FREE):
                self.data.joint(joint).qpos, self.data.joint(joint).qvel = model.joint(joint).qpos0, 0

    def lay_spare(self, spare: str, pose: Pose) -> None:
        self.lay(spare, pose)
        self.in_cell[spare], self.model.body_gravcomp[self.model.body(spare).id] = self.spares[spare], 0

    def clear_spares(self) -> None:
        """They float far away, where they touch nothing and so cost no time."""
        for number, spare in enumerate(self.spares):
            self.lay(spare, Pose(FAR_AWAY + number, FAR_AWAY, FAR_AWAY))
            self.model.body_gravcomp[self.model.body(spare).id] = 1
            self.in_cell.pop(spare, None)

    def clear_parts(self) -> None:
        """Until the feed lays them again."""
        self.clear_spares()
        for number, part in enumerate(self.parts):
            self.lay(part, Pose(-FAR_AWAY - number, FAR_AWAY, self.parked(part).z))

    def at_rest(self, part: str) -> bool:
        twist = self._twists[part]
        return bool(np.linalg.norm(twist[:3]) < REST_SPEED and np.linalg.norm(twist[3:]) < REST_TURN_SPEED)

    def twist(self, part: str) -> Array:
        """Linear and angular velocity in the base frame."""
        twist = self._twists[part]
        return np.append(twist[:3], self.data.body(part).xmat.reshape(3, 3) @ twist[3:])

    def _contacts(self, part: str) -> Mask:
        return (self.model.geom_bodyid[self.data.contact.geom] == self.model.body(part).id).any(axis=1)

    def touches_fingers(self, part: str) -> bool:
        return bool(np.isin(self.data.contact.geom[self._contacts(part)], self.fingers).any())

    def is_gripped(self, part: str) -> bool:
        """Both fingers touch it, or something that is on it."""
        geoms = self.data.contact.geom
        own = (self.model.body_rootid[self.model.geom_bodyid[geoms]] == self.model.body(part).id).any(axis=1)
        return bool(np.isin(self.fingers, geoms[own]).all())

    def lowest_contact(self, part: str) -> float:
        return float(self.data.contact.pos[self._contacts(part), 2].min(initial=self.point(part)[2]))

    def apply(self, body: str, wrench: Array) -> None:
        """Keep a force and a moment (6,) on a body until they are replaced."""
        self.data.body(body).xfrc_applied = wrench
