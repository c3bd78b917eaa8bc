"""Cycles with a wall or a post that was not there at teaching. Give a seed that nothing was tuned on.

Each scene is run once without it. The obstacle is then drawn at random until that run would have hit it, while the
arm, the hand and the parts clear it at home and near every grip, by MuJoCo's own distances. So it always needs a
detour, and never stands where the work is done. With --closed, the obstacle leaves no way.
"""

import argparse
import math
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from cellwright.drivers.sim.engine import mujoco
from cellwright.drivers.sim.world import World
from cellwright.executive import load_models, load_product
from cellwright.executive.product.folder import Product
from in_process import Stopwatch, run_cycles

NAME = "obstacle"
CLEARANCE, NEAR_A_GRIP = 0.008, 0.04  # m
TOPS = 0.24, 0.42  # m; the tables are at 0.2
DRAWS = 3000
# Never touched, and moved about only to be measured.
PATTERNS = "".join(
    f'<geom name="{kind}" type="{kind}" size=".1 .1 .1" pos="0 0 -5" contype="0" conaffinity="0" group="5"/>'
    for kind in ("box", "cylinder")
)


@dataclass(frozen=True)
class Obstacle:
    kind: str
    size: tuple[float, ...]
    position: tuple[float, ...]
    yaw: float = 0.0

    def __str__(self) -> str:
        size, position = (" ".join(f"{value:.4f}" for value in values) for values in (self.size, self.position))
        turn = f"0 0 {math.degrees(self.yaw):.2f}"
        return f'<geom name="{NAME}" type="{self.kind}" size="{size}" pos="{position}" euler="{turn}"/>'


class Recorded:
    """Where every geom of the arm and the parts was in each tick."""

    def __init__(self) -> None:
        self.ticks: list[tuple[np.ndarray, np.ndarray]] = []
        self.hands: list[np.ndarray] = []
        self.gripping: list[bool] = []

    def hear(self, topic: str, event: dict[str, Any], world: World) -> None:
        if topic == "state":
            self.world = world
            self.ticks.append((world.data.geom_xpos.copy(), world.data.geom_xmat.copy()))
            self.hands.append(np.array(event["pose"][:3]))
            self.gripping.append(event["gripping"])

    def near_grips(self) -> list[int]:
        """The first and the last tick too, and one more that has the parts where cell.xml draws them."""
        mujoco.mj_kinematics(self.world.model, drawn := mujoco.MjData(self.world.model))
        self.ticks.append((drawn.geom_xpos, drawn.geom_xmat))
        hands, found = np.array(self.hands), {0, len(self.hands) - 1, len(self.ticks) - 1}
        for grip in np.nonzero(np.diff(self.gripping))[0]:
            far = np.nonzero(np.linalg.norm(hands - hands[grip], axis=1) > NEAR_A_GRIP)[0]
            found.update(range(far[far < grip].max(initial=0), far[far > grip].min(initial=len(hands)), 3))
        return sorted(found)

    def comes_within(self, gap: float, obstacle: Obstacle, ticks: list[int]) -> bool:
        model, data, geom = self.world.model, self.world.data, self.world.model.geom(obstacle.kind).id
        moving = np.nonzero(model.body_weldid[model.geom_bodyid])[0]
        cos, sin = math.cos(obstacle.yaw), math.sin(obstacle.yaw)
        model.geom_size[geom, : len(obstacle.size)] = obstacle.size
        for tick in ticks:
            data.geom_xpos[:], data.geom_xmat[:] = self.ticks[tick]
            data.geom_xpos[geom], data.geom_xmat[geom] = obstacle.position, (cos, -sin, 0, sin, cos, 0, 0, 0, 1)
            if any(mujoco.mj_geomDistance(model, data, geom, other, 0.1, None) < gap for other in moving):
                return True
        return False


def in_the_way(recorded: Recorded, rng: np.random.Generator) -> Obstacle | None:
    working, kind = recorded.near_grips(), rng.choice(["box", "cylinder"])
    for _ in range(DRAWS):
        x, y = recorded.hands[rng.integers(len(recorded.hands))][:2] + rng.uniform(-0.12, 0.12, 2)
        half = rng.uniform(*TOPS) / 2
        across = (rng.uniform(0.003, 0.01), rng.uniform(0.04, 0.2)) if kind == "box" else (rng.uniform(0.008, 0.025),)
        obstacle = Obstacle(kind, (*across, half), (x, y, half), rng.uniform(0, math.pi))
        if not recorded.comes_within(CLEARANCE, obstacle, working) and recorded.comes_within(
            0.0, obstacle, list(range(0, len(recorded.hands), 2))
        ):
            return obstacle
    return None


