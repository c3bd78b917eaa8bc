"""Control nodes that choose one of their children."""

import math

from py_trees.common import Status

from ..core.inner_node import InnerNode, Ticking, tick
from ..core.ports import Input
from ..core.values import as_text

# BehaviorTree.CPP compares the numbers of a switch in single precision.
_NUMBER_TOLERANCE = 2.0**-23


class IfThenElse(InnerNode):
    """Runs its second child if the first succeeds, else the third, and stays with that choice."""

    fewest_children, most_children = 2, 3

    def tick_children(self) -> Ticking:
        condition, then, *otherwise = self.children
        if condition.status in (Status.INVALID, Status.RUNNING):
            yield from condition.tick()
        if condition.status is Status.SUCCESS:
            return (yield from tick(then))
        if condition.status is Status.FAILURE and otherwise:
            return (yield from tick(otherwise[0]))
        return condition.status


class WhileDoElse(InnerNode):
    """An IfThenElse that asks its first child on every tick, and halts the branch that no longer applies."""

    fewest_children, most_children = 2, 3

    @classmethod
    def concurrent_children(cls, count: int) -> list[list[int]]:
        # A branch is not halted while the condition is RUNNING.
        return [[0], list(range(1, count))]

    def tick_children(self) -> Ticking:
        condition, do, *otherwise = self.children
        answer = yield from tick(condition)
        if answer is Status.RUNNING or (answer is Status.FAILURE and not otherwise):
            return answer
        chosen = do if answer is Status.SUCCESS else otherwise[0]
        for branch in self.children[1:]:
            if branch is not chosen:
                branch.stop(Status.INVALID)
        return (yield from tick(chosen))


class _Switch(InnerNode):
    variable = Input(object, "The value to compare with the cases")

    def tick_children(self) -> Ticking:
        chosen = self.children[self._matching_index()]
        self.halt_children(but=chosen)
        return (yield from tick(chosen))

    def _matching_index(self) -> int:
        if self.is_set("variable"):
            for index in range(len(self.children) - 1):
                case = f"case_{index + 1}"
                if self.is_set(case) and _same(self.variable, getattr(self, case)):
                    return index
        return -1


def _same(first: object, second: object) -> bool:
    if as_text(first) == as_text(second):
        return True
    try:
        return math.isclose(float(first), float(second), rel_tol=0, abs_tol=_NUMBER_TOLERANCE)  # pyright: ignore[reportArgumentType]
    except (TypeError, ValueError, OverflowError):
        return False


def _switch(cases: int) -> type[InnerNode]:
    members = {
        "__doc__": "Runs the child of the first case that equals the variable, else the last child.",
        "fewest_children": cases + 1,
        "most_children": cases + 1,
        **{f"case_{number}": Input(object, f"The value for child {number}") for number in range(1, cases + 1)},
    }
    return type(f"Switch{cases}", (_Switch,), members)


SWITCHES = [_switch(cases) for cases in range(2, 7)]
