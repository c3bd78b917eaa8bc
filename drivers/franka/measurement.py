"""From libfranka's robot state and model to what the impedance law takes."""

import math
from typing import Any

import numpy as np

from ...control.servo.impedance import ArmState
from ...geometry import quaternion
from ...geometry.jit import MATRIX, OUT_VECTOR, Array, kernel
from ...geometry.robots.franka import FR3

# kg m² that the drives add, as in MuJoCo Menagerie's FR3. libfranka's mass matrix has only the links, which would
# leave the wrist all but undamped.
DRIVE_INERTIA = (0.195, 0.195, 0.195, 0.195, 0.074, 0.074, 0.074)


@kernel(MATRIX, OUT_VECTOR)
def _update_pose(transform: Array, pose: Array) -> None:
    """From a 4 x 4 transform. The quaternion keeps the sign of the one that it replaces."""
    turn, agreement = quaternion.from_matrix(transform), 0.0
    for axis in range(4):
        agreement += turn[axis] * pose[3 + axis]
    for axis in range(3):
        pose[axis] = transform[axis, 3]
    for axis in range(4):
        pose[3 + axis] = math.copysign(1.0, agreement) * turn[axis]


class Measurement:
    """`model` is libfranka's. `update` makes `arm` and `accepted_torque` current; their arrays are reused."""

    def __init__(self, model: Any) -> None:
        self._model = model
        # One buffer, as each copy from a list has a fixed cost.
        joints = len(FR3.joints)
        sizes = [*[joints] * 5, 16, 6 * joints, joints * joints]
        self._numbers = np.zeros(sum(sizes))
        q, dq, accepted, coriolis, gravity, transform, jacobian, mass = np.split(self._numbers, np.cumsum(sizes[:-1]))
        self._mass_diagonal, self._drive_inertia = mass[:: joints + 1], np.array(DRIVE_INERTIA)
        self.accepted_torque = accepted  # Nm; the last command that reached the robot in time
        # libfranka's matrices are column-major.
        self._transform, jacobian = transform.reshape(4, 4).T, jacobian.reshape(joints, 6).T
        self.arm = ArmState(q, dq, np.zeros(7), jacobian, mass.reshape(joints, joints), coriolis, gravity)

    def update(self, state: Any) -> ArmState:
        model = self._model
        self._numbers[:] = (
            state.q + state.dq + state.tau_J_d + model.coriolis(state) + model.gravity(state)
            + state.O_T_EE + model.zero_jacobian(state) + model.mass(state)
        )  # fmt: skip
        self._mass_diagonal += self._drive_inertia
        _update_pose(self._transform, self.arm.pose)
        return self.arm
