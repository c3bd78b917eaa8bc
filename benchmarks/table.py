"""Cellwright beside a plain NumPy baseline and the paper, measured in one run. Use an idle machine."""

import os
import platform
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import live
import numpy as np
import synthetic
from cellwright.control.trajectory.lqt import track
from cellwright.executive import load_models, load_product
from cellwright.executive.product.scenes import dealt_scene
from cellwright.geometry import Pose, Scene
from cellwright.learning import SkillModel, hsmm, learn, read_recordings
from cellwright.planning import cascade, plan
from cellwright.planning.junction import junction
from cellwright.planning.scoring import best_way_through
from plain import sequencing, tracking
from processes import watch_run

Row = tuple[str, str, str, str, str]  # work, ours, baseline, target, the paper

EBIKE = load_product("ebike")
SEQUENCES = (
    ("good, lying", "grasp, re_orient, grasp, attach", "assembled", "93 s"),
    ("defective, standing", "grasp, translate, grasp, drop", "rejected", "76 s"),
    ("defective, lying", "grasp, drop", "rejected", "22 s"),
    ("good, standing", "pick, insert, grasp, attach", "assembled", ""),
    ("good, lying", "pick, insert, grasp, re_orient, grasp, attach", "assembled", ""),
)


def typical(jobs: Sequence[Callable[[], object]]) -> float:
    """The median of their seconds."""
    times = []
    for job in jobs:
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return median(times)


def peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def shown(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def beside(baseline: float, ours: float) -> str:
    return (
        f"{shown(baseline)} ({baseline / ours:.3g} x)"
        if baseline < 100 * ours
        else f"{shown(baseline)} ({baseline / ours:.0f} x)"
    )


def plan_from_nothing(*request: object) -> None:
    """Not even the junctions, which hold in every scene, are kept."""
    junction.cache_clear()
    best_way_through.cache_clear()
    if not plan(*request).feasible:
        raise SystemExit("A benchmark's plan is infeasible, so its time means nothing.")


def planning(models: dict[str, SkillModel]) -> list[Row]:
    rows, dealt = [], [dealt_scene(EBIKE, seed) for seed in range(400)]
    for case, skills, goal_name, paper in SEQUENCES:
        sequence, goal = [models[name] for name in skills.split(", ")], EBIKE.settings.goals[goal_name]
        seated = {"peg": Pose(0.61, 0.2, 0.232)} if goal_name == "assembled" and "pick" not in skills else {}
        scenes = [Scene(scene.hand, scene.gripper, {**scene.parts, **seated}) for name, scene in dealt if name == case]
        ours = typical([partial(plan_from_nothing, sequence, scene, goal) for scene in scenes])
        found = plan(sequence, scenes[0], goal)
        horizon = sum(sum(step.durations) for step in found.steps)
        if [step.branch for step in found.steps] != sequencing.plan(sequence, scenes[0], goal, horizon)[1]:
            raise SystemExit("The baseline plans otherwise, so the comparison is void.")
        baseline = typical([partial(sequencing.plan, sequence, scene, goal, horizon) for scene in scenes[:3]])
        work = f"Plan {skills} ({cascade(sequence).state_count} states)"
        rows.append((work, shown(ours), beside(baseline, ours), "10 ms" + ", 20 x" * (paper == "93 s"), paper))
    return rows


def long_plans() -> list[Row]:
    rows, first = [], None
    for length in (12, 48):
        requests = []
        for seed in range(9):
            rng = np.random.default_rng(seed)
            models = [synthetic.random_model(rng, f"s{i}", 4, apart=0.01) for i in range(length)]
            requests.append((models, synthetic.random_scene(rng)))
        jobs = [partial(plan_from_nothing, *request) for request in requests]
        seconds, memory = typical(jobs), peak_bytes(jobs[0])
        growth = f"; {seconds / first[0]:.1f} x the time, {memory / first[1]:.1f} x the memory" if first else ""
        exact = sum(plan(*request).exact for request in requests)
        work = f"Plan {length} random skills of 4 branches ({exact} of 9 exact)"
        rows.append((work, shown(seconds) + growth, "", "about 4 x" if first else "50 ms", ""))
        first = seconds, memory
    return rows


def tracking_row(models: dict[str, SkillModel]) -> Row:
    scene = dealt_scene(EBIKE, 0)[1]
    means, covariances = models["pick"].branches[0].place_states(scene)
    states = np.arange(135) * len(means) // 135
    problem = (scene.hand.point(), np.zeros(7), means, np.linalg.inv(covariances), states, np.ones(7), np.ones(7), 0.02)
    ours, baseline = typical([partial(track, *problem)] * 200), typical([partial(tracking.riemannian, *problem)] * 10)
    return "LQT for one skill, 135 steps", shown(ours), beside(baseline, ours), "2 ms", "0.3 s"


def learning(models: dict[str, SkillModel]) -> list[Row]:
    def all_seven() -> None:
        for name, model in models.items():
            learn(
                read_recordings(EBIKE.demos(name)), states=model.state_count, frames=EBIKE.settings.skills[name].frames
            )

    ours = typical([all_seven] * 3)
    with mock.patch.object(hsmm, "forward_variable", sequencing.forward):
        baseline = typical([all_seven])
    rng = np.random.default_rng(0)
    many = [synthetic.reaching(rng, tilt=0.9 * (i % 2)) for i in range(300)]
    few, tenfold = partial(learn, many[:30]), partial(learn, many)
    slower, larger = typical([tenfold] * 3) / typical([few] * 5), peak_bytes(tenfold) / peak_bytes(few)
    growth = f"{slower:.1f} x the time, {larger:.1f} x the memory"
    return [
        ("Learn all seven skills", shown(ours), beside(baseline, ours), "5 s", "383 s"),
        ("Learn from 300 recordings, against 30", growth, "", "about 10 x", ""),
    ]


def running() -> list[Row]:
    summary, work, idle = live.real_time_run()
    driver, start = summary["driver"], live.seconds_to_first_motion()
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, XDG_CACHE_HOME=empty):
        peaks = watch_run("--fast").peak  # with no cached models, so that learning counts
    fast = watch_run("--fast", "--cycles", 20)
    return [
        ("Work in a driver tick, physics included, p99", f"{driver['work_us_p99']:.0f} µs", "", "200 µs", "1 kHz"),
        (
            f"Driver ticks on time, of {driver['ticks']}",
            f"{1 - driver['late_ticks'] / driver['ticks']:.2%}",
            "",
            "99%",
            "",
        ),
        ("An executive tick while streaming, p99", shown(float(np.percentile(work, 99))), "", "2 ms", ""),
        ("Arm idle between two skills, median and most", f"{shown(median(idle))}, {shown(max(idle))}", "", "60 ms", ""),
        ("Peak memory", ", ".join(f"{name} {size:.0f} MB" for name, size in peaks.items()), "", "500 MB", ""),
        ("From the command to the first motion", shown(start), "", "4 s", ""),
        (
            "`--fast`, against real time",
            f"{sum(c['seconds'] for c in fast.summary['cycles']) / fast.seconds:.1f} x",
            "",
            "8 x",
            "",
        ),
    ]


def main() -> None:
    models = load_models(EBIKE)
    rows = running()  # first, while this process is as small as an executive
    rows = [*planning(models), *long_plans(), tracking_row(models), *learning(models), *rows]
    print(
        f"\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}. The cell is simulated.\n"
    )
    rows.insert(0, ("Work", "Cellwright", "Plain NumPy", "Target", "The paper"))
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in [rows[0], ["-" * width for width in widths], *rows[1:]]:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |")


if __name__ == "__main__":
    main()
