"""Each product's cycle, beside the time that toppra needs for the very paths that the hand took in the same run.

toppra gets the same limits on the hand and the joints. It bounds no jerk, and does not slow down for contact.
"""

import argparse
import itertools
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from cellwright.common.choices import ACTIVITIES
from cellwright.control.trajectory import quickest
from cellwright.control.trajectory.motion import planning_bounds
from cellwright.drivers.sim.settings import ARMS
from cellwright.executive import load_models, load_product
from cellwright.executive.cell.timesheet import Timesheet
from cellwright.executive.skills.pace import joint_speeds_along
from cellwright.executive.tree.core.tree import Tree
from cellwright.geometry import path
from cellwright.geometry.robots.description import Arm
from in_process import Stopwatch, run_cycles

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from plain.timing import least_seconds

CYCLES = {"ebike": 20, "starter": 10, "gearbox": 6, "kit": 3, "taskboard": 2}
SHORTEST = 0.01  # m; less is the setpoint coming to rest


class Ticks:
    """Each tick's state, whether it was booked as moving, and how long the tree took over it."""

    def __init__(self) -> None:
        self.states: list[tuple[bool, dict[str, Any]]] = []
        self.seconds: list[float] = []
        self._moving, book, tick = False, Timesheet.book, Tree.tick

        def booking(sheet: Timesheet, seconds: float, *, moving: bool) -> None:
            self._moving = sheet._marked == "moving" or (moving and sheet._marked is None)
            book(sheet, seconds, moving=moving)

        def ticking(tree: Tree) -> Any:
            began, status = time.perf_counter(), tick(tree)
            self.seconds.append(time.perf_counter() - began)
            return status

        Timesheet.book, Tree.tick = booking, ticking

    def hear(self, topic: str, event: dict[str, Any], _: object) -> None:
        if topic == "state":
            self.states.append((self._moving, event))

    def by_toppra(self, bounds: np.ndarray, arm: Arm) -> float:
        seconds = 0.0
        for moving, run in itertools.groupby(self.states, key=lambda tick: tick[0]):
            states = [state for _, state in run]
            points = np.array([(*state["setpoint"], 0.0) for state in states])
            if moving and path.distances_along(points)[-1] > SHORTEST:
                points, sources = path.evenly(points, quickest.STEP)
                widths = np.full(len(points), quickest.ROUNDING / quickest.STEP)
                angles = [path.at_sources(each, sources) for each in np.array([state["q"] for state in states]).T]
                angles = path.blurred(np.column_stack(angles), widths)
                seconds += least_seconds(path.smoothed(points, widths), angles, bounds, joint_speeds_along(angles, arm))
        return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("products", nargs="*", default=list(CYCLES))
    parser.add_argument("--ideal", action="store_true", help="the ideal camera and arm, in place of the product's")
    options, ticks, stopwatch = parser.parse_args(), Ticks(), Stopwatch()
    for name in options.products:
        product = load_product(name)
        if options.ideal:
            simulation = replace(product.simulation(), camera="ideal", arm="ideal")
            product = replace(product, settings=replace(product.settings, simulation=simulation))
        ticks.states, ticks.seconds = [], []
        cycles = run_cycles(product, load_models(product), options.seed, CYCLES.get(name, 5), ticks.hear)
        arm = ARMS[product.simulation().arm].arm
        least = ticks.by_toppra(planning_bounds(product.settings.limits), arm) / len(cycles)
        spent = {each: mean(sum(row[each] for row in cycle["time"]) for cycle in cycles) for each in ACTIVITIES}
        whole, moving = mean(cycle["seconds"] for cycle in cycles), spent["moving"]
        print(f"{name}: {sum(cycle['verified'] for cycle in cycles)} of {len(cycles)} verified, {whole:.1f} s a cycle")
        print("  " + ", ".join(f"{activity} {seconds:.1f} s" for activity, seconds in spent.items()))
        print(f"  toppra moves in {least:.1f} s, so that the cycle would take {whole - moving + least:.1f} s")
        print(f"  ours against it: {moving / least:.2f} x in moving, {whole / (whole - moving + least):.2f} x in all")
        print(
            f"  ticks: p99 {1000 * np.percentile(ticks.seconds, 99):.1f} ms, longest {1000 * max(ticks.seconds):.1f} ms"
        )
        print(stopwatch.take(), flush=True)


if __name__ == "__main__":
    main()
