"""Random trees, tick by tick, against BehaviorTree.CPP itself."""

import random
from collections import Counter
from types import SimpleNamespace

import pytest
from cellwright.executive.tree import Leaf, Status
from cellwright.executive.tree.loading.loader import inspect_tree
from cellwright.executive.tree.standard.catalog import STANDARD_NODES

oracle = pytest.importorskip("behaviortreepy")

TREES, TICKS, BATCHES = 2000, 25, 4
IN_ORDER = ["Sequence", "SequenceWithMemory", "ReactiveSequence", "Fallback", "ReactiveFallback"]
PLAIN_DECORATORS = ["Inverter", "ForceSuccess", "ForceFailure", "KeepRunningUntilFailure"]
SHARED_KEYS = ["a", "b", "c"]
# BehaviorTree.CPP loses a write to a port that is remapped to {@key}, and may throw on one that was given a literal.
READ_ONLY_KEY = "given"
VALUES = ["left", "right", "1", "2", "02"]


class RandomTree:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.leaves = 0
        self.trees = []
        main = self.node(self.random.randint(2, 4))
        trees = "".join(f'<BehaviorTree ID="T{index}">{tree}</BehaviorTree>' for index, tree in enumerate(self.trees))
        self.xml = (
            f'<root BTCPP_format="4" main_tree_to_execute="Main"><BehaviorTree ID="Main">{main}</BehaviorTree>'
            f"{trees}</root>"
        )

    def node(self, depth):
        if depth == 0 or (self.leaves and self.random.random() < 0.15):
            return self.leaf()
        kinds = [self.in_order, self.parallel, self.conditional, self.switch, self.decorator, self.loop, self.subtree]
        return self.random.choices(kinds, [5, 2, 2, 2, 2, 2, 2])[0](depth - 1)

    def branch(self, tag, count, depth, ports=""):
        return f"<{tag} {ports}>{''.join(self.node(depth) for _ in range(count))}</{tag}>"

    def key(self):
        return self.random.choice([*SHARED_KEYS, "@a", "_own"])

    def set_key(self):
        return f'<SetBlackboard output_key="{self.key()}" value="{self.random.choice(VALUES)}"/>'

    def leaf(self):
        self.leaves += 1
        name = f'name="leaf{self.leaves}"'
        choices = {
            f"<Act {name}/>": 8,
            f'<Action ID="Act" {name}/>': 2,
            f'<Condition ID="Ask" {name}/>': 4,
            "<AlwaysSuccess/>": 1,
            "<AlwaysFailure/>": 1,
            self.set_key(): 3,
            # Only a key that is never remapped: BehaviorTree.CPP does not unset through a remapping.
            '<UnsetBlackboard key="_own"/>': 1,
        }
        return self.random.choices(list(choices), list(choices.values()))[0]

    def in_order(self, depth):
        return self.branch(self.random.choice(IN_ORDER), self.random.randint(1, 4), depth)

    def parallel(self, depth):
        count = self.random.randint(1, 4)
        tag, ports = self.random.choice(
            [("Parallel", ["success_count", "failure_count"]), ("ParallelAll", ["max_failures"])]
        )
        given = [f'{port}="{self.random.randint(-count - 1, count)}"' for port in ports if self.random.random() < 0.7]
        return self.branch(tag, count, depth, " ".join(given))

    def conditional(self, depth):
        tag, condition = self.random.choice(["IfThenElse", "WhileDoElse"]), self.node(depth)
        if condition.startswith("<Act"):
            # BehaviorTree.CPP never restarts a bare stateful action in this place.
            condition = f"<Sequence>{condition}</Sequence>"
        return f"<{tag}>{condition}{''.join(self.node(depth) for _ in range(self.random.randint(1, 2)))}</{tag}>"

    def switch(self, depth):
        count = self.random.randint(2, 6)
        cases = " ".join(f'case_{index + 1}="{self.random.choice(VALUES)}"' for index in range(count))
        key = self.random.choice([self.key(), self.key(), READ_ONLY_KEY])
        switch = self.branch(f"Switch{count}", count + 1, min(depth, 1), f'variable="{{{key}}}" {cases}')
        return self.random.choice([switch, f"<Sequence>{self.set_key()}{self.set_key()}{switch}</Sequence>"])

    def decorator(self, depth):
        return self.branch(self.random.choice(PLAIN_DECORATORS), 1, depth)

    def loop(self, depth):
        tag, port = self.random.choice([("Repeat", "num_cycles"), ("RetryUntilSuccessful", "num_attempts")])
        return self.branch(tag, 1, depth, f'{port}="{self.random.randint(-1, 3)}"')

    def subtree(self, depth):
        body = self.node(depth)
        self.trees.append(body)
        targets = dict.fromkeys(SHARED_KEYS, ("{a}", "{b}", "{=}")) | {READ_ONLY_KEY: ("{a}", "{@c}", *VALUES)}
        ports = [
            f'{key}="{self.random.choice(choices)}"'
            for key, choices in targets.items()
            if f"{{{key}}}" in body and self.random.random() < 0.7
        ]
        autoremap = self.random.choice(["", '_autoremap="true"', '_autoremap="false"'])
        return f'<SubTree ID="T{len(self.trees) - 1}" {autoremap} {" ".join(ports)}/>'


