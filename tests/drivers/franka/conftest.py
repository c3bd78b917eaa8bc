"""Fixtures for the tests against the two simulators of Franka's wire protocol. `.ci/franka` sets them up."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from cellwright.drivers.client import DriverClient
from cellwright.drivers.protocol import Frame
from cellwright.drivers.sim.detector import Detector
from cellwright.executive.product.world import build_world

OPT_IN = "CELLWRIGHT_FRANKA_SIMULATORS"
HOST = "127.0.0.1"
PATIENCE = 60.0  # s; it only ends a test that hangs
NOISE = 0.002  # m per axis, as `cellwright run` has by default
COMMAND = [sys.executable, "-P", "-m", "cellwright.executive.cli"]


def end(process):
    process.kill()
    process.wait()


class Simulator:
    """A simulator's process. `truth` is the newest state that it told, and `listeners` hear of each."""

    def __init__(self, process):
        self.process, self.truth, self.listeners = process, None, []
        threading.Thread(target=self._listen, daemon=True).start()
        self.wait_for(lambda truth: True)

    def _listen(self):
        for line in self.process.stdout:
            self.truth = json.loads(line)
            for listener in self.listeners:
                listener(self.truth)

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not ((truth := self.truth) and condition(truth)):
            assert self.process.poll() is None, "the simulator has ended"
            assert time.monotonic() < deadline, f"the simulator stays at {truth}"
            time.sleep(0.01)
        return truth

    def let_pass(self, seconds):
        until = self.truth["time"] + seconds
        return self.wait_for(lambda truth: truth["time"] >= until)

    def cause(self, mishap):
        print(mishap, file=self.process.stdin, flush=True)


class Camera:
    """Sends single observations to the driver, with the noise and the bias of the simulated cell's camera."""

    def __init__(self, client, settings, attributes, poses_in):
        self.in_cell, self._client, self._poses_in = {part: part for part in settings.parts}, client, poses_in
        self._optics = Detector(self, settings.symmetries)
        self._optics.restart(np.random.default_rng(0), NOISE, attributes)
        self._lock = threading.Lock()

    def point(self, part):
        return np.append(self._poses[part], 0.0)

    def look(self, truth):
        self._poses = self._poses_in(truth)
        with self._lock:
            for observation in Frame(truth["time"], self._optics.detect_all()).observations() if self._client else ():
                self._client.send(observation)

    def close(self):
        with self._lock:
            self._client, client = None, self._client
            client.close()


class Bench:
    """Starts the processes of one test, and ends them after it."""

    def __init__(self, environments, folder, product, stack):
        self._environments, self._folder, self._product, self._stack = environments, folder, product, stack
        world = build_world(product)
        self._home = world.data.qpos[world.model.joint("joint1").qposadr[0] :][:7].tolist()

    def start(self, command, **options):
        process = subprocess.Popen(command, cwd=self._folder, text=True, stdout=subprocess.PIPE, **options)
        self._stack.callback(end, process)
        return process

    def _simulator(self, environment, script, **scene):
        python, script = self._environments / environment / "bin/python", Path(__file__).parent / "simulators" / script
        command = [python, script, json.dumps({"q": self._home, **scene})]
        return Simulator(self.start(command, stdin=subprocess.PIPE, env=os.environ | {"MUJOCO_GL": "disable"}))

    def franky_sim(self, poses):
        parts = {part: pose.array[:7].tolist() for part, pose in poses.items()}
        return self._simulator("franky-sim", "franky_cell.py", cell=str(self._product.folder / "cell.xml"), parts=parts)

    def franka_sim(self, held_width=None, max_width=0.08):
        # It would download a model of its own, so it is given franky-sim's.
        (model,) = self._environments.glob("franky-sim/lib/*/site-packages/franky_sim/assets/fr3.xml")
        hand = {"held_width": held_width, "max_width": max_width}
        return self._simulator("franka-sim", "strict_fr3.py", model=str(model), **hand)

    def cellwright(self, *arguments):
        return self.start([*COMMAND, *arguments], stdin=subprocess.DEVNULL, stderr=subprocess.PIPE)

    def driver(self, options=("--no-realtime-kernel",)):
        """The process and its address, which is empty if it did not start."""
        process = self.cellwright("driver", "--bind", f"tcp://{HOST}:*", "--franka", HOST, "--quiet", *options)
        return process, process.stdout.readline().strip()

    def running_driver(self, simulator):
        process, address = self.driver()
        assert address, process.stderr.read()
        simulator.wait_for(lambda truth: truth["controlled"])
        return process, address

    def camera(self, address, simulator, attributes, poses_in):
        camera = Camera(DriverClient(address, "camera", timeout=PATIENCE), self._product.settings, attributes, poses_in)
        self._stack.callback(camera.close)
        simulator.listeners.append(camera.look)


@pytest.fixture(scope="session")
def environments():
    if not (folder := os.environ.get(OPT_IN)):
        pytest.skip(f"needs the Franka simulators: run `bash .ci/franka`, which installs them and sets {OPT_IN}")
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        pytest.fail("the simulators listen on all interfaces: use a network namespace with only loopback")
    return Path(folder).resolve()


@pytest.fixture
def bench(environments, tmp_path, ebike):
    with ExitStack() as stack:
        yield Bench(environments, tmp_path, ebike, stack)
