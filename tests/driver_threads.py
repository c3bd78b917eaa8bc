"""Drivers in a thread of the test's own process."""

import gc
import threading
from contextlib import closing, contextmanager
from unittest.mock import patch

from cellwright.drivers.driver import Driver
from cellwright.drivers.servo import Servo
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.transport import Endpoint
from cellwright.executive.product.folder import load_product
from cellwright.executive.product.world import build_world

ANY_PORT = "tcp://127.0.0.1:*"


@contextmanager
def driver_thread(product, world, cell=None, bind=ANY_PORT, *, lockstep):
    """Gives its address."""
    settings, ended = product.settings, threading.Event()
    with closing(Endpoint(bind, None, serve=True)) as endpoint, patch("cellwright.drivers.driver.prepare_thread", list):
        servo = Servo(SimulatedArm(world), settings.limits)
        driver = Driver(servo, endpoint, list(settings.parts), settings.camera.setup(), cell, lockstep)
        thread = threading.Thread(target=driver.serve, args=(ended.is_set,))
        thread.start()
        try:
            yield endpoint.address
        finally:
            ended.set()
            thread.join()
            gc.unfreeze()
            gc.enable()


def unsimulated_driver(folder, bind=ANY_PORT):
    """To its clients it is a real one: it has no camera of its own, and does not say that it is simulated."""
    return driver_thread(load_product(folder), build_world(load_product("starter")), bind=bind, lockstep=False)
