"""Random trees, tick by tick, against BehaviorTree.CPP itself."""

import random
from collections import Counter
from types import SimpleNamespace

import pytest
from cellwright.executive.tree import Leaf, Status
from cellwright.executive.tree.core.errors import NodeError
from cellwright.executive.tree.loading.loader import load_tree
from cellwright.executive.tree.standard.catalog import STANDARD_NODES

from .random_trees import FIRST_VALUES, POSTCONDITIONS, PRECONDITIONS, RandomTree

oracle = pytest.importorskip("behaviortreepy")

TREES, TICKS, BATCHES = 2000, 25, 4
RESPELLED = {
    # It refuses the explicit spelling directly under a ReactiveSequence.
    **{'<Action ID="Act"': "<Act", "</Action>": "</Act>", '<Condition ID="Ask"': "<Ask", "</Condition>": "</Ask>"},
    # TryCatch is newer than the oracle, which is given the same thing in older nodes.
    **{"TryCatch": "Fallback", "<!--try-->": "<Sequence>", "<!--catch-->": "</Sequence><ForceFailure>"},
    "<!--end-->": "</ForceFailure>",
}


class Game:
    """Decides what the leaves return, and records what happens to them and to the blackboard."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.events = []

    def answer(self, event, name):
        choices = ["SUCCESS", "SUCCESS", "FAILURE"] + ([] if event == "ask" else ["RUNNING"] * 3)
        status = self.random.choice(choices)
        self.events.append((event, name, status))
        return status

    def play(self, tick, halt, read, write):
        for key, value in FIRST_VALUES.items():
            write(key, value)
        for clock in range(TICKS):
            write("clock", float(clock))
            try:
                status = tick().name
            except (NodeError, RuntimeError):
                while self.events and self.events[-1][0] == "halt":  # only ours halts the tree after an error
                    self.events.pop()
                return [*self.events, ("error",)]
            if self.random.random() < 0.08 or clock == TICKS - 1:
                self.events.append(("tree halted",))
                halt()
            self.events.append((status, *map(read, FIRST_VALUES)))
        return self.events


class Act(Leaf):
    def update(self):
        return Status[self.context.game.answer("go on" if self.status is Status.RUNNING else "start", self.name)]

    def terminate(self, new_status):
        if new_status is Status.INVALID:
            self.context.game.events.append(("halt", self.name))


class Ask(Leaf):
    condition = True

    def update(self):
        return Status[self.context.game.answer("ask", self.name)]


def play_ours(blueprint, seed):
    game, board = Game(seed), {}
    tree = blueprint.build(SimpleNamespace(blackboard=board, now=lambda: 0.0, game=game))
    return game.play(tree.tick, tree.halt, board.__getitem__, board.__setitem__)


def play_theirs(xml, seed):
    game = Game(seed)

    def answer(event):
        return lambda node: getattr(oracle.NodeStatus, game.answer(event, node.name()))

    factory = oracle.BehaviorTreeFactory()
    factory.register_simple_stateful_action(
        "Act", answer("start"), answer("go on"), lambda node: game.events.append(("halt", node.name()))
    )
    factory.register_simple_condition("Ask", answer("ask"))
    for ours, theirs in RESPELLED.items():
        xml = xml.replace(ours, theirs)
    tree = factory.create_tree_from_text(xml)
    board = tree.root_blackboard()
    return game.play(
        tree.tick_exactly_once,
        tree.root_node().halt_node,  # halt_tree would run the _onHalted of idle nodes too
        lambda key: (board.get_string if key == "word" else board.get_double)(key),
        lambda key, value: (board.set_string if key == "word" else board.set_double)(key, value),
    )


@pytest.mark.parametrize("batch", range(BATCHES))
def test_random_trees_give_the_same_statuses_ticks_halts_and_values_as_behaviortree_cpp(batch, tmp_path):
    path, node_types, scripts, events = tmp_path / "tree.xml", set(), Counter(), Counter()
    for seed in range(batch, TREES, BATCHES):
        xml = RandomTree(seed).xml
        path.write_text(xml)
        blueprint = load_tree(path, {"Act": Act, "Ask": Ask}, provided=FIRST_VALUES)
        ours = play_ours(blueprint, seed)

        assert ours == play_theirs(xml, seed), f"seed {seed}: {xml}"

        node_types |= {spec.type for spec in blueprint.walk()}
        scripts.update(attribute for spec in blueprint.walk() for attribute in spec.scripts)
        events.update(event[0] for event in ours)
    assert STANDARD_NODES.keys() - node_types == {"Timeout", "Delay", "Sleep"}
    assert min(scripts[attribute] for attribute in (*PRECONDITIONS, *POSTCONDITIONS, "code", "if")) > 50
    assert min(events[event] for event in ("start", "go on", "ask", "halt", "SKIPPED")) > 400
    assert events["error"] < 10
