"""How learning went, for the person who taught."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ...common.periods import STREAM_PERIOD
from ...control.limits import Limits
from ...geometry import manifold
from ...geometry.pose import Pose
from ...learning.advice import WIDEST_GRIPPER, advice_on, describe_findings
from ...learning.alignment import align
from ...learning.demonstration import prepare
from ...learning.lesson import Lesson
from ...learning.model import CLOSE, Branch
from ...learning.recording import Recording
from ...learning.resting import resting_points
from ..skills.reproduction import follow_branches

SAMPLES = 150
ODD_FACTOR, ODD_MM, ODD_DEGREES = 3.0, 10.0, 10.0  # this many times the branch's median error, and at least this much
_WAYS = {"pose": "pose", "yaw": "position and yaw", "position": "position"}


@dataclass(frozen=True)
class Comparison:
    """A recording beside the model's motion for the same scene, with the mean distance between their paths."""

    recording: Recording
    reproduction: Recording
    millimetres: float
    degrees: float


def compare(branch: Branch, recording: Recording) -> Comparison:
    resting = {part: resting_points(recording, part, symmetry)[0] for part, symmetry in branch.symmetries.items()}
    scene = recording.scene()
    scene = replace(scene, parts={**scene.parts, **{part: Pose.from_array(point) for part, point in resting.items()}})
    reproduction = follow_branches([branch], scene, None, Limits())
    legs = [prepare(motion, {}, cut_at_grips=False).legs[0] for motion in (reproduction, recording)]
    ours, theirs = (leg.at(np.linspace(0, 1, SAMPLES)) for leg in legs)
    warps = align(np.array([ours, theirs])[:, :, None], np.array([leg.length for leg in legs]))
    offsets = manifold.log_rows(ours[warps[0]], theirs[warps[1]])
    metres, radians = (float(np.linalg.norm(offsets[:, axes], axis=1).mean()) for axes in (slice(3), slice(3, 6)))
    return Comparison(recording, reproduction, 1000 * metres, float(np.degrees(radians)))


def compare_all(lesson: Lesson) -> list[list[Comparison]]:
    """By branch, and within one by name."""
    return [
        [compare(branch, recording) for recording in sorted(members, key=lambda recording: recording.name)]
        for branch, members in zip(lesson.model.branches, lesson.members)
    ]


def frames_by_phase(branch: Branch) -> list[tuple[float, float, list[str]]]:
    """From and to which second each set of frames guides the hand."""
    ends, phases = np.cumsum(branch.duration_mean) * STREAM_PERIOD, []
    for used, states in groupby(range(len(branch)), key=lambda state: tuple(branch.states.used[state])):
        frames = [frame for frame, counts in zip(branch.frames, used) if counts]
        phases.append((phases[-1][1] if phases else 0.0, float(ends[max(states)]), frames))
    return phases


def _odd(comparisons: Sequence[Comparison]) -> list[Comparison]:
    millimetres = max(ODD_MM, ODD_FACTOR * float(np.median([c.millimetres for c in comparisons])))
    degrees = max(ODD_DEGREES, ODD_FACTOR * float(np.median([c.degrees for c in comparisons])))
    return [c for c in comparisons if c.millimetres > millimetres or c.degrees > degrees]


def describe_lesson(lesson: Lesson, comparisons: Sequence[Sequence[Comparison]]) -> dict[str, object]:
    branches = [
        {
            "label": branch.label,
            "states": len(branch),
            "seconds": round(float(branch.duration_mean.sum()) * STREAM_PERIOD, 2),
            "grips": ["close" if grip == CLOSE else "open" for grip in branch.grips if grip],
            "frames": [{"from": round(a, 2), "to": round(b, 2), "frames": f} for a, b, f in frames_by_phase(branch)],
            **describe_findings(branch, findings),
            "recordings": [
                {"name": c.recording.name, "mm": round(c.millimetres, 1), "degrees": round(c.degrees, 1)} for c in rows
            ],
        }
        for branch, findings, rows in zip(lesson.model.branches, lesson.findings, comparisons)
    ]
    used = {part for branch in lesson.model.branches for part in branch.symmetries}
    return {
        "skill": lesson.model.name,
        "branches": branches,
        "unused_objects": sorted(set(lesson.members[0][0].parts) - used),
        "widest_gripper": max(float(r.points[:, 7].max()) for members in lesson.members for r in members),
        "warnings": advice_on(lesson),
        "left_out": sorted(recording.name for recording in lesson.strays),
        "odd": [comparison.recording.name for rows in comparisons for comparison in _odd(rows)],
    }


def _why(frame: str, trial: dict) -> str:
    errors = ", ".join(f"{mm:.1f} mm by {_WAYS[by]}" for by, mm in trial["held_out_mm"].items())
    return f"goes by {frame}'s {_WAYS[trial['by']]}: a held-out recording is missed by {errors}"


def _missed(grip: dict) -> str:
    where = f" at {grip['part']}" if grip["part"] else ""
    return f"where the fingers {grip['fingers']}{where}, a held-out recording is missed by {grip['held_out_mm']:.1f} mm"


def lesson_text(report: dict) -> str:
    count = len(report["branches"])
    lines = [f"{report['skill']}: {count} {'branch' if count == 1 else 'branches'}"]
    for number, branch in enumerate(report["branches"]):
        grips = "".join(f", fingers {grip}" for grip in branch["grips"])
        lines += [
            "",
            f"branch {number} ({branch['label']}): {branch['states']} states, {branch['seconds']:.1f} s{grips}",
        ]
        lines += [f"  {p['from']:5.2f} to {p['to']:5.2f} s  follows {', '.join(p['frames'])}" for p in branch["frames"]]
        lines += [f"  {_why(name, trial)}" for name, trial in branch["goes_by"].items()]
        lines += [f"  {_missed(grip)}" for grip in branch["grip_errors"]]
        width = max(len(row["name"]) for row in branch["recordings"])
        lines += [f"  {r['name']:{width}}  {r['mm']:6.1f} mm {r['degrees']:5.1f}°" for r in branch["recordings"]]
    notes = report["warnings"] + [
        f"{name} has no bearing on the motion, and is not used." for name in report["unused_objects"]
    ]
    notes += [
        f"{name} does not fit the rest and was left out. If it shows another way, record at least three like it."
        for name in report["left_out"]
    ]
    notes += [f"{name} does not fit the rest well. Look at it, and perhaps record it again." for name in report["odd"]]
    if report["widest_gripper"] > WIDEST_GRIPPER:
        notes.append("The gripper column is not a width in metres. Larger values were read as more open; check that.")
    return "\n".join(lines + [""] * bool(notes) + notes)
