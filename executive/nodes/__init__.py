"""The leaves that every product can use, in a tree file or in a py_trees tree built by hand."""

from .achieve import Achieve
from .execute_skill import ExecutePlan, ExecuteSkill
from .for_each import ForEachPart
from .plan_skills import PlanSkills
from .plant import ReadSignal, Reject, SetSignal, SignalIs, WaitForSignal
from .recovery import BackOff, ClearStop, GoHome, PutDown
from .sensing import GoalReached, HandIsReady, Observe, PartIs, VerifyGoal

__all__ = [
    "Achieve",
    "BackOff",
    "ClearStop",
    "ExecutePlan",
    "ExecuteSkill",
    "ForEachPart",
    "GoHome",
    "GoalReached",
    "HandIsReady",
    "Observe",
    "PartIs",
    "PlanSkills",
    "PutDown",
    "ReadSignal",
    "Reject",
    "SetSignal",
    "SignalIs",
    "VerifyGoal",
    "WaitForSignal",
]
