"""The simulated Panda behind the robot interface."""

import numpy as np

from ...control.limits import PANDA
from ...control.servo.impedance import ArmState
from ...geometry.jit import Array
from .engine import mujoco
from .world import World

SQUEEZE = -0.004  # m; a target past closed, so that the fingers press with their full force
STILL = 0.004  # m/s of width
START_TIME = 0.03  # s for the fingers to get going


class SimulatedArm:
    """Like the real one, it adds gravity to the torques itself."""

    name = "simulated Panda"
    joints = PANDA
    paces_itself = False

    def __init__(self, world: World) -> None:
        self._model, self._data = model, data = world.model, world.data
        joint = model.joint("joint1")
        position, dof = joint.qposadr[0], joint.dofadr[0]
        arm = slice(dof, dof + 7)
        self._tool = model.site("tool").id
        jacobian, self._mass = np.zeros((6, model.nv)), np.zeros((model.nv, model.nv))
        self._linear, self._angular = jacobian[:3], jacobian[3:]
        self._state = ArmState(
            q=data.qpos[position : position + 7],
            dq=data.qvel[arm],
            jacobian=jacobian[:, arm],
            mass=self._mass[arm, arm],
            gravity=data.qfrc_gravcomp[arm],
        )
        self._bias, self._passive, self._torque = data.qfrc_bias[arm], data.qfrc_passive[arm], data.qfrc_applied[arm]
        self._position, self._wxyz = data.site_xpos[self._tool], data.body("hand").xquat
        self._fingers, self._finger_speeds = data.qpos[position + 7 : position + 9], data.qvel[dof + 7 : dof + 9]
        self._gripper_started = -1.0

    def read(self) -> ArmState:
        model, data, state = self._model, self._data, self._state
        mujoco.mj_step1(model, data)
        mujoco.mj_jacSite(model, data, self._linear, self._angular, self._tool)
        mujoco.mj_fullM(model, data, self._mass)
        w, x, y, z = self._wxyz.tolist()
        state.pose[:] = (*self._position.tolist(), x, y, z, w)
        np.subtract(self._bias, self._passive, out=state.coriolis)
        return state

    def write(self, torque: Array) -> None:
        self._torque[:] = torque
        mujoco.mj_step2(self._model, self._data)

    def move_gripper(self, width: float, grip: bool) -> None:
        self._data.actuator("gripper").ctrl = SQUEEZE if grip else width
        self._gripper_started = self._data.time

    def gripper(self) -> tuple[float, bool]:
        starting = self._data.time - self._gripper_started < START_TIME
        return max(sum(self._fingers.tolist()), 0.0), starting or abs(sum(self._finger_speeds.tolist())) > STILL

    def recover(self) -> None:
        """The simulated arm has no reflexes."""

    def close(self) -> None:
        """Nothing is held open."""
