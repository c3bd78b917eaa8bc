"""The leaves that every product can use, in a tree file or in a py_trees tree built by hand."""

from .execute_skill import ExecuteSkill
from .plan_skills import PlanSkills
from .recovery import BackOff, ClearStop, GoHome, PutDown
from .sensing import GoalReached, HandIsReady, Observe, PartIs, VerifyGoal

__all__ = [
    "BackOff",
    "ClearStop",
    "ExecuteSkill",
    "GoHome",
    "GoalReached",
    "HandIsReady",
    "Observe",
    "PartIs",
    "PlanSkills",
    "PutDown",
    "VerifyGoal",
]
