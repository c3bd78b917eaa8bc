"""A cell whose driver runs in lock-step, with a world that the test can reach into."""

import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import py_trees
from cellwright.drivers import DriverClient, protocol
from cellwright.drivers.driver import Driver
from cellwright.drivers.servo import Servo
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.sim.settings import ARMS
from cellwright.drivers.transport import Endpoint
from cellwright.executive import Cell, load_product
from cellwright.executive.nodes import BackOff, ClearStop, GoHome, PutDown
from cellwright.executive.nodes.base import ArmLeaf
from cellwright.executive.product.world import build_world
from py_trees.common import Status


class Rig:
    """The starter cell, with the hand at home or at `start`."""

    def __init__(self, stack, arm="ideal", start=None, folder="starter", **limits):
        product = load_product(folder)
        self.home, self.limits = product.settings.home.pose(), replace(product.settings.limits, **limits)
        self.world = build_world(product, ARMS[arm])
        if start:
            self.world.reach(self.home.moved(np.subtract(start, self.home.position)))
        self.robot, ended = SimulatedArm(self.world), threading.Event()
        endpoint = stack.enter_context(closing(Endpoint("tcp://127.0.0.1:*", None, serve=True)))
        driver = Driver(Servo(self.robot, self.limits), endpoint, ["block"], protocol.CameraSetup(), lockstep=True)
        thread = threading.Thread(target=driver.serve, args=(ended.is_set,))
        thread.start()
        stack.callback(thread.join)
        stack.callback(ended.set)
        self.client = stack.enter_context(DriverClient(endpoint.address))
        self.cell, self.states = Cell(product, {}, self.client), []

    def wait(self, seconds):
        for _ in range(round(50 * seconds)):
            self.cell.update()
            self.states.append(self.cell.arm.state)

    def run(self, leaf, each=lambda: None):
        """None on success, or else the reason."""
        for _ in range(2000):
            self.wait(0.02)
            leaf.tick_once()
            each()
            if leaf.status is not Status.RUNNING:
                return None if leaf.status is Status.SUCCESS else leaf.tip().feedback_message
        raise AssertionError("the leaf hangs")

    def script(self, act, each=lambda: None):
        return self.run(type("Move", (ArmLeaf,), {"act": act})(context=self.cell), each)

    def move(self, shift=(0, 0, 0), turn=(0, 0, 0), each=lambda: None, **options):
        return self.script(lambda leaf: leaf.move_to(self.home.moved(shift, turn), **options), each)

    def recover(self):
        leaves = [leaf(context=self.cell) for leaf in (ClearStop, BackOff, PutDown, GoHome)]
        return self.run(py_trees.composites.Sequence("recover", memory=True, children=leaves))

    def push(self, *force):
        self.world.apply("hand", np.array([*force, 0, 0, 0], float))

    def assert_at_home(self):
        self.wait(0.3)
        assert self.world.hand.distance_to(self.home) < 0.003
        assert self.world.hand.angle_to(self.home) < 0.02
