"""Control nodes that choose one of their children."""

import math

from py_trees.common import Status

from ..core.inner_node import Control
from ..core.ports import Input
from ..core.status import FINISHED, SKIPPED
from ..core.values import as_text
from ..script.operators import EQUAL_WITHIN


class _Branching(Control):
    fewest_children, most_children = 2, 3

    def _ask(self) -> Status:
        if (answer := self.tick_child()) is SKIPPED:
            raise self.make_error("its condition was skipped, which chooses no branch; use _successIf or _failureIf")
        return answer


class IfThenElse(_Branching):
    """Runs its second child if the first succeeds, else the third, and stays with that choice."""

    def update(self) -> Status:
        condition, then, *otherwise = self.children
        answer = condition.status if condition.status in FINISHED else self._ask()
        if answer is Status.SUCCESS:
            return self.tick_child(then)
        return self.tick_child(otherwise[0]) if answer is Status.FAILURE and otherwise else answer


class WhileDoElse(_Branching):
    """An IfThenElse that asks its first child on every tick, and halts the branch that no longer applies."""

    @classmethod
    def concurrent_children(cls, count: int) -> list[list[int]]:
        # A branch is not halted while the condition is RUNNING.
        return [[0], list(range(1, count))]

    def update(self) -> Status:
        _, do, *otherwise = self.children
        answer = self._ask()
        if answer is Status.RUNNING or (answer is Status.FAILURE and not otherwise):
            return answer
        chosen = do if answer is Status.SUCCESS else otherwise[0]
        for branch in self.children[1:]:
            if branch is not chosen:
                branch.stop(Status.INVALID)
        return self.tick_child(chosen)


class Switch(Control):
    variable = Input(object, "The value to compare with the cases", default=None)

    def update(self) -> Status:
        chosen = self.children[self._matching_index()]
        self.halt_children(but=chosen)
        return self.tick_child(chosen)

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
        return math.isclose(float(first), float(second), rel_tol=0, abs_tol=EQUAL_WITHIN)  # pyright: ignore[reportArgumentType]
    except (TypeError, ValueError, OverflowError):
        return False


def _switch(cases: int) -> type[Control]:
    members = {
        "__doc__": "Runs the child of the first case that equals the variable, else the last child.",
        "fewest_children": cases + 1,
        "most_children": cases + 1,
        **{
            f"case_{number}": Input(object, f"The value for child {number}", default=None)
            for number in range(1, cases + 1)
        },
    }
    return type(f"Switch{cases}", (Switch,), members)


SWITCHES = [_switch(cases) for cases in range(2, 7)]
