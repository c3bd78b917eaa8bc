"""franka-sim with its motion limits and communication constraints enforced. Runs in franka-sim's own environment.

The argument is a JSON object: `model` (an MJCF file of an FR3 with its hand), `q`, `held_width` and `max_width`.
Every 20 ms of simulated time, one JSON line tells the true state. A line on standard input names a mishap.
Time passes only as fast as the driver answers, so the only late commands are those that a test asks for.
"""

import json
import os
import sys
import threading
import time
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
from franka_sim import mujoco_franka_sim
from franka_sim.franka_sim_server import FrankaSimServer
from franka_sim.gripper.backend import FrankaHandSim

PATIENCE = 0.3  # s for an answer; libfranka gives up after a second without a state
BLOW = 400.0  # Nm on the last joint, for a few ticks
_HALF = np.sqrt(0.5)
FLANGE_TO_TOOL = [_HALF, -_HALF, 0, 0, _HALF, _HALF, 0, 0, 0, 0, 1, 0, 0, 0, 0.1034, 1]


class Physics(mujoco_franka_sim.MujocoFrankaSim):
    blow_ticks = 0

    def update_ee_transform(self, f_t_ee):
        """franka-sim starts from the last link, while libfranka's model starts from the flange."""
        super().update_ee_transform([*f_t_ee[:14], f_t_ee[14] + mujoco_franka_sim.FLANGE_OFFSET_Z, 1])
        self._readings_time = None
        if self.data is not None:
            self._read_and_publish_state()

    def _apply_control(self):
        super()._apply_control()
        if self.blow_ticks:
            self.blow_ticks -= 1
            self.data.qfrc_applied[self.arm_dofs_idx[6]] += BLOW

    def run_simulation(self):
        """The server steps it. Meanwhile, this thread listens to the test."""
        for line in sys.stdin:
            server.mishap(line.strip())


class Server(FrankaSimServer):
    """Adds a Franka Hand to what the robot reports, paces the physics, and causes mishaps. All checks are its own."""

    ticks = lost_ticks = dropped = 0
    finished = False
    lose_every = None
    torque, largest_step = np.zeros(7), 0.0

    def _refresh_ee_transform(self):
        hand = {"F_T_NE": FLANGE_TO_TOOL, "m_ee": 0.73, "F_x_Cee": [-0.01, 0, 0.03]}
        self.robot_state.state.update(hand, I_ee=[0.001, 0, 0, 0, 0.0025, 0, 0, 0, 0.0017])
        super()._refresh_ee_transform()

    def mishap(self, name):
        if name == "blow":
            self.physics_sim.blow_ticks = 2
        elif name == "outage":
            self.lost_ticks = 25
        elif name == "lossy":
            self.lose_every = 7
        elif name == "sound":
            self.lose_every = None

    def _absorb_within_motion_limits(self, command, fresh):
        if self.lost_ticks or (self.lose_every and command["message_id"] % self.lose_every == 0):
            self.comm._received_in_cycle = False  # as if the packet had never come
            accepted, self.dropped = False, self.dropped + 1
        elif accepted := super()._absorb_within_motion_limits(command, fresh=fresh):
            torque = np.array(command["tau_J_d"])
            self.torque, self.largest_step = torque, max(self.largest_step, np.abs(torque - self.torque).max())
        answered.set()
        return accepted

    def _finish_motion(self, command):
        super()._finish_motion(command)
        self.finished = True
        answered.set()
        self.tell()

    def _account_for_communication_cycle(self):
        if self.comm.active:
            answered.wait(PATIENCE)
        while self._commands_in_flight:
            time.sleep(1e-5)
        answered.clear()
        self.physics_sim.step()
        super()._account_for_communication_cycle()
        self.ticks, self.lost_ticks = self.ticks + 1, max(self.lost_ticks - 1, 0)
        if self.ticks % 20 == 1:
            self.tell()

    def tell(self):
        state = self.robot_state.state
        truth = {
            "time": self.ticks / 1000,
            "controlled": self.current_motion_id > 0,
            "dropped": self.dropped,
            "finished": self.finished,
            "reflex": any(state["errors"]),
            "position": self.physics_sim.ee_pose()[:3, 3].tolist(),
            "largest_torque_step": self.largest_step,
        }
        os.write(1, f"{json.dumps(truth)}\n".encode())  # in one piece, as several threads tell


def announce():
    while not (server.gripper_server.running and server.server_socket and server.physics_sim.running):
        time.sleep(0.05)
    server.tell()


def with_absolute_meshes(file):
    model = ET.parse(file)
    model.find("compiler").set("meshdir", str(Path(file).parent / "meshes"))
    model.write("fr3.xml")
    return "fr3.xml"


scene, answered = json.loads(sys.argv[1]), threading.Event()
mujoco_franka_sim.ARM_INITIAL_Q[:] = scene["q"]
# The hold between motions chatters with this model's lighter wrist. Our torques do not pass through it.
mujoco_franka_sim.ARM_POSITION_KD[4:] = 50
server = Server(
    host="127.0.0.1",
    physics_sim=Physics(model_path=with_absolute_meshes(scene["model"])),
    gripper_backend=FrankaHandSim(max_width=scene["max_width"], object_width=scene["held_width"]),
    enforce_motion_limits=True,
    enforce_comm_constraints=True,
)
threading.Thread(target=announce, daemon=True).start()
server.start()
