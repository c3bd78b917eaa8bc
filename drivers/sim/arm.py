"""A simulated arm behind the robot interface."""

from collections import deque

import numpy as np

from ...common.periods import SERVO_PERIOD
from ...control.servo.impedance import ArmState
from ...geometry.jit import Array
from .engine import mujoco
from .world import World

SQUEEZE = -0.004  # m; a target past closed, so that the fingers press with their full force
STILL = 0.004  # m/s of width
START_TIME = 0.03  # s for the fingers to get going, once they obey


class SimulatedArm:
    """Like a real one, it adds gravity to the torques itself."""

    paces_itself = False

    def __init__(self, world: World) -> None:
        self._model, self._data = model, data = world.model, world.data
        self._dynamics = dynamics = world.dynamics
        self.description, self.has_friction = dynamics.arm, any(dynamics.friction)
        self.name = f"simulated {dynamics.arm.name}"
        first, count = model.joint("joint1"), len(dynamics.arm.joints)
        angles, speeds = data.qpos[first.qposadr[0] :], data.qvel[first.dofadr[0] :]
        arm = slice(first.dofadr[0], first.dofadr[0] + count)
        self._tool = model.site("tool").id
        jacobian, self._mass = np.zeros((6, model.nv)), np.zeros((model.nv, model.nv))
        self._linear, self._angular = jacobian[:3], jacobian[3:]
        self._speeds, self._rng = speeds[:count], np.random.default_rng(0)
        self._state = ArmState(
            q=angles[:count],
            dq=np.zeros(count) if dynamics.speed_noise else self._speeds,
            pose=np.zeros(7),
            jacobian=jacobian[:, arm],
            mass=self._mass[arm, arm],
            coriolis=np.zeros(count),
            gravity=data.qfrc_gravcomp[arm],
        )
        self._bias, self._passive, self._torque = data.qfrc_bias[arm], data.qfrc_passive[arm], data.qfrc_applied[arm]
        self._on_their_way: deque[Array] = deque([np.zeros(count)] * round(dynamics.torque_delay / SERVO_PERIOD))
        self._position, self._wxyz = data.site_xpos[self._tool], data.body("hand").xquat
        self._fingers, self._finger_speeds = angles[count : count + 2], speeds[count : count + 2]
        self._finger_commands: deque[tuple[float, float]] = deque()  # when each is obeyed, and its width
        self._fingers_start, self._width = -1.0, sum(self._fingers.tolist())

    def read(self) -> ArmState:
        model, data, state = self._model, self._data, self._state
        mujoco.mj_step1(model, data)
        mujoco.mj_jacSite(model, data, self._linear, self._angular, self._tool)
        mujoco.mj_fullM(model, data, self._mass)
        w, x, y, z = self._wxyz.tolist()
        state.pose[:] = (*self._position.tolist(), x, y, z, w)
        np.subtract(self._bias, self._passive, out=state.coriolis)
        if noise := self._dynamics.speed_noise:
            np.add(self._speeds, self._rng.normal(0, noise, len(self._speeds)), out=state.dq)
        return state

    def write(self, torque: Array) -> None:
        if self._on_their_way:
            self._on_their_way.append(torque.copy())
            torque = self._on_their_way.popleft()
        self._torque[:] = torque
        while self._finger_commands and self._finger_commands[0][0] <= self._data.time:
            self._data.actuator("gripper").ctrl = self._finger_commands.popleft()[1]
        mujoco.mj_step2(self._model, self._data)

    def move_gripper(self, width: float, grip: bool) -> None:
        self._fingers_start = self._data.time + self._dynamics.hand_delay
        self._finger_commands.append((self._fingers_start, SQUEEZE if grip else width))
        if not self._dynamics.hand_delay:
            self._data.actuator("gripper").ctrl = self._finger_commands.popleft()[1]

    def gripper(self) -> tuple[float, bool]:
        moving = self._data.time - self._fingers_start < START_TIME or abs(sum(self._finger_speeds.tolist())) > STILL
        if self._dynamics.hand_reports_in_motion or not moving:
            self._width = max(sum(self._fingers.tolist()), 0.0)
        return self._width, moving

    def recover(self) -> None:
        """The simulated arm has no reflexes."""

    def close(self) -> None:
        """Nothing is held open."""
