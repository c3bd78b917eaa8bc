"""A product's own inner nodes, setting up and shutting down, and the values that outlive a cycle."""

import py_trees
import pytest
from cellwright.executive.tree import Control, Decorator, Input, Status
from cellwright.executive.tree.core.errors import NodeError
from cellwright.executive.tree.loading.loader import inspect_tree, load_tree

from .tree_kit import LEAVES, Bench, Work, write


class Linked(Work):
    def setup(self, **_):
        self.step("setup")

    def shutdown(self):
        self.step("shutdown")


class Race(Control):
    """Ends as the first of its children does."""

    side_by_side = True

    def update(self):
        for child in self.children:
            if (status := self.tick_child(child)) is not Status.RUNNING:
                return status
        return Status.RUNNING


class Lamp(Decorator):
    colour = Input(str)

    def initialise(self):
        self.context.log.append((self.colour, "on"))
        assert self.colour != "broken"

    def terminate(self, new_status):
        self.context.log.append((self.colour, "off", new_status.name))


NODES = LEAVES | {node.__name__: node for node in (Linked, Race, Lamp)}


def build(folder, xml, **options):
    bench = Bench()
    return load_tree(write(folder, xml), NODES, **options).build(bench), bench


def calls(bench, *methods):
    return [" ".join(event[:2]) for event in bench.log if event[1] in methods]


def test_own_inner_nodes_tick_and_have_their_running_children_halted_for_them(tmp_path):
    lamp = '<Decorator ID="Lamp" colour="red" _onHalted="halted := true"><Work name="slow"/></Decorator>'
    tree, bench = build(tmp_path, f'<Race>{lamp}<Work name="quick" ticks="1" result="FAILURE"/></Race>')
    assert [tree.tick(), tree.tick()] == [Status.RUNNING, Status.FAILURE]
    assert bench.log[-2:] == [("slow", "terminate", "INVALID"), ("red", "off", "INVALID")]
    assert bench.blackboard == {"halted": 1}


def test_an_own_inner_node_that_raises_is_named_and_halts_the_tree(tmp_path):
    tree, bench = build(tmp_path, '<Race><Work/><Lamp name="beacon" colour="broken"><Work/></Lamp></Race>')
    with pytest.raises(NodeError, match=r"tree.xml:2: beacon: AssertionError"):
        tree.tick()
    assert bench.log[-2:] == [("Work", "terminate", "INVALID"), ("broken", "off", "INVALID")]


@pytest.mark.parametrize(
    ("xml", "cause"),
    [("<Race><Move/><Move/></Race>", "could command the arm at once"), ('<Lamp colour="red"/>', "takes 1 child")],
)
def test_own_inner_nodes_are_checked_like_the_standard_ones(tmp_path, xml, cause):
    (problem,) = inspect_tree(write(tmp_path, xml), NODES)[1]
    assert cause in problem.cause


def test_py_trees_visitors_see_the_nodes_below_an_inner_node(tmp_path):
    tree, _ = build(tmp_path, '<Race><Inverter><Work name="a"/></Inverter><Work name="b"/></Race>')
    watched, visitor = py_trees.trees.BehaviourTree(tree.root), py_trees.visitors.SnapshotVisitor()
    watched.visitors.append(visitor)
    watched.tick()
    assert list(visitor.visited) == [tree.nodes[uid].id for uid in (3, 2, 4, 1)]


def test_setup_comes_once_before_the_first_tick_and_shutdown_once_after_the_halt(tmp_path):
    tree, bench = build(tmp_path, '<Sequence><Linked name="a"/><Linked name="b"/></Sequence>')
    for _ in range(2):
        tree.reset()
        tree.tick()
    assert (tree.shutdown(), tree.shutdown()) == ([], [])
    assert calls(bench, "setup", "terminate", "shutdown") == [
        *("a setup", "b setup", "a terminate", "a terminate", "b shutdown", "a shutdown")
    ]
    assert bench.log[2] == ("a", "initialise")


def test_a_failed_setup_shuts_down_what_was_set_up_and_ticks_nothing(tmp_path):
    tree, bench = build(
        tmp_path, '<Race><Linked name="a"/><Linked name="b" raises_in="setup"/><Linked name="c"/></Race>'
    )
    with pytest.raises(NodeError, match=r"tree.xml:2: b: setup\(\): OSError: the PLC is gone"):
        tree.tick()
    assert not tree.shutdown()
    assert bench.log == [("a", "setup"), ("b", "setup"), ("a", "shutdown")]


def test_a_failed_shutdown_does_not_keep_the_others_from_theirs(tmp_path):
    tree, bench = build(tmp_path, '<Race><Linked name="a"/><Linked name="b" raises_in="shutdown"/></Race>')
    tree.tick()
    (error,) = tree.shutdown()
    assert "b: shutdown(): OSError" in str(error) and bench.log[-1] == ("a", "shutdown")


def test_only_kept_keys_outlive_a_reset_and_one_that_was_unset_starts_over(tmp_path):
    steps = """<Script code="count += 1; other := count; note += '!'"/><UnsetBlackboard key="note"/>"""
    tree, bench = build(tmp_path, f"<Sequence>{steps}</Sequence>", kept={"count": 10, "note": "new"})
    for _ in range(3):
        tree.tick()
        tree.reset()
    assert bench.blackboard == {"count": 13, "note": "new"}


def test_giving_a_kept_key_its_first_value_under_run_once_is_warned_of(tmp_path):
    path = write(tmp_path, '<RunOnce><Script code="count := 0; other := 0"/></RunOnce>')
    (warning,) = load_tree(path, NODES, kept={"count": 0}).warnings
    assert "sets the kept key {count} anew" in warning.cause
