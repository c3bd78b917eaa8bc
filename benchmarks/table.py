"""Cellwright beside a plain NumPy baseline and the paper, measured in one run. Use an idle machine."""

import json
import math
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar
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
from cellwright.geometry.region import Goal
from cellwright.learning import SkillModel, hsmm, learn, read_recordings
from cellwright.planning import Plan, cascade, plan
from cellwright.planning.exhaustive import plan_cascade
from cellwright.planning.junction import junction
from cellwright.planning.scoring import best_way_through
from plain import sequencing, tracking
from processes import watch_run

Row = tuple[str, str, str, str, str]  # work, ours, baseline, target, the paper
Result = TypeVar("Result")


class Task(NamedTuple):
    """The paper builds a cascade once and saves it, so its cost for a new scene is that of Viterbi alone."""

    case: str
    skills: str
    goal: str
    search_target: str
    ratio_target: str = ""
    paper: str = ""


EBIKE = load_product("ebike")
TASKS = (
    Task("good, lying", "grasp, re_orient, grasp, attach", "assembled", "2 ms", "20 x", "17 s (492 states)"),
    Task("defective, standing", "grasp, translate, grasp, drop", "rejected", "2 ms", paper="19 s (460 states)"),
    Task("defective, lying", "grasp, drop", "rejected", "2 ms", paper="1 s (100 states)"),
    Task("good, standing", "pick, insert, grasp, attach", "assembled", "2 ms"),
    Task("good, lying", "pick, insert, grasp, re_orient, grasp, attach", "assembled", "10 ms"),
)
COMPARED_SCENES = 3  # few, as the baseline takes seconds for each


def timed(job: Callable[[], Result]) -> tuple[float, Result]:
    began = time.perf_counter()
    result = job()
    return time.perf_counter() - began, result


def typical(jobs: Sequence[Callable[[], object]]) -> float:
    """The median of their seconds."""
    return median(timed(job)[0] for job in jobs)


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


def empty_caches() -> None:
    """Not even the junctions, which hold in every scene, are kept."""
    junction.cache_clear()
    best_way_through.cache_clear()


def plan_from_nothing(*request: object) -> None:
    empty_caches()
    if not plan(*request).feasible:
        raise SystemExit("A benchmark's plan is infeasible, so its time means nothing.")


def cascade_from_nothing(sequence: Sequence[SkillModel], scene: Scene, goal: Goal, horizon: int) -> Plan:
    """The problem that the baseline solves: build the full cascade, and find its best path of `horizon` steps."""
    empty_caches()
    return plan_cascade(cascade(sequence), scene, goal, horizon)


def full_cascade_seconds(sequence: Sequence[SkillModel], scene: Scene, goal: Goal) -> tuple[float, float]:
    """Ours and the baseline's. Both get the length of the likeliest plan as their horizon, and must agree."""
    problem = sequence, scene, goal, sum(sum(step.durations) for step in plan(sequence, scene, goal).steps)
    found = cascade_from_nothing(*problem)
    baseline, (score, branches) = timed(partial(sequencing.plan, *problem))
    # A cascade holds copies of the branches, which share their arrays.
    same_branches = [id(step.branch.states) for step in found.steps] == [id(branch.states) for branch in branches]
    if not (found.feasible and same_branches and math.isclose(found.score, score, abs_tol=1e-3)):
        raise SystemExit("The baseline plans otherwise, so the comparison is void.")
    return typical([partial(cascade_from_nothing, *problem)] * 3), baseline


def planning(models: dict[str, SkillModel]) -> list[Row]:
    """The pruned search solves an easier problem than the baseline and the paper, so it stands beside neither."""
    searches, cascades, dealt = list[Row](), list[Row](), [dealt_scene(EBIKE, seed) for seed in range(400)]
    for task in TASKS:
        sequence, goal = [models[name] for name in task.skills.split(", ")], EBIKE.settings.goals[task.goal]
        seated = {"peg": Pose(0.61, 0.2, 0.232)} if task.goal == "assembled" and "pick" not in task.skills else {}
        scenes = [Scene(one.hand, one.gripper, {**one.parts, **seated}) for case, one in dealt if case == task.case]
        search = typical([partial(plan_from_nothing, sequence, scene, goal) for scene in scenes])
        searches.append((f"Pruned search, free horizon: {task.skills}", shown(search), "", task.search_target, ""))

        pairs = [full_cascade_seconds(sequence, scene, goal) for scene in scenes[:COMPARED_SCENES]]
        ours, baseline = map(median, zip(*pairs))
        work = f"Full cascade, fixed horizon: {task.skills} ({cascade(sequence).state_count} states)"
        cascades.append((work, shown(ours), beside(baseline, ours), task.ratio_target, task.paper))
    return searches + cascades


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
        work = f"Pruned search: {length} random skills of 4 branches ({exact} of 9 exact)"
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
        ("Learn all seven skills, state counts given", shown(ours), beside(baseline, ours), "3 s", "383 s"),
        ("Learn from 300 recordings, against 30", growth, "", "about 10 x", ""),
    ]


def controller_row(ticks: int = 5000) -> Row:
    """In a process of its own, since it takes real-time priority and a core, and stops collecting garbage."""
    command = [sys.executable, Path(__file__).with_name("controller.py"), "--json", "--ticks", str(ticks)]
    figures = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    ours, baseline = figures["Cellwright"]["p99"], figures["plain NumPy"]["p99"]
    compared = f"{baseline:.0f} µs ({baseline / ours:.3g} x)"
    return "The controller's share of a tick, no physics, p99", f"{ours:.0f} µs", compared, "100 µs", ""


def running() -> list[Row]:
    summary, work, idle = live.real_time_run()
    driver, start = summary["driver"], live.seconds_to_first_motion()
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, XDG_CACHE_HOME=empty):
        peaks = watch_run("--fast").peak  # with no cached models, so that learning counts
    fast = watch_run("--fast", "--cycles", 20)
    return [
        ("A whole driver tick, simulator included, p99", f"{driver['work_us_p99']:.0f} µs", "", "200 µs", "1 kHz"),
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
    rows = [*planning(models), *long_plans(), tracking_row(models), *learning(models), controller_row(), *rows]
    print(
        f"\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}. The cell is simulated.\n"
    )
    rows.insert(0, ("Work", "Cellwright", "Plain NumPy", "Target", "The paper"))
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in [rows[0], ["-" * width for width in widths], *rows[1:]]:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |")


if __name__ == "__main__":
    main()
