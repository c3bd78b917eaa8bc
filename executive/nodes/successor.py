"""Which leaf a tree ticks next."""

from py_trees.behaviour import Behaviour

_IN_TURN = ("Sequence", "SequenceWithMemory")
_PASSES_ON = ("SubTree", "Fallback", "Selector", "RetryUntilSuccessful")  # succeeds when its running child does


def _type_of(node: Behaviour) -> str:
    return spec.type if (spec := getattr(node, "spec", None)) else type(node).__name__


def next_after_success(node: Behaviour) -> Behaviour | None:
    """The leaf that starts when this node succeeds. None if there is none, or the tree's shape does not settle it."""
    while parent := node.parent:
        kind, place = _type_of(parent), parent.children.index(node)
        if kind in _IN_TURN and place + 1 < len(parent.children):
            node = parent.children[place + 1]
            while node.children and _type_of(node) in (*_IN_TURN, "SubTree"):
                node = node.children[0]
            return None if node.children else node
        if not (kind in (*_IN_TURN, *_PASSES_ON) or (kind == "IfThenElse" and place)):
            return None
        node = parent
    return None
