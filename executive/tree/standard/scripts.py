"""The nodes that run a script."""

from py_trees.common import Status

from ..core.inner_node import Decorator
from ..core.leaf import Leaf
from ..core.scripting import Scripted
from .ports import Code, Result


class Script(Leaf, Scripted):
    """Runs a script, and succeeds."""

    code = Code("The script", question=False)

    def update(self) -> Status:
        if self.code:
            self.scripts.use("code", self.code)
            self.scripts.run("code")
        return Status.SUCCESS


class ScriptCondition(Leaf, Scripted):
    """Succeeds if a script's value is true, and fails otherwise."""

    condition = True
    code = Code("The script", question=True)

    def update(self) -> Status:
        self.scripts.use("code", self.code)
        if self.scripts.holds("code"):
            return Status.SUCCESS
        self.feedback_message = self.scripts.quote("code", False)
        return Status.FAILURE


class Precondition(Decorator, Scripted):
    """Starts its child only if a script's value is true. It does not ask again while the child is RUNNING."""

    question = Code("The script", question=True, name="if")
    otherwise = Result("The status while the script is false", default="FAILURE", name="else")

    def update(self) -> Status:
        if self.children[0].status is not Status.RUNNING:
            self.scripts.use("if", self.question)
            if not self.scripts.holds("if"):
                self.feedback_message = self.scripts.quote("if", False)
                return self.otherwise
            self.feedback_message = ""
        return self.tick_child()
