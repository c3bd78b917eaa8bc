"""The executive is killed at a random instant of each product, and started again. Give it a fresh seed.

The simulated driver runs in lock-step. The executives are told that its cell is real, so nothing but what they sense
says how far the product had come. Each is a process of its own, and the first of each pair ends by SIGKILL.
"""

import argparse
import math
import multiprocessing
import os
import signal
from collections import Counter
from multiprocessing.connection import Connection
from typing import Any

import msgspec
import numpy as np
from cellwright.drivers import DriverClient, protocol
from cellwright.drivers.sim.settings import deal
from cellwright.executive import SimulatedDriver, load_models
from cellwright.executive.run.checks import load_checked
from cellwright.executive.run.cycles import Runner, RunOptions

BEYOND = 1.1  # times a cycle's length, so that some kills come after the product was counted
DEAD_PERIODS = 50  # of 20 ms, between the kill and the restart
FORK = multiprocessing.get_context("fork")


class Listener:
    """Stands in for the monitor: passes results on, and ends the run by a kill or once its first cycle is over."""

    def __init__(self, pipe: Connection, kill_after: float) -> None:
        self._pipe, self._kill_after, self._began, self._over = pipe, kill_after, math.inf, False

    def emit(self, topic: str, event: dict[str, Any]) -> None:
        if topic == "result":
            self._pipe.send(event)
        self._over |= topic == "warning" and event["message"] == "waiting for new parts"

    def flush(self, time: float) -> None:
        self._began = min(self._began, time)
        if time - self._began >= self._kill_after:
            os.kill(os.getpid(), signal.SIGKILL)

    def commands(self) -> list[str]:
        return ["stop"] * (self._over and self._kill_after == math.inf)

    def wants_blackboards(self) -> bool:
        return False


class Bench:
    def __init__(self, name: str, address: str) -> None:
        self.product, self._blueprint = load_checked(name)
        self._models, self._address = load_models(self.product), address

    def _execute(self, pipe: Connection, kill_after: float) -> None:
        with DriverClient(self._address) as client:
            client.welcome = msgspec.structs.replace(client.welcome, simulated=False)
            listener: Any = Listener(pipe, kill_after)
            Runner(self.product, self._models, self._blueprint, client, listener, RunOptions(cycles=2)).run()

    def run(self, kill_after: float = math.inf) -> list[dict[str, Any]]:
        """The results that an executive gave."""
        results, end = FORK.Pipe(duplex=False)
        process = FORK.Process(target=self._execute, args=(end, kill_after))
        process.start()
        process.join()
        assert process.exitcode == (0 if kill_after == math.inf else -signal.SIGKILL)
        return list(iter(lambda: results.recv() if results.poll() else None, None))

    def ask(self, request: protocol.Message, reply: type) -> Any:
        with DriverClient(self._address) as client:
            for _ in range(DEAD_PERIODS):
                client.next_state()
            return client.ask(request, reply)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("--product", default="ebike")
    parser.add_argument("--kills", type=int, default=200)
    options = parser.parse_args()
    rng, lengths, outcomes, cycle = np.random.default_rng(options.seed), dict[str, float](), Counter[str](), -1
    with SimulatedDriver(load_checked(options.product)[0], fast=True) as driver:
        bench = Bench(options.product, driver.address)
        while outcomes.total() < options.kills:
            case = deal(bench.product.simulation(), options.seed, cycle := cycle + 1)[0].name
            bench.ask(protocol.Feed(options.seed, cycle), protocol.Fed)
            if case not in lengths:
                lengths[case] = bench.run()[0]["seconds"]
                bench.ask(protocol.Judge(), protocol.Verdict)
                continue
            before = bench.run(instant := rng.uniform(0, BEYOND * lengths[case]))
            bench.ask(protocol.Report(), protocol.Statistics)
            after, verdict = bench.run(), bench.ask(protocol.Judge(), protocol.Verdict)
            counts = [sum(result["status"] == "success" for result in results) for results in (before, after)]
            who = {(0, 0): "by neither run", (1, 0): "before the kill", (0, 1): "by the restart"}.get(
                (*counts,), "TWICE"
            )
            reasons = [result["reason"] for result in (*before, *after) if result["reason"]]
            outcome = f"{'finished' if verdict.verified else 'NOT FINISHED'}, counted {who}"
            outcomes[outcome + ", with a failed cycle" * bool(reasons)] += 1
            if reasons or not verdict.verified or sum(counts) > 1:
                print(
                    f"  cycle {cycle + 1} ({case}), killed at {instant:.2f} s: {outcome}; {verdict.reason}; {reasons}"
                )
    for outcome, count in outcomes.most_common():
        print(f"{count:4} {outcome}")


if __name__ == "__main__":
    main()