def closing_the_way(recorded: Recorded, rng: np.random.Generator) -> Obstacle:
    """A lid over a place where the hand lets go, lower than the hand is tall, and clear of the arm at home."""
    releases = np.nonzero(np.diff(np.array(recorded.gripping, dtype=int)) < 0)[0]
    while True:
        over = recorded.hands[releases[-1]] + (*rng.uniform(-0.02, 0.02, 2), rng.uniform(0.05, 0.08))
        lid = Obstacle("box", (*rng.uniform(0.04, 0.08, 2), 0.004), tuple(over), rng.uniform(0, math.pi))
        if not recorded.comes_within(CLEARANCE, lid, [0]):
            return lid


def with_added(product: Product, xml: str, folder: Path) -> Product:
    shutil.copytree(product.folder, folder)
    cell, settings = folder / "cell.xml", folder / "product.toml"
    cell.write_text(cell.read_text().replace("</worldbody>", f"{xml}</worldbody>"))
    if NAME in xml:
        settings.write_text(settings.read_text().replace("[simulation]\n", f'[simulation]\nuntouchable = ["{NAME}"]\n'))
    return load_product(folder)


def run_scenes(name: str, seeds: range, *, closed: bool) -> None:
    product, found = load_product(name), list[tuple[dict[str, Any], dict[str, Any], float]]()
    models = load_models(product)
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            rng, before, after = np.random.default_rng(seed), Recorded(), Recorded()
            [plain] = run_cycles(with_added(product, PATTERNS, Path(scratch, "plain")), models, seed, 1, before.hear)
            if not (obstacle := closing_the_way(before, rng) if closed else in_the_way(before, rng)):
                print(f"  seed {seed}: no obstacle was found that leaves the grips free")
                continue
            [cycle] = run_cycles(with_added(product, str(obstacle), Path(scratch, "with")), models, seed, 1, after.hear)
        found.append((plain, cycle, float(np.linalg.norm(np.array(after.hands) - after.hands[0], axis=1).max())))
        if (
            closed == (NAME not in (cycle["reason"] or ""))
            or cycle["retries"] > 3 * closed
            or not (closed or cycle["verified"])
        ):
            print(
                f"  seed {seed} ({cycle['case']}): {obstacle}\n    {cycle['verdict']}; {cycle['failures'][:2]}",
                flush=True,
            )
    cycles = [cycle for _, cycle, _ in found]
    touched = sum(" touched " in (cycle["verdict"] or "") for cycle in cycles)
    false = sum(cycle["status"] == "success" and not cycle["verified"] for cycle in cycles)
    print(f"{name}: verified {sum(c['verified'] for c in cycles)} of {len(cycles)}; touched in {touched}")
    print(f"  unverified successes {false}; retried {sum(cycle['retries'] > 0 for cycle in cycles)}")
    if closed:
        named = sum(cycle["status"] == "failure" and NAME in cycle["reason"] for cycle in cycles)
        print(f"  refused by name {named}; began a skill {sum(bool(cycle['skills']) for cycle in cycles)}")
        print(f"  the hand went at most {1000 * max(travel for *_, travel in found):.0f} mm from its start")
    else:
        with_it, without = (mean(each[number]["seconds"] for each in found) for number in (1, 0))
        print(f"  mean cycle {with_it:.1f} s, and {without:.1f} s without the obstacle")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int, help="of the first scene; the others count on from it")
    parser.add_argument("products", nargs="*", default=["starter", "ebike"])
    parser.add_argument("--scenes", type=int, default=100, help="of each product")
    parser.add_argument("--closed", action="store_true")
    options, stopwatch = parser.parse_args(), Stopwatch()
    for name in options.products:
        run_scenes(name, range(options.seed, options.seed + options.scenes), closed=options.closed)
        print(stopwatch.take(), flush=True)


if __name__ == "__main__":
    main()
