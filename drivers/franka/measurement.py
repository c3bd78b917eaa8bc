"""From libfranka's robot state and model to what the impedance law takes."""

import math
from typing import Any

import numpy as np

from ...control.servo.impedance import ArmState
from ...geometry.jit import OUT_VECTOR, VECTOR, Array, kernel

# kg m² that the drives add, as in MuJoCo Menagerie's FR3. libfranka's mass matrix has only the links, which would
# leave the wrist all but undamped.
DRIVE_INERTIA = (0.195, 0.195, 0.195, 0.195, 0.074, 0.074, 0.074)


@kernel(VECTOR, OUT_VECTOR)
def _update_pose(transform: Array, pose: Array) -> None:
    """From a column-major 4 x 4 transform. The quaternion keeps the sign of the one that it replaces."""
    xx, yx, zx = transform[0], transform[1], transform[2]
    xy, yy, zy = transform[4], transform[5], transform[6]
    xz, yz, zz = transform[8], transform[9], transform[10]
    # Each of these is the quaternion times one of its own components; the largest loses no precision.
    if xx + yy + zz > 0:
        x, y, z, w = zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz
    elif xx >= max(yy, zz):
        x, y, z, w = 1 + xx - yy - zz, xy + yx, xz + zx, zy - yz
    elif yy >= zz:
        x, y, z, w = xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx
    else:
        x, y, z, w = xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy
    agreement = x * pose[3] + y * pose[4] + z * pose[5] + w * pose[6]
    length = math.copysign(math.sqrt(x * x + y * y + z * z + w * w), agreement)
    pose[0], pose[1], pose[2] = transform[12], transform[13], transform[14]
    pose[3], pose[4], pose[5], pose[6] = x / length, y / length, z / length, w / length


class Measurement:
    """`model` is libfranka's. `update` makes `arm` and `accepted_torque` current; their arrays are reused."""

    def __init__(self, model: Any) -> None:
        self._model = model
        # One buffer, as each copy from a list has a fixed cost.
        self._numbers = np.zeros(142)
        q, dq, accepted, coriolis, gravity, self._transform, jacobian, mass = np.split(
            self._numbers, np.cumsum([7, 7, 7, 7, 7, 16, 42])
        )
        self._mass_diagonal, self._drive_inertia = mass[::8], np.array(DRIVE_INERTIA)
        self.accepted_torque = accepted  # Nm; the last command that reached the robot in time
        self.arm = ArmState(
            q=q, dq=dq, jacobian=jacobian.reshape(7, 6).T, mass=mass.reshape(7, 7), coriolis=coriolis, gravity=gravity
        )

    def update(self, state: Any) -> ArmState:
        model = self._model
        self._numbers[:] = (
            state.q + state.dq + state.tau_J_d + model.coriolis(state) + model.gravity(state)
            + state.O_T_EE + model.zero_jacobian(state) + model.mass(state)
        )  # fmt: skip
        self._mass_diagonal += self._drive_inertia
        _update_pose(self._transform, self.arm.pose)
        return self.arm
