"""A plan in a form for people, scripts and logs."""

import math
from collections.abc import Mapping
from typing import Any

from ..common.periods import STREAM_PERIOD
from ..geometry.scene import Scene
from ..learning.model import SkillModel
from . import Plan, Step


def _scene(scene: Scene) -> dict[str, Any]:
    parts = {name: pose.array.round(4).tolist() for name, pose in scene.parts.items()}
    return {
        "hand": scene.hand.array.round(4).tolist(),
        "gripper": scene.gripper and round(scene.gripper, 4),
        "parts": parts,
    }


def _branch(step: Step, models: Mapping[str, SkillModel]) -> dict[str, Any]:
    # A copy, in a cascade or with its arguments bound, shares its transitions with the branch that it was made from.
    branch = step.branch
    number = [id(own.transitions) for own in models[step.skill].branches].index(id(branch.transitions))
    names = {"parts": list(branch.symmetries), "seat": branch.arguments.get("seat")}
    return {"skill": step.skill, "branch": number, "label": branch.label} | names


def describe_plan(plan: Plan, models: Mapping[str, SkillModel], milliseconds: float) -> dict[str, Any]:
    """Durations are in seconds. A score is a log fit: 0 is perfect."""
    skills = [
        _branch(step, models)
        | {"states": list(step.states), "durations": [round(steps * STREAM_PERIOD, 2) for steps in step.durations]}
        | {"after": _scene(step.after)}
        for step in plan.steps
    ]
    second = plan.runner_up
    return {
        "feasible": plan.feasible,
        "reason": plan.reason,
        "plan_ms": round(milliseconds, 3),
        "score": round(plan.score, 2) if plan.feasible else None,
        "exact": plan.exact,
        "skills": skills,
        "runner_up": second and {"score": round(second.score, 2), "skills": [_branch(s, models) for s in second.steps]},
    }


def plan_text(report: dict[str, Any], *, with_runner_up: bool = True) -> str:
    if not report["feasible"]:
        return f"{'Infeasible' if report['exact'] else 'Undecided'}: {report['reason']}"
    caveat = [] if report["exact"] else ["The search left candidates out, so a better plan may exist."]
    lines = [f"Feasible, with score {report['score']}, planned in {report['plan_ms']:.1f} ms", *caveat]
    for number, step in enumerate(report["skills"], 1):
        after, states = step["after"], f"{len(step['states'])} states, {sum(step['durations']):.1f} s"
        lines.append(f"{number}. {step['skill']}: branch {step['branch']} ({step['label']}), {states}. Then:")
        fingers = "" if after["gripper"] is None else f", open {1000 * after['gripper']:.0f} mm"
        lines.append(f"     hand at {_place(after['hand'])}{fingers}")
        lines += [f"     {part} at {_place(pose)}, tilted {_tilt(pose):.0f}°" for part, pose in after["parts"].items()]
    if not with_runner_up:
        return "\n".join(lines)
    if second := report["runner_up"]:
        ways = ", ".join(f"{step['skill']} {step['branch']} ({step['label']})" for step in second["skills"])
        return "\n".join([*lines, f"Runner-up, with score {second['score']}: {ways}"])
    return "\n".join([*lines, "There is no runner-up: the search found no other way that was taught."])


def _place(pose: list[float]) -> str:
    return "({:.3f}, {:.3f}, {:.3f})".format(*pose)


def _tilt(pose: list[float]) -> float:
    return math.degrees(2 * math.asin(min(1.0, math.hypot(pose[3], pose[4]))))
