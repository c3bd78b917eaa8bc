"""What the beliefs cost in a tick of the executive, with twenty parts in view.

The work is all that a tick does with the camera's frames once they are decoded: following the parts, sight lines for
those that are missing, the choice among them, and the events for the log. The camera drops one detection in twenty.
"""

import sys
import time
from pathlib import Path

import numpy as np
from cellwright.common.periods import STREAM_PERIOD
from cellwright.executive import load_models, load_product

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from scripted_cell import ASIDE, ScriptedCell

TARGET_MS, SECONDS = 0.5, 60
PARTS = [(("cap", "peg")[n % 2], (0.4 + 0.06 * (n % 4), -0.14 + 0.06 * (n // 4), 0.232)) for n in range(20)]


def milliseconds_per_tick(rate: float, hand: tuple[float, float, float], hidden: int) -> np.ndarray:
    """With the hand at `hand`, the `hidden` parts that are nearest to it are not reported after the first second."""
    product, rng = load_product("ebike"), np.random.default_rng(0)
    nearest_first = sorted(PARTS, key=lambda part: float(np.linalg.norm(np.subtract(part[1], hand))))

    def scene(now: float) -> list[tuple[str, tuple[float, float, float]]]:
        return [part for part in nearest_first[hidden if now > 1 else 0 :] if rng.random() > 0.05]

    rig, spent = ScriptedCell(product, load_models(product), scene, 1 / rate), list[float]()
    rig.run(1)
    rig.put_hand(hand)
    rig.cell.emit = lambda topic, event: None
    for _ in range(round(SECONDS / STREAM_PERIOD)):
        rig.cell.arm.update()
        began = time.perf_counter()
        rig.cell.perceive()
        spent.append(1000 * (time.perf_counter() - began))
    assert sum(track.confirmed for track in rig.cell.beliefs.every_track()) == len(PARTS)
    return np.array(spent)


def main() -> None:
    print(f"Milliseconds of a tick, over {SECONDS} s of cell time. Target: {TARGET_MS}.")
    print(f"{'':44}{'mean':>6}{'p99':>6}{'of the period':>15}")
    for name, arguments in {
        "15 Hz": (15, ASIDE, 0),
        "15 Hz, with the hand hiding two": (15, (0.55, -0.02, 0.27), 2),
        "50 Hz": (50, ASIDE, 0),
    }.items():
        spent = milliseconds_per_tick(*arguments)
        print(f"{name:44}{spent.mean():6.2f}{np.percentile(spent, 99):6.2f}{spent.mean() / STREAM_PERIOD / 1000:15.1%}")


if __name__ == "__main__":
    main()
