import time

import pytest
from cellwright.executive.tree import Leaf, Status
from cellwright.executive.tree.core.errors import NodeError
from cellwright.executive.tree.loading.loader import load_tree

from .tree_kit import LEAVES, Bench, build, load, write

RUNNING, SUCCESS, FAILURE, IDLE = Status.RUNNING, Status.SUCCESS, Status.FAILURE, Status.INVALID


def finish(tree, bench):
    """Ticks at 50 Hz, and returns the result with the cell time that it took."""
    start = bench.time
    while (status := tree.tick()) is RUNNING:
        bench.time += 0.02
    return status, round(bench.time - start, 3)


@pytest.mark.parametrize(
    ("xml", "outcome"),
    [
        ('<Sleep msec="200"/>', (SUCCESS, 0.2)),
        ('<Sleep msec="0"/>', (SUCCESS, 0.0)),
        ('<Delay delay_msec="100"><Work ticks="2" result="FAILURE"/></Delay>', (FAILURE, 0.14)),
        ('<Timeout msec="200"><Work/></Timeout>', (FAILURE, 0.2)),
        ('<Timeout msec="200"><Work ticks="3"/></Timeout>', (SUCCESS, 0.06)),
        ('<Timeout msec="0"><Work ticks="30"/></Timeout>', (SUCCESS, 0.6)),
        (
            '<RetryUntilSuccessful num_attempts="3"><Timeout msec="100"><Work/></Timeout></RetryUntilSuccessful>',
            (FAILURE, 0.3),
        ),
    ],
)
def test_timed_nodes_follow_cell_time_and_start_afresh_after_a_halt(tmp_path, xml, outcome):
    tree, bench = build(tmp_path, xml)
    assert finish(tree, bench) == outcome
    tree.tick()
    bench.time += 0.06
    tree.halt()
    assert finish(tree, bench) == outcome


def test_a_timeout_halts_its_child_without_another_tick(tmp_path):
    tree, bench = build(tmp_path, '<Timeout msec="50"><Work/></Timeout>')
    tree.tick()
    bench.time, bench.log[:] = 0.05, []
    assert tree.tick() is FAILURE
    assert bench.log == [("Work", "terminate", "INVALID")]
    assert tree.root.feedback_message == "timed out after 50 ms"


def test_every_transition_is_reported_in_order_even_within_one_tick(tmp_path):
    tree, _ = build(tmp_path, '<Sequence><AlwaysSuccess/><Work ticks="1" result="FAILURE"/></Sequence>')
    heard = []
    tree.on_transition = lambda spec, status, message: heard.append((spec.uid, status, message))
    assert [tree.tick(), tree.tick()] == [RUNNING, FAILURE]
    assert heard == [
        *[(1, RUNNING, ""), (2, SUCCESS, ""), (3, RUNNING, "1 to go"), (3, FAILURE, "0 to go")],
        *[(2, IDLE, ""), (3, IDLE, "0 to go"), (1, FAILURE, ""), (1, IDLE, "")],
    ]


def test_only_a_running_leaf_hears_of_a_halt(tmp_path):
    tree, bench = build(tmp_path, '<Sequence><Work name="a" ticks="0"/><Work name="b"/><Work name="c"/></Sequence>')
    tree.tick()
    bench.log.clear()
    assert tree.root.tip().name == "b"
    tree.halt()
    tree.halt()
    assert bench.log == [("b", "terminate", "INVALID")]


@pytest.mark.parametrize("method", ["initialise", "update", "terminate"])
def test_a_leaf_that_raises_halts_the_others_and_is_named(tmp_path, method):
    bad = f'<Work name="plc" ticks="0" raises_in="{method}"/>'
    tree, bench = build(tmp_path, '<Parallel><Work name="arm"/><SubTree ID="Sub" name="wait"/></Parallel>', Sub=bad)
    with pytest.raises(NodeError, match=r"tree.xml:3: wait/plc: OSError: the PLC is gone .*tree_kit.py") as caught:
        tree.tick()
    assert isinstance(caught.value.__cause__, OSError)
    assert ("arm", "terminate", "INVALID") in bench.log
    assert sum(event[:2] == ("plc", "terminate") for event in bench.log) == 1
    assert all(node.status is IDLE for node in tree.nodes.values())


