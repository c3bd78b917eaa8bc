"""How long planning from a goal alone takes: for the e-bike's cases, and for more and more parts and seats."""

import math
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from cellwright.executive import load_models, load_product
from cellwright.executive.nodes.working import work_for_a_tick
from cellwright.executive.product.folder import Product
from cellwright.executive.product.repertoire import Repertoire
from cellwright.executive.product.scenes import typical_scenes
from cellwright.geometry import Pose, Scene
from cellwright.planning import Plan, plan
from cellwright.planning.junction import junction
from cellwright.planning.scoring import best_way_through

REPEATS = 5
ROW = 6  # seats, and loose parts


def timed(product: Product, models: dict, scene: Scene, goal: str) -> tuple[Plan, float, float, float]:
    """The plan; and in ms its search, that search's longest tick, and planning it again before its first skill."""
    junction.cache_clear()
    best_way_through.cache_clear()
    work, ticks = Repertoire(product.settings, models).plan(scene, product.settings.goals[goal]), []
    while True:
        began = time.process_time()
        try:
            work_for_a_tick(work)
        except StopIteration as end:
            ticks.append(time.process_time() - began)
            found, bound = end.value
            began = time.process_time()
            assert plan(bound, scene, product.settings.goals[goal]).feasible
            return found, 1000 * sum(ticks), 1000 * max(ticks), 1000 * (time.process_time() - began)
        ticks.append(time.process_time() - began)


def report(title: str, product: Product, models: dict, scene: Scene, goal: str) -> float:
    runs = [timed(product, models, scene, goal) for _ in range(REPEATS)]
    total, tick, again = (median(run[column] for run in runs) for column in (1, 2, 3))
    skills = [step.skill for step in runs[0][0].steps]
    what = ", ".join(skills) if len(skills) < 8 else f"{len(skills)} skills"
    print(f"{title}: {total:.1f} ms, longest tick {tick:.1f} ms, again before a skill {again:.1f} ms; {what}")
    return total


def kit_of(count: int, folder: Path) -> tuple[Product, Scene]:
    """The bundled kit's skills, with so many cubes and as many pockets in its tray."""
    shutil.copytree(load_product("kit").folder, folder)
    text = (folder / "product.toml").read_text().partition("[simulation]")[0].replace('well = { holds = "drum" }', "")
    rows = count // ROW
    text = text.replace("count = 4", f"count = {count}").replace("[4, 1]", f"[{ROW}, {rows}]")
    (folder / "product.toml").write_text(text.replace("[0.056, 0]", "[0.056, 0.056]"))
    product, rng = load_product(folder), np.random.default_rng(count)
    parts = {"tray": Pose(0.45, 0.1, 0.205)}
    for number in range(count):
        place = 0.35 + 0.06 * (number % ROW), -0.05 - 0.06 * (number // ROW), 0.217
        parts[f"cube#{number + 1}"] = Pose.from_euler(place, (0, 0, rng.uniform(-math.pi, math.pi)))
    return product, Scene(product.settings.home.pose(), 0.08, parts)


def main() -> None:
    ebike = load_product("ebike")
    models = load_models(ebike)
    for case, scene, attributes in typical_scenes(ebike):
        report(case, ebike, models, scene, "rejected" if attributes["cap"]["defective"] else "assembled")
    models, totals = load_models(load_product("kit")), {}
    with tempfile.TemporaryDirectory() as scratch:
        for count in (6, 12, 24, 36, 60):
            product, scene = kit_of(count, Path(scratch, str(count)))
            totals[count] = report(f"{count} parts", product, models, scene, "kitted")
    print("against 6 parts: " + ", ".join(f"{count}: {total / totals[6]:.1f}" for count, total in totals.items()))


if __name__ == "__main__":
    main()
