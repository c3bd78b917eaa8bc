"""One scripted motion, as the columns that different loggers would write."""

import csv

import numpy as np
from scipy.spatial.transform import Rotation

ROWS = 30
SHARE = np.linspace(0, 1, ROWS)[:, None]
TIMES = np.arange(ROWS) * 0.1
PATH = (0.5, 0.0, 0.4) + SHARE * (-0.05, -0.1, -0.18)
TURNS = Rotation.from_euler("xyz", (2.6, 0.3, -0.7) + SHARE * (0.4, -0.5, 1.1))
WIDTHS = np.where(TIMES < 2, 0.08, 0.03)
LID_PLACE = np.tile((0.45, -0.1, 0.2), (ROWS, 1))
LID_TURNS = Rotation.from_euler("xyz", np.tile((0.1, -0.2, 0.3), (ROWS, 1)))
POSE = "x y z qx qy qz qw"


def named(names, *blocks, prefix=""):
    """Columns by heading. A name with {} stands for as many numbered ones as there are columns."""
    values = np.column_stack(blocks).T
    headings = [names.format(i) for i in range(len(values))] if "{}" in names else names.replace(" ", "|").split("|")
    return {prefix + heading.replace("~", " "): column for heading, column in zip(headings, values, strict=True)}


TIME = {"t": TIMES}
HAND = named(POSE, PATH, TURNS.as_quat())
LID = named(POSE, LID_PLACE, LID_TURNS.as_quat(), prefix="lid.")


def write_csv(path, table, *, header=True, delimiter=","):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows([list(table)] * header + list(zip(*table.values())))
    return path


def assert_motion(poses, places=PATH, turns=TURNS):
    np.testing.assert_allclose(poses[:, :3], places, atol=1e-6)
    assert (Rotation.from_quat(poses[:, 3:]) * turns.inv()).magnitude().max() < 1e-5
