"""BehaviorTree.CPP's own nodes, and what to use in place of those that format 4 has dropped."""

from ..core.inner_node import Decorator
from ..core.leaf import Leaf
from ..core.node import Node
from ..core.spec import Category
from . import actions, choices, decorators, loops, parallels, scripts, sequences, updates

_FIXED = (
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
    decorators.Timeout,
    decorators.Delay,
    decorators.SubTree,
    loops.KeepRunningUntilFailure,
    loops.RetryUntilSuccessful,
    loops.Repeat,
    actions.AlwaysSuccess,
    actions.AlwaysFailure,
    actions.Sleep,
    actions.SetBlackboard,
    actions.UnsetBlackboard,
)
# The first release let a product's leaves have these names, so a product's node still wins over them.
_REPLACEABLE = (
    sequences.AsyncSequence,
    sequences.AsyncFallback,
    sequences.TryCatch,
    decorators.RunOnce,
    *loops.QUEUE_LOOPS,
    scripts.Script,
    scripts.ScriptCondition,
    scripts.Precondition,
    updates.WasEntryUpdated,
    updates.SkipUnlessUpdated,
    updates.WaitValueUpdate,
)
STANDARD_NODES: dict[str, type[Node]] = {node.__name__: node for node in (*_FIXED, *_REPLACEABLE)}
FIXED_NAMES = frozenset(node.__name__ for node in _FIXED)

UNSUPPORTED_NODES = {
    "ManualSelector": "use a Switch",
    "SequenceStar": "format 4 calls it SequenceWithMemory",
    "RetryUntilSuccesful": "format 4 calls it RetryUntilSuccessful",
    "SubTreePlus": "format 4 calls it SubTree",
    **dict.fromkeys(("BlackboardCheckInt", "BlackboardCheckDouble", "BlackboardCheckString"), "use a Precondition"),
}


def category_of(node: type[Node]) -> Category:
    if issubclass(node, Leaf):
        return "condition" if node.condition else "action"
    if node is decorators.SubTree:
        return "subtree"
    return "decorator" if issubclass(node, Decorator) else "control"