class Script:
    """Decides what the leaves return, and records what happens to them."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.events = []

    def answer(self, event, name):
        choices = ["SUCCESS", "SUCCESS", "FAILURE"] + ([] if event == "ask" else ["RUNNING"] * 3)
        status = self.random.choice(choices)
        self.events.append((event, name, status))
        return status

    def play(self, tick, halt):
        for _ in range(TICKS):
            self.events.append(("tree", tick().name))
            if self.random.random() < 0.08:
                halt()
                self.events.append(("tree halted",))
        halt()
        return self.events


class Act(Leaf):
    def update(self):
        return Status[self.context.script.answer("go on" if self.status is Status.RUNNING else "start", self.name)]

    def terminate(self, new_status):
        if new_status is Status.INVALID:
            self.context.script.events.append(("halt", self.name))


class Ask(Leaf):
    condition = True

    def update(self):
        return Status[self.context.script.answer("ask", self.name)]


def play_theirs(xml, seed):
    script = Script(seed)

    def answer(event):
        return lambda node: getattr(oracle.NodeStatus, script.answer(event, node.name()))

    factory = oracle.BehaviorTreeFactory()
    factory.register_simple_stateful_action(
        "Act", answer("start"), answer("go on"), lambda node: script.events.append(("halt", node.name()))
    )
    factory.register_simple_condition("Ask", answer("ask"))
    # It refuses the explicit spelling directly under a ReactiveSequence.
    compact = xml.replace('<Action ID="Act"', "<Act").replace('<Condition ID="Ask"', "<Ask")
    tree = factory.create_tree_from_text(compact)
    return script.play(tree.tick_exactly_once, tree.halt_tree)


@pytest.mark.parametrize("batch", range(BATCHES))
def test_random_trees_give_the_same_statuses_tick_order_and_halts_as_behaviortree_cpp(batch, tmp_path):
    path, node_types, events = tmp_path / "tree.xml", set(), Counter()
    for seed in range(batch, TREES, BATCHES):
        xml = RandomTree(seed).xml
        path.write_text(xml)
        blueprint, problems = inspect_tree(path, {"Act": Act, "Ask": Ask})
        assert all("never written" in problem.cause for problem in problems), problems
        script = Script(seed)
        tree = blueprint.build(SimpleNamespace(blackboard={}, now=lambda: 0.0, script=script))

        assert script.play(tree.tick, tree.halt) == play_theirs(xml, seed), f"seed {seed}: {xml}"

        node_types |= {spec.type for spec in blueprint.walk()}
        events.update(event[0] for event in script.events)
    assert STANDARD_NODES.keys() - node_types == {"Timeout", "Delay", "Sleep"}
    assert min(events[event] for event in ("start", "go on", "ask", "halt")) > 1000
