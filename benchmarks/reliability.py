"""Success rates in simulation. Give a seed that nothing was tuned on."""

import argparse
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from statistics import mean, median
from typing import Any

from cellwright.executive import load_product
from cellwright.geometry.scene import kind_of
from cellwright.learning import read_recordings
from cellwright.learning.lesson import take_lesson
from processes import Watched, watch_run

RELEASE = "f7b5a95"
# Half sizes in cell.xml, as they are and 0.05 mm more than those of the hole.
OVERSIZED = {
    "round_8": ("0.004 0.025", "0.00415 0.025"),
    "round_16": ("0.008 0.025", "0.00815 0.025"),
    "bar_12": ("0.006 0.004 0.025", "0.00614 0.00412 0.025"),
}
# Around the block of the released `starter`: 0.25 mm a side, 12 mm deep, and no lead-in.
WALL = '<geom type="box" pos="0.02225 0 0.006" size="0.006 0.02825 0.006"/>'
POCKET = f'<replicate count="4" euler="0 0 90">{WALL}</replicate>'
# A product, and the options of its run. The bundled products choose the camera `overhead` and the arm `fr3`.
CONDITIONS = {
    "default": ("ebike", "--cycles", 300),
    "noise": ("ebike", "--cycles", 100, "--noise", 5),
    "disturbed": ("ebike", "--cycles", 200, "--disturb", 0.5),
    "chip": ("ebike", "--cycles", 200, "--disturb", 1, "--disturbances", "chip"),
    "unlabelled": ("ebike", "--cycles", 200, "--disturb", 1, "--disturbances", "unlabelled"),
    "snapshot": ("ebike", "--cycles", 100, "--camera", "snapshot"),
    "wrist": ("ebike", "--cycles", 100, "--camera", "wrist"),
    "ideal": ("ebike", "--cycles", 100, "--camera", "ideal", "--arm", "ideal"),
    "goal-only": ("ebike", "--cycles", 200, "--tree", "goal_only.xml"),
    "five": ("ebike", "--cycles", 40),
    "gearbox": ("gearbox", "--cycles", 50),
    "kit": ("kit", "--cycles", 100),
    "kit-disturbed": ("kit", "--cycles", 100, "--disturb", 0.5),
    "taskboard": ("taskboard", "--cycles", 100),
    "taskboard-1mm": ("taskboard", "--cycles", 20, "--noise", 1),
    "taskboard-4mm": ("taskboard", "--cycles", 20, "--noise", 4),
    **{f"oversized-{peg}": ("taskboard", "--cycles", 5) for peg in OVERSIZED},
    "tight": ("starter", "--cycles", 100, "--camera", "overhead", "--arm", "fr3"),
    "tight-ideal": ("starter", "--cycles", 100),
    **{f"released-{product}": (product, "--cycles", 40) for product in ("ebike", "gearbox", "starter")},
}


def as_released(product: str, folder: Path) -> Path:
    """From the checkout's history. It chooses no camera and no arm, and so gets the ideal ones."""
    command = ["git", "-C", Path(__file__).parents[1], "archive", f"{RELEASE}:trees/{product}"]
    folder.mkdir()
    subprocess.run(["tar", "-xC", folder], input=subprocess.check_output(command), check=True)
    return folder


def with_tight_pocket(folder: Path) -> Path:
    """The released `starter`, with its own recordings and no new setting."""
    cell = as_released("starter", folder) / "cell.xml"
    cell.write_text(cell.read_text().replace("</worldbody>", f'<body pos="0.5 0.15 0.205">{POCKET}</body></worldbody>'))
    return folder


def with_oversized(peg: str, folder: Path) -> Path:
    """That peg is all that is to be fitted."""
    shutil.copytree(load_product("taskboard").folder, folder)
    cell, settings, (old, new) = folder / "cell.xml", folder / "product.toml", OVERSIZED[peg]
    cell.write_text(cell.read_text().replace(f'size="{old}"', f'size="{new}"'))
    settings.write_text(re.sub(rf"(?m)^(?!{peg} )\w+ = {{ seat = .*\n", "", settings.read_text()))
    return folder


def with_five_recordings_a_branch(folder: Path) -> Path:
    ebike = load_product("ebike")
    shutil.copytree(ebike.folder, folder)
    for skill in ebike.settings.skills:
        for members in take_lesson(read_recordings(ebike.demos(skill)), skill, None, None, {}).members:
            for name in sorted(recording.name for recording in members)[5:]:
                (folder / "demos" / skill / name).unlink()
    return folder


def describe_fits(cycles: list[dict[str, Any]]) -> None:
    """A part's time is that of all its attempts in the cycle."""
    attempts: dict[tuple[int, str], list[dict[str, Any]]] = {}
    for number, cycle in enumerate(cycles):
        for fit in cycle["fits"]:
            attempts.setdefault((number, fit["part"]), []).append(fit)
    for kind in [*sorted({kind_of(part) for _, part in attempts}), "all"] if attempts else ():
        parts = [fits for (_, part), fits in attempts.items() if kind in (kind_of(part), "all")]
        home = [sum(fit["seconds"] for fit in fits) for fits in parts if fits[-1]["seated"]]
        shorts = [fit["short_mm"] for fits in parts for fit in fits if not fit["seated"]]
        print(
            f"  {kind}: {len(home)} of {len(parts)} felt home, {sum(fits[0]['seated'] for fits in parts)} at once"
            + (f", in a median of {median(home):.1f} s" if home else "")
            + (f"; {len(shorts)} attempts were {min(shorts)} to {max(shorts)} mm short" if shorts else "")
        )


def describe(run: Watched) -> None:
    cycles = run.summary["cycles"]
    false = sum(cycle["status"] == "success" and not cycle["verified"] for cycle in cycles)
    print(f"  verified {sum(cycle['verified'] for cycle in cycles)} of {len(cycles)}; unverified successes {false}")
    print(f"  retried {sum(c['retries'] > 0 for c in cycles)}; mean cycle {mean(c['seconds'] for c in cycles):.1f} s")
    undisturbed = [cycle["retries"] > 0 for cycle in cycles if not cycle["disturbance"]]
    print(f"  retried {sum(undisturbed)} of the {len(undisturbed)} that were not disturbed")
    successes, worked = sum(c["status"] == "success" for c in cycles), sum(bool(c["skills"]) for c in cycles)
    print(f"  called a success {successes}; began a skill {worked}")
    describe_fits(cycles)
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
            elif name.startswith("tight"):
                product = with_tight_pocket(folder)
            elif name.startswith("oversized"):
                product = with_oversized(name.partition("-")[2], folder)
            elif name.startswith("released"):
                product = as_released(product, folder)
            describe(watch_run(product, *arguments, "--fast", "--seed", options.seed))


if __name__ == "__main__":
    main()
