"""Cycles with the driver in a thread of this process, in lock-step, so that a benchmark can look into both sides."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from typing import Any

import numpy as np
from cellwright.drivers import DriverClient
from cellwright.drivers.driver import Driver
from cellwright.drivers.servo import Servo
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.sim.settings import ARMS
from cellwright.drivers.sim.world import World
from cellwright.drivers.transport import Endpoint
from cellwright.executive.product.folder import Product
from cellwright.executive.product.world import build_cell
from cellwright.executive.run.checks import load_checked
from cellwright.executive.run.cycles import Runner, RunOptions
from cellwright.executive.skills.passage import Passages
from cellwright.learning import SkillModel
from cellwright.planning.ways.router import Blocked

NOISE = 0.002  # m; as `cellwright run` has it

Listener = Callable[[str, dict[str, Any], World], None]


class _Link:
    """In place of the monitor."""

    def __init__(self, listener: Listener, world: World) -> None:
        self._listener, self._world = listener, world

    def emit(self, topic: str, event: dict[str, Any]) -> None:
        self._listener(topic, event, self._world)

    def flush(self, driver_time: float) -> None:
        pass

    def commands(self) -> list[str]:
        return []

    def wants_blackboards(self) -> bool:
        return False


def run_cycles(
    product: Product, models: Mapping[str, SkillModel], seed: int, cycles: int, listener: Listener
) -> list[dict[str, Any]]:
    """As the `cycles` of `cellwright run --fast --json`."""
    settings, ended = product.settings, threading.Event()
    cell, (_, blueprint) = build_cell(product, ARMS[product.simulation().arm], NOISE), load_checked(product.folder)
    with closing(Endpoint("tcp://127.0.0.1:*", None, serve=True)) as endpoint:
        servo = Servo(SimulatedArm(cell.world), settings.limits)
        driver = Driver(servo, endpoint, list(settings.parts), settings.camera.setup(), cell, lockstep=True)
        thread = threading.Thread(target=driver.serve, args=(ended.is_set,))
        thread.start()
        try:
            with DriverClient(endpoint.address) as client:
                link, options = _Link(listener, cell.world), RunOptions(cycles=cycles, seed=seed)
                return Runner(product, dict(models), blueprint, client, link, options).run()["cycles"]
        finally:
            ended.set()
            thread.join()


class Stopwatch:
    """Times the planning of each leg of a skill without the waits between ticks: its LQT, its check and any detour."""

    def __init__(self) -> None:
        self._seconds, plan = defaultdict[str, list[float]](list), Passages.plan

        def timed(*arguments: Any) -> Generator[float, None, Any]:
            work, spent = plan(*arguments), 0.0
            while True:
                began = time.perf_counter()
                try:
                    size = next(work)
                except StopIteration as end:
                    kind = "with a detour" if end.value.route.detours else "free"
                    self._seconds[kind].append(spent + time.perf_counter() - began)
                    return end.value
                except Blocked:
                    self._seconds["refused"].append(spent + time.perf_counter() - began)
                    raise
                spent += time.perf_counter() - began
                yield size

        Passages.plan = timed

    def take(self) -> str:
        lines = [
            "  {} legs {}: median {:.1f} ms, p95 {:.1f} ms, longest {:.1f} ms".format(
                len(each), kind, *1000 * np.percentile(each, (50, 95, 100))
            )
            for kind, each in sorted(self._seconds.items())
        ]
        self._seconds.clear()
        return "\n".join(lines)