def test_a_leaf_that_raises_when_halted_does_not_keep_the_others_running(tmp_path):
    tree, bench = build(tmp_path, '<Parallel><Work name="plc" raises_in="terminate"/><Work name="arm"/></Parallel>')
    tree.tick()
    with pytest.raises(NodeError, match="plc"):
        tree.halt()
    assert bench.log[-1] == ("arm", "terminate", "INVALID")


def test_a_listener_that_raises_does_not_keep_a_leaf_running(tmp_path):
    tree, bench = build(tmp_path, '<Parallel><Work ticks="1"/><Work name="arm"/></Parallel>')
    tree.tick()
    tree.on_transition = lambda *_: 1 / 0
    with pytest.raises(NodeError, match="ZeroDivisionError"):
        tree.tick()
    assert bench.log[-1] == ("arm", "terminate", "INVALID")


class Interrupted(Leaf):
    def update(self):
        raise KeyboardInterrupt


class Silent(Leaf):
    def update(self):
        pass


@pytest.mark.parametrize(("leaf", "error"), [(Interrupted, KeyboardInterrupt), (Silent, NodeError)])
def test_an_interrupt_or_a_missing_status_comes_out_after_the_halt(tmp_path, leaf, error):
    bench = Bench()
    tree = load_tree(write(tmp_path, "<Parallel><Work/><Odd/></Parallel>"), LEAVES | {"Odd": leaf}).build(bench)
    with pytest.raises(error):
        tree.tick()
    assert bench.log[-1] == ("Work", "terminate", "INVALID")


def test_endless_loops_over_instant_children_go_round_once_a_tick(tmp_path):
    retry = '<RetryUntilSuccessful num_attempts="-1"><AlwaysFailure/></RetryUntilSuccessful>'
    tree, bench = build(tmp_path, f'<Parallel><Repeat num_cycles="-1"><Say text="x"/></Repeat>{retry}</Parallel>')
    assert [tree.tick() for _ in range(3)] == [RUNNING] * 3
    assert bench.log == ["x"] * 3


def test_a_leaf_that_is_the_condition_of_a_while_is_asked_on_every_tick(tmp_path):
    tree, bench = build(tmp_path, "<WhileDoElse><IsReady/><Work/></WhileDoElse>")
    bench.blackboard["ready"] = True
    assert tree.tick() is RUNNING
    bench.blackboard["ready"] = False
    assert tree.tick() is FAILURE
    assert bench.log[-1] == ("Work", "terminate", "INVALID")


def test_reset_forgets_places_and_keys_but_keeps_nodes_and_subtree_literals(tmp_path):
    steps = '<Say text="{word}"/><SetBlackboard output_key="word" value="changed"/><Think plan="{@plan}"/><Work/>'
    tree, bench = build(
        tmp_path, '<SubTree ID="Sub" name="sub" word="first"/>', Sub=f"<SequenceWithMemory>{steps}</SequenceWithMemory>"
    )
    nodes = dict(tree.nodes)
    for _ in range(4):
        tree.tick()
    assert tree.blackboards()["sub"] == {"word": "changed"} and "plan" in bench.blackboard
    tree.reset()
    assert tree.blackboards() == {"Main": {}, "sub": {"word": "first"}}
    tree.tick()
    assert bench.log[-2:] == [("Work", "terminate", "INVALID"), "first"]
    assert tree.nodes == nodes


def test_two_trees_of_one_blueprint_share_nothing(tmp_path):
    blueprint = load(tmp_path, '<Sequence><Think/><SubTree ID="Sub" name="sub"/><Work/></Sequence>', Sub="<Think/>")
    first, second = blueprint.build(Bench()), blueprint.build(Bench())
    first.tick()
    assert second.blackboards() == {"Main": {}, "sub": {}}
    assert second.root.status is IDLE


def test_a_tick_of_sixty_nodes_with_one_running_leaf_takes_under_200_microseconds(tmp_path):
    xml = "<Work/>"
    for _ in range(3):
        xml = (
            f"<ReactiveSequence><AlwaysSuccess/><Sequence>{'<AlwaysSuccess/>' * 17}{xml}</Sequence></ReactiveSequence>"
        )
    tree, _ = build(tmp_path, xml)
    assert len(tree.nodes) == 61
    durations = []
    for _ in range(200):
        start = time.perf_counter()
        tree.tick()
        durations.append(time.perf_counter() - start)
    assert min(durations) < 200e-6
