"""Conditions, skipping and the newer standard nodes, where the oracle cannot be asked or is not followed."""

from collections import deque

import pytest
from cellwright.executive.tree import SKIPPED, Status
from cellwright.executive.tree.core.errors import NodeError

from .tree_kit import build

RUNNING, SUCCESS, FAILURE, IDLE = Status.RUNNING, Status.SUCCESS, Status.FAILURE, Status.INVALID


def ticks(tree, count):
    return [tree.tick() for _ in range(count)]


def test_a_counter_steers_conditions(tmp_path):
    steps = """<Script code="made:=0"/><Script code="made+=2"/><AlwaysFailure _skipIf="made==2"/>
      <Precondition if="made>1" else="FAILURE"><Say text="{made}"/></Precondition>"""
    tree, bench = build(tmp_path, f"<Sequence>{steps}</Sequence>")
    assert (tree.tick(), bench.log) == (SUCCESS, ["2"])


def test_while_halts_a_running_node_and_reports_the_halt_before_the_skip(tmp_path):
    tree, bench = build(tmp_path, '<Work _while="go" _onHalted="halts += 1" _post="halts := -1"/>')
    heard = []
    tree.on_transition = lambda spec, status, message: heard.append((status, message))
    bench.blackboard.update(go=True, halts=0)
    assert tree.tick() is RUNNING
    bench.blackboard["go"] = False
    assert ticks(tree, 2) == [SKIPPED, SKIPPED]
    tree.halt()
    assert [status for status, _ in heard] == [RUNNING, IDLE, SKIPPED, IDLE, SKIPPED, IDLE]
    assert heard[2][1] == "_while: `go` is false"
    assert (bench.log[-1], bench.blackboard["halts"]) == (("Work", "terminate", "INVALID"), 1)


@pytest.mark.parametrize("tag", ['Timeout msec="10"', 'Delay delay_msec="0"', "TryCatch"])
def test_a_skip_passes_through_the_nodes_that_the_oracle_lacks(tmp_path, tag):
    children = '<Work _skipIf="true"/>' + "<Work/>" * (tag == "TryCatch")
    tree, bench = build(tmp_path, f"<{tag}>{children}</{tag.split()[0]}>")
    assert (tree.tick(), bench.log) == (SKIPPED, [])


def test_a_node_whose_children_were_skipped_is_not_halted_and_is_guarded_again(tmp_path):
    inner = '<Sequence _failureIf="stop" _onHalted="halted := true"><Work _skipIf="true"/></Sequence>'
    tree, bench = build(tmp_path, f"<KeepRunningUntilFailure>{inner}</KeepRunningUntilFailure>")
    bench.blackboard["stop"] = False
    assert tree.tick() is RUNNING
    bench.blackboard["stop"] = True
    assert tree.tick() is FAILURE and "halted" not in bench.blackboard


def test_a_precondition_is_not_asked_while_its_child_runs_but_is_after_a_halt(tmp_path):
    tree, bench = build(tmp_path, '<Precondition if="open"><Work/></Precondition>')
    bench.blackboard["open"] = True
    tree.tick()
    bench.blackboard["open"] = False
    assert tree.tick() is RUNNING
    tree.halt()
    assert tree.tick() is FAILURE


def test_a_skipped_condition_chooses_no_branch(tmp_path):
    tree, bench = build(tmp_path, '<IfThenElse><IsReady _skipIf="true"/><Work/><Work/></IfThenElse>')
    with pytest.raises(NodeError, match="its condition was skipped"):
        tree.tick()
    assert not bench.log


@pytest.mark.parametrize(
    ("catch_on_halt", "cleaning"), [("false", []), ("true", ["initialise", "update", "terminate"])]
)
def test_a_halted_try_catch_gives_its_last_child_one_tick_if_asked(tmp_path, catch_on_halt, cleaning):
    tree, bench = build(tmp_path, f'<TryCatch catch_on_halt="{catch_on_halt}"><Work/><Work name="clean"/></TryCatch>')
    tree.tick()
    bench.log.clear()
    tree.halt()
    tree.halt()
    assert [event[:2] for event in bench.log] == [("Work", "terminate"), *(("clean", step) for step in cleaning)]
    assert all(node.status is IDLE for node in tree.nodes.values())


@pytest.mark.parametrize(("queue", "left"), [(["a", "b"], 2), ("a;b", 3), (deque("ab"), 0)])
def test_a_loop_empties_a_deque_and_leaves_any_other_queue_as_it_is(tmp_path, queue, left):
    tree, bench = build(tmp_path, '<LoopString queue="{names}" value="{name}"><Say text="{name}"/></LoopString>')
    bench.blackboard["names"] = queue
    assert ticks(tree, 3) == [RUNNING, RUNNING, SUCCESS]
    assert (bench.log, len(bench.blackboard["names"])) == (["a", "b"], left)


def test_waiting_for_an_update_sees_a_direct_write_and_halts_its_child(tmp_path):
    tree, bench = build(tmp_path, '<WaitValueUpdate entry="order"><Work/></WaitValueUpdate>')
    for order in ("lid", "case"):
        bench.log.clear()
        assert (ticks(tree, 2), bench.log) == ([RUNNING] * 2, [])
        bench.blackboard["order"] = order
        ticks(tree, 2)
        tree.halt()
        assert [event[1] for event in bench.log] == ["initialise", "update", "update", "terminate"]


def test_run_once_runs_again_in_the_next_cycle(tmp_path):
    tree, _ = build(tmp_path, "<RunOnce><AlwaysFailure/></RunOnce>")
    assert ticks(tree, 2) == [FAILURE, SKIPPED]
    tree.reset()
    assert tree.tick() is FAILURE
