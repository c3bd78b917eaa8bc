"""Success rates in simulation. Give a seed that nothing was tuned on."""

import argparse
import shutil
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from statistics import mean, median

from cellwright.executive import load_product
from cellwright.geometry.scene import kind_of
from cellwright.learning import read_recordings
from cellwright.learning.lesson import take_lesson
from processes import Watched, watch_run

RELEASE = "f7b5a95"
# A product, and the options of its run. The bundled products choose the camera `overhead` and the arm `fr3`.
CONDITIONS = {
    "default": ("ebike", "--cycles", 300),
    "noise": ("ebike", "--cycles", 100, "--noise", 5),
    "disturbed": ("ebike", "--cycles", 200, "--disturb", 0.5),
    "chip": ("ebike", "--cycles", 200, "--disturb", 1, "--disturbances", "chip"),
    "unlabelled": ("ebike", "--cycles", 200, "--disturb", 1, "--disturbances", "unlabelled"),
    "snapshot": ("ebike", "--cycles", 100, "--camera", "snapshot"),
    "wrist": ("ebike", "--cycles", 100, "--camera", "wrist"),
    "goal-only": ("ebike", "--cycles", 200, "--tree", "goal_only.xml"),
    "five": ("ebike", "--cycles", 40),
    "gearbox": ("gearbox", "--cycles", 50),
    "kit": ("kit", "--cycles", 100),
    "kit-disturbed": ("kit", "--cycles", 100, "--disturb", 0.5),
    **{f"released-{product}": (product, "--cycles", 40) for product in ("ebike", "gearbox", "starter")},
}


def as_released(product: str, folder: Path) -> Path:
    """From the checkout's history. It chooses no camera and no arm, and so gets the ideal ones."""
    command = ["git", "-C", Path(__file__).parents[1], "archive", f"{RELEASE}:trees/{product}"]
    folder.mkdir()
    subprocess.run(["tar", "-xC", folder], input=subprocess.check_output(command), check=True)
    return folder


def with_five_recordings_a_branch(folder: Path) -> Path:
    ebike = load_product("ebike")
    shutil.copytree(ebike.folder, folder)
    for skill in ebike.settings.skills:
        for members in take_lesson(read_recordings(ebike.demos(skill)), skill, None, None, {}).members:
            for name in sorted(recording.name for recording in members)[5:]:
                (folder / "demos" / skill / name).unlink()
    return folder


def describe(run: Watched) -> None:
    cycles = run.summary["cycles"]
    false = sum(cycle["status"] == "success" and not cycle["verified"] for cycle in cycles)
    print(f"  verified {sum(cycle['verified'] for cycle in cycles)} of {len(cycles)}; unverified successes {false}")
    print(f"  retried {sum(c['retries'] > 0 for c in cycles)}; mean cycle {mean(c['seconds'] for c in cycles):.1f} s")
    undisturbed = [cycle["retries"] > 0 for cycle in cycles if not cycle["disturbance"]]
    print(f"  retried {sum(undisturbed)} of the {len(undisturbed)} that were not disturbed")
    successes, worked = sum(c["status"] == "success" for c in cycles), sum(bool(c["skills"]) for c in cycles)
    print(f"  called a success {successes}; began a skill {worked}")
    fits = [(kind_of(fit["part"]), fit["seated"], fit["short_mm"]) for cycle in cycles for fit in cycle["fits"]]
    for part, seated in sorted({fit[:2] for fit in fits}):
        shorts = [fit[2] for fit in fits if fit[:2] == (part, seated)]
        felt = f"{min(shorts)} to {max(shorts)} mm short, median {median(shorts):.1f}"
        print(f"  {part} {'seated' if seated else 'not seated'} {len(shorts)} times: {felt}")
    for key in ("case", "disturbance"):
        dealt, verified = Counter(c[key] for c in cycles if c[key]), Counter(c[key] for c in cycles if c["verified"])
        if dealt:
            print(f"  by {key}: " + "; ".join(f"{name} {verified[name]}/{dealt[name]}" for name in sorted(dealt)))
    print(f"  highest share of each limit: {run.summary['driver']['peak_loads']}")
    print(f"  {sum(cycle['seconds'] for cycle in cycles) / run.seconds:.1f} times real time, start-up included")
    for name, samples in run.resident.items():
        tenth = max(len(samples) // 10, 1)
        early, late = median(samples[tenth : 2 * tenth] or samples), median(samples[-tenth:])
        print(f"  {name}: {early:.0f} MB in the run's second tenth, {late:.0f} MB in its last ({late / early:.2f})")
    for number, cycle in enumerate(cycles, 1):
        success, doomed = cycle["status"] == "success", (cycle["disturbance"] or "").startswith(("chip", "unlabelled"))
        if success != cycle["verified"] or not (success or doomed):
            print(f"  cycle {number} ({cycle['case']}; {cycle['disturbance']}; {cycle['verdict']}): {cycle['reason']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("conditions", nargs="*", default=list(CONDITIONS), help=f"of {', '.join(CONDITIONS)}")
    parser.add_argument("--cycles", type=int, help="in place of each condition's own number")
    options = parser.parse_args()
    for name in options.conditions:
        product, *arguments = CONDITIONS[name]
        arguments[1] = options.cycles or arguments[1]
        print(f"{name}: {product} {' '.join(map(str, arguments))} --seed {options.seed}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "product")
            if name == "five":
                product = with_five_recordings_a_branch(folder)
            elif name.startswith("released"):
                product = as_released(product, folder)
            describe(watch_run(product, *arguments, "--fast", "--seed", options.seed))


if __name__ == "__main__":
    main()
