"""What learning found out, as data and as advice for the person who taught."""

from typing import Any

import numpy as np

from ..geometry.scene import WORLD
from .branch_fitting import Findings
from .lesson import Lesson
from .model import CLOSE, Branch

WIDEST_GRIPPER = 0.3  # m; a column with more is no width
THINNEST, USUAL_SIZE = 0.002, 0.03  # m; a part whose width the fingers do not tell is taken to be of the usual size


def _sizes(branch: Branch) -> list[float]:
    """Of the part at each grip: the fingers' width once they have closed, or before they open."""
    states, widths = np.nonzero(branch.grips)[0], branch.states.means[:, 0, 7]
    at_grips = widths[[0, *states]]
    closed = np.where(branch.grips[states] == CLOSE, at_grips[1:], at_grips[:-1])
    return np.where((closed > THINNEST) & (widths.max() < WIDEST_GRIPPER), closed, USUAL_SIZE).tolist()


def _millimetres(metres: float) -> float:
    return round(1000 * metres, 1)


def describe_findings(branch: Branch, findings: Findings) -> dict[str, Any]:
    trials, grips = findings.trials.items(), branch.grips[branch.grips != 0]
    return {
        "goes_by": {
            name: {"by": trial.bearing.by, "held_out_mm": {by: _millimetres(e) for by, e in trial.errors.items()}}
            for name, trial in trials
        },
        "grip_errors": [
            {"fingers": "close" if grip == CLOSE else "open", "part": part}
            | {"held_out_mm": _millimetres(error), "part_mm": _millimetres(size)}
            for grip, part, error, size in zip(grips, findings.at_grips, findings.grip_errors, _sizes(branch))
        ],
    }


def _too_rough(grip: dict[str, Any]) -> str:
    return (
        f"the place where the fingers {grip['fingers']} is known only to {grip['held_out_mm']:.0f} mm, which is more "
        f"than the part's {grip['part_mm']:.0f} mm. Check that what the hand goes to is recorded, and that its tracker "
        "is calibrated; then record more takes, done alike."
    )


def _together(part: str, other: str, findings: Findings) -> str:
    follows = f"It follows {part}, {'which the hand works on' if part in findings.at_grips else 'perhaps wrongly'}."
    if other == WORLD:
        return (
            f"{part} never moved from its place, so the recordings do not show that the hand follows it. {follows} "
            f"If {part} may lie elsewhere, record takes with it 3 cm or more from there."
        )
    return (
        f"{part} and {other} never moved apart, so the recordings cannot tell them apart. {follows} "
        "Record takes in which only one of them lies elsewhere, by 3 cm or more."
    )


def advice_on(lesson: Lesson, *, of_fixed_parts: bool = True) -> list[str]:
    """A part that never moved is often meant not to, so that need not be told on every run."""
    found = list[str]()
    for branch, findings in zip(lesson.model.branches, lesson.findings):
        name = f"{branch.skill} ({branch.label})"
        grips = describe_findings(branch, findings)["grip_errors"]
        found += [f"In {name}, {_too_rough(grip)}" for grip in grips if grip["held_out_mm"] > grip["part_mm"]]
        pairs = [pair for pair in findings.together if of_fixed_parts or WORLD not in pair]
        found += [f"In {name}, {_together(*pair, findings)}" for pair in pairs]
    return list(dict.fromkeys(found))
