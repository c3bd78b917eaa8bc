"""A plan in a form for people, scripts and logs."""

from collections.abc import Mapping
from typing import Any

from ..geometry.scene import Scene
from ..learning.model import STEP, SkillModel
from ..planning import Plan, Step


def _scene(scene: Scene) -> dict[str, Any]:
    parts = {name: pose.array.round(4).tolist() for name, pose in scene.parts.items()}
    return {
        "hand": scene.hand.array.round(4).tolist(),
        "gripper": scene.gripper and round(scene.gripper, 4),
        "parts": parts,
    }


def _branch(step: Step, models: Mapping[str, SkillModel]) -> dict[str, Any]:
    # Copies in a cascade share their states with the branch that they were made from.
    number = [branch.states for branch in models[step.skill].branches].index(step.branch.states)
    return {"skill": step.skill, "branch": number, "label": step.branch.label}


def describe_plan(plan: Plan, models: Mapping[str, SkillModel], milliseconds: float) -> dict[str, Any]:
    """Durations are in seconds. A score is a log fit: 0 is perfect."""
    skills = [
        _branch(step, models)
        | {"states": list(step.states), "durations": [round(steps * STEP, 2) for steps in step.durations]}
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
