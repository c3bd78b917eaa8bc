"""Which of BehaviorTree.CPP's own nodes and attributes we run, and what to use in place of the others."""

from ..core.leaf import Leaf
from ..core.node import Node
from ..core.spec import Category
from . import actions, choices, decorators, parallels, sequences

STANDARD_NODES: dict[str, type[Node]] = {
    node.__name__: node
    for node in (
        sequences.Sequence,
        sequences.SequenceWithMemory,
        sequences.ReactiveSequence,
        sequences.Fallback,
        sequences.ReactiveFallback,
        parallels.Parallel,
        parallels.ParallelAll,
        choices.IfThenElse,
        choices.WhileDoElse,
        *choices.SWITCHES,
        decorators.Inverter,
        decorators.ForceSuccess,
        decorators.ForceFailure,
        decorators.KeepRunningUntilFailure,
        decorators.RetryUntilSuccessful,
        decorators.Repeat,
        decorators.Timeout,
        decorators.Delay,
        decorators.SubTree,
        actions.AlwaysSuccess,
        actions.AlwaysFailure,
        actions.Sleep,
        actions.SetBlackboard,
        actions.UnsetBlackboard,
    )
}

UNSUPPORTED_NODES = {
    "Script": "use SetBlackboard, or a leaf of your own",
    "ScriptCondition": "use a Switch, or a condition of your own",
    "Precondition": "put a condition before the node, in a Sequence",
    "AsyncSequence": "use Sequence",
    "AsyncFallback": "use Fallback",
    "RunOnce": "use SequenceWithMemory",
    "TryCatch": "use a Fallback whose second child cleans up and then fails",
    "ManualSelector": "use a Switch",
    **dict.fromkeys(("LoopInt", "LoopBool", "LoopDouble", "LoopString"), "use Repeat, or one SubTree for each item"),
    **dict.fromkeys(("WasEntryUpdated", "SkipUnlessUpdated", "WaitValueUpdate"), "use a condition of your own"),
    "SequenceStar": "format 4 calls it SequenceWithMemory",
    "RetryUntilSuccesful": "format 4 calls it RetryUntilSuccessful",
    "SubTreePlus": "format 4 calls it SubTree",
    **dict.fromkeys(("BlackboardCheckInt", "BlackboardCheckDouble", "BlackboardCheckString"), "use a Switch"),
}

UNSUPPORTED_ATTRIBUTES = {
    "_skipIf": "put the node in a Fallback, after a condition",
    "_successIf": "put the node in a Fallback, after a condition",
    "_failureIf": "put the node in a Sequence, after an inverted condition",
    "_while": "put the node in a ReactiveSequence, after a condition",
    "_onSuccess": "put a SetBlackboard after the node, in a Sequence",
    "_onFailure": "put a SetBlackboard after the node, in a Fallback",
    "_onHalted": "do it in the leaf's terminate()",
    "_post": "put a SetBlackboard after the node",
    "__shared_blackboard": 'format 4 has _autoremap="true"',
    "__autoremap": "format 4 calls it _autoremap",
}


def category_of(node: type[Node]) -> Category:
    if issubclass(node, Leaf):
        return "condition" if node.condition else "action"
    if node is decorators.SubTree:
        return "subtree"
    return "decorator" if issubclass(node, decorators.Decorator) else "control"
