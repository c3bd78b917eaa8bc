"""How closely a skill learned from people's recordings follows one that it was not shown, beside a simple baseline.

FOLDER holds one folder of recordings for each set. Every recording is held out in turn: both methods learn from the
others, with no options, and get only the first row of the held-out one.
"""

import argparse
import os
from collections.abc import Callable, Sequence
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from cellwright.executive import reproduce
from cellwright.geometry import InputError, Scene
from cellwright.geometry.jit import Array
from cellwright.learning import Recording, learn, read_recordings
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

POINTS = 200  # of a path, both when it is measured and in the baseline
LEAST_VARIANCE = 0.001**2  # m²; keeps the baseline finite where all recordings pass through one point

Method = Callable[[Sequence[Recording], Scene], Array]  # gives the hand's positions, (N, 3)


def evenly_spaced(positions: Array, progress: Array) -> Array:
    """`POINTS` positions at equal steps of `progress`, which may stand still but never falls."""
    knots, rows = np.unique(progress, return_index=True)
    if len(knots) == 1:
        return np.tile(positions[0], (POINTS, 1))
    return make_interp_spline(knots, positions[rows], k=1)(np.linspace(knots[0], knots[-1], POINTS))


def distance_travelled(positions: Array) -> Array:
    return np.linalg.norm(np.diff(positions, axis=0, prepend=positions[:1]), axis=1).cumsum()


def distance_between(one: Array, other: Array) -> float:
    """The mean distance between two paths under dynamic time warping, whatever their pace.

    A step along both paths counts twice, so that every alignment has the same total weight.
    """
    one, other = (evenly_spaced(path, distance_travelled(path)) for path in (one, other))
    cheapest = np.append(0.0, np.full(POINTS, np.inf))  # by how many points of `other` are used up
    for point in one:
        gaps = np.linalg.norm(other - point, axis=1)
        arriving = np.minimum(cheapest[1:] + gaps, cheapest[:-1] + 2 * gaps)
        # Steps along `other` alone add up its gaps, so the best place to have arrived is a running minimum.
        summed = gaps.cumsum()
        cheapest = np.append(np.inf, summed + np.minimum.accumulate(arriving - summed))
    return float(cheapest[-1]) / (2 * POINTS)


def cellwright(shown: Sequence[Recording], scene: Scene) -> Array:
    return reproduce(learn(shown), scene).recording.hand[:, :3]


def frames_in(scene: Scene) -> tuple[Array, Array]:
    """Origins (F, 3) and rotation matrices (F, 3, 3) of the base, the hand and the parts."""
    poses = np.array([(0, 0, 0, 0, 0, 0, 1), scene.hand.array, *(scene.parts[p].array for p in sorted(scene.parts))])
    return poses[:, :3], Rotation.from_quat(poses[:, 3:]).as_matrix()


def baseline(shown: Sequence[Recording], scene: Scene) -> Array:
    """At each share of the duration, the product over frames of a Gaussian with independent axes."""
    views = []  # by recording, frame, time and axis
    for recording in shown:
        origins, rotations = frames_in(recording.scene())
        views.append((evenly_spaced(recording.hand[:, :3], recording.times) - origins[:, None]) @ rotations)
    origins, rotations = frames_in(scene)
    inverses = rotations.transpose(0, 2, 1)
    means = np.mean(views, axis=0) @ inverses + origins[:, None]
    variances = np.var(views, axis=0) + LEAST_VARIANCE
    precisions = (rotations[:, None] / variances[:, :, None]) @ inverses[:, None]
    return np.linalg.solve(precisions.sum(axis=0), (precisions @ means[..., None]).sum(axis=0)).squeeze(-1)


def held_out_error(method: Method, recordings: Sequence[Recording]) -> float:
    """In metres, the mean over the recordings."""
    errors = []
    for held_out in recordings:
        others = [recording for recording in recordings if recording is not held_out]
        errors.append(distance_between(method(others, held_out.scene()), held_out.hand[:, :3]))
    return float(np.mean(errors))


def row_for(folder: Path) -> str:
    recordings = read_recordings(folder)
    ours, plain = (1000 * held_out_error(method, recordings) for method in (cellwright, baseline))
    return f"| {folder.name} | {len(recordings)} | {ours:.1f} mm | {plain:.1f} mm | {ours / plain:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", metavar="FOLDER", nargs="?", help="default: the variable CELLWRIGHT_RECORDINGS")
    if not (folder := parser.parse_args().folder or os.environ.get("CELLWRIGHT_RECORDINGS")):
        print("Skipped: give the folder of recording sets, as an argument or in CELLWRIGHT_RECORDINGS.")
        return
    if not (sets := sorted(path for path in Path(folder).glob("[!.]*") if path.is_dir())):
        parser.error(f"{folder} holds no sets; give the folder that has a folder of recordings for each set")
    print("| Set | Recordings | Cellwright | Baseline | Ratio |\n|---|---|---|---|---|")
    for one_set in sets:
        try:
            print(row_for(one_set), flush=True)
        except InputError as error:
            parser.exit(2, f"In the set {one_set.name}: {error}\n")


if __name__ == "__main__":
    main()
