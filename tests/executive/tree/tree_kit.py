"""Leaves, a clock and files for the tests of the tree engine."""

from dataclasses import dataclass, field

from cellwright.executive.tree import Input, Leaf, Output, Status
from cellwright.executive.tree.loading.loader import inspect_tree, load_tree


@dataclass
class Bench:
    time: float = 0.0
    blackboard: dict = field(default_factory=dict)
    log: list = field(default_factory=list)

    def now(self):
        return self.time


@dataclass
class Plan:
    steps: int = 1


class Work(Leaf):
    """Runs for some ticks."""

    ticks = Input(int, "Ticks before it finishes", default=1000)
    result = Input(str, "SUCCESS or FAILURE", default="SUCCESS")
    raises_in = Input(str, "The method that raises", default=None)

    def initialise(self):
        self.left = self.ticks
        self.step("initialise")

    def update(self):
        self.step("update")
        self.left -= 1
        self.feedback_message = f"{self.left + 1} to go"
        return Status.RUNNING if self.left >= 0 else Status[self.result]

    def terminate(self, new_status):
        self.step("terminate", new_status.name)

    def step(self, method, *details):
        self.context.log.append((self.name, method, *details))
        if method == self.raises_in:
            raise OSError("the PLC is gone")


class Say(Leaf):
    """Notes a text.

    More that is not for the palette.
    """

    text = Input(str, "What to note", kind="part")

    def update(self):
        self.context.log.append(self.text)
        return Status.SUCCESS


class Think(Leaf):
    plan = Output(Plan, "The plan", default="{plan}")
    comment = Output(str, "How it went")

    def update(self):
        self.plan, self.comment = Plan(3), "thought"
        return Status.SUCCESS


class Move(Leaf):
    moves_arm = True
    plan = Input(Plan, "The plan", default=None)
    height = Input(float, "Metres", default=0.1)

    def update(self):
        self.context.log.append((self.plan, self.height))
        return Status.SUCCESS


class IsReady(Leaf):
    condition = True

    def update(self):
        return Status.SUCCESS if self.context.blackboard.get("ready") else Status.FAILURE


LEAVES = {leaf.__name__: leaf for leaf in (Work, Say, Think, Move, IsReady)}


def document(main, **subtrees):
    """A file whose main tree starts on line 2."""
    trees = "".join(f'\n<BehaviorTree ID="{name}">{body}</BehaviorTree>' for name, body in subtrees.items())
    start = '<root BTCPP_format="4" main_tree_to_execute="Main"><BehaviorTree ID="Main">'
    return f"{start}\n{main}</BehaviorTree>{trees}\n</root>\n"


def write(folder, main, **subtrees):
    path = folder / "tree.xml"
    path.write_text(document(main, **subtrees), encoding="utf-8")
    return path


def load(folder, main, **subtrees):
    return load_tree(write(folder, main, **subtrees), LEAVES)


def build(folder, main, **subtrees):
    bench = Bench()
    return load(folder, main, **subtrees).build(bench), bench


def problems_in(path):
    return [f"{problem.line}: {problem.cause}" for problem in inspect_tree(path, LEAVES)[1]]
