"""Pictures of a lesson and of a plan."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from ...common.errors import InputError
from ...common.files import write_atomically
from ...common.periods import STREAM_PERIOD
from ...control.limits import Limits
from ...geometry.jit import Array
from ...geometry.scene import Scene
from ...learning.model import CLOSE, Branch
from ...planning import Plan
from ..skills.reproduction import follow_branches
from .lesson_report import Comparison

FORMATS = (".png", ".svg", ".pdf")
MOST_DRAWN = 20  # recordings a branch
_STYLE: Any = {"text.parse_math": False, "font.size": 8, "axes.spines.top": False, "axes.spines.right": False}
_GREY, _BLUE, _ORANGE = "#9aa0a6", "#1a73e8", "#e8710a"


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"a plot's name must end in {', '.join(FORMATS)}", path)


def _save(figure: Figure, path: Path) -> None:
    data = io.BytesIO()
    figure.savefig(data, format=path.suffix[1:].lower(), dpi=110)
    write_atomically(path, data.getvalue())


def _views(top: Any, side: Any, positions: Array) -> list[tuple[Any, list[int]]]:
    """From above, and from the side that shows more."""
    views = [(top, [0, 1]), (side, [int(np.ptp(positions[:, 1]) > np.ptp(positions[:, 0])), 2])]
    for axes, (across, up) in views:
        axes.set(xlabel=f"{'xyz'[across]} (m)", ylabel=f"{'xyz'[up]} (m)")
        axes.locator_params(nbins=5)
        axes.set_aspect("equal", adjustable="datalim")
    return views


def _ellipse(mean: Array, covariance: Array) -> Ellipse:
    values, vectors = np.linalg.eigh(covariance)
    angle = float(np.degrees(np.arctan2(vectors[1, 1], vectors[0, 1])))
    return Ellipse(
        (mean[0], mean[1]), 4 * values[1] ** 0.5, 4 * values[0] ** 0.5, angle=angle, color=_ORANGE, alpha=0.35
    )


def _state_graph(axes: Any, branch: Branch) -> None:
    states = np.arange(len(branch))
    seconds, level = branch.duration_mean * STREAM_PERIOD, -0.18 * branch.duration_mean.max() * STREAM_PERIOD
    axes.bar(states, seconds, yerr=branch.duration_deviation * STREAM_PERIOD, color=_BLUE, alpha=0.5, ecolor=_GREY)
    for source, target in zip(*np.nonzero(branch.transitions)):
        arrow = {"arrowstyle": "->", "alpha": branch.transitions[source, target], "shrinkA": 4, "shrinkB": 3, "lw": 0.7}
        axes.annotate("", (target, level), (source, level), arrowprops=arrow)
    axes.scatter(states, np.full(len(branch), level), s=40, c=[_ORANGE if grip else _BLUE for grip in branch.grips])
    for state in np.nonzero(branch.grips)[0]:
        axes.text(state, 2 * level, "close" if branch.grips[state] == CLOSE else "open", ha="center", color=_ORANGE)
    axes.set(xlabel="state", ylabel="duration (s)", ylim=(2.4 * level, None), xticks=states[:: len(states) // 12 + 1])
    axes.set_yticks([tick for tick in axes.get_yticks() if tick >= 0])


def plot_lesson(branches: Sequence[Branch], comparisons: Sequence[Sequence[Comparison]], path: Path) -> None:
    """A row for each branch. The Gaussians, at two standard deviations, are placed in its first recording's scene."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure((11, 0.3 + 2.5 * len(branches)), layout="constrained")
        grid = figure.subplots(len(branches), 3, squeeze=False, width_ratios=(1, 1, 1.3))
        for number, (branch, rows, (top, side, graph)) in enumerate(zip(branches, comparisons, grid)):
            means, covariances = branch.place_states(rows[0].recording.scene())
            for axes, shown in _views(top, side, np.vstack([row.recording.hand for row in rows])):
                for row in rows[:MOST_DRAWN]:
                    axes.plot(*row.recording.hand[:, shown].T, color=_GREY, lw=1, label="recordings")
                    axes.plot(*row.reproduction.hand[:, shown].T, color=_BLUE, lw=0.9, label="reproductions")
                for mean, covariance in zip(means, covariances):
                    axes.add_patch(_ellipse(mean[shown], covariance[np.ix_(shown, shown)])).set_label("Gaussians")
            top.set_title(f"{branch.skill}, branch {number}: {branch.label}", loc="left", fontweight="bold")
            _state_graph(graph, branch)
        entries = dict(zip(*reversed(grid[0, 0].get_legend_handles_labels())))
        figure.legend(entries.values(), entries.keys(), loc="outside upper right", ncols=3, frameon=False)
        _save(figure, path)


def plot_plan(plan: Plan, scene: Scene, limits: Limits, path: Path) -> None:
    """The hand's path in each skill, and where each part is now and is expected to be put."""
    befores = [scene, *(step.after for step in plan.steps)]
    paths = [follow_branches([step.branch], before, None, limits).hand for step, before in zip(plan.steps, befores)]
    with matplotlib.rc_context(_STYLE):
        figure = Figure((10, 4.5), layout="constrained")
        top, side = figure.subplots(1, 2, width_ratios=(1, 1.6))
        for axes, shown in _views(top, side, np.vstack(paths)):
            for number, (step, hand) in enumerate(zip(plan.steps, paths), 1):
                axes.plot(*hand[:, shown].T, lw=2, label=f"{number}. {step.skill} ({step.branch.label})")
            for part in scene.parts:
                places = np.array([before.parts[part].position[shown] for before in befores])
                axes.plot(*places.T, "o:", color=_GREY, lw=0.8, zorder=0)
                axes.annotate(part, tuple(places[0]), (5, -10), textcoords="offset points")
        figure.legend(*top.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
        _save(figure, path)
