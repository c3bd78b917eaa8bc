import numpy as np
import py_trees
import pytest
from cellwright.executive.tree import Input, Leaf, Status
from cellwright.executive.tree.core.errors import NodeError
from cellwright.executive.tree.core.values import convert
from cellwright.executive.tree.loading.loader import load_tree

from .tree_kit import LEAVES, Bench, Move, Plan, Say, Think, Work, build, load, write


@pytest.mark.parametrize(
    ("value", "expected", "result"),
    [
        (" -3 ", int, -3),
        ("500.0", int, 500),
        ("1e-2", float, 0.01),
        (2, float, 2.0),
        (np.float32(0.5), float, 0.5),
        ("True", bool, True),
        ("0", bool, False),
        ("pick, turn over;place;", list[str], ["pick", "turn over", "place"]),
        (("pick",), list[str], ["pick"]),
    ],
)
def test_values_are_converted_to_the_type_of_the_port(value, expected, result):
    assert convert(value, expected) == result and type(convert(value, expected)) is type(result)


@pytest.mark.parametrize(
    ("value", "expected"),
    [("1.5", int), (True, int), ("nan", float), ("0,1", float), ("yes", bool), (3, str), ([1], list[str]), ("x", Plan)],
)
def test_values_of_another_type_are_refused(value, expected):
    with pytest.raises(ValueError, match="expected"):
        convert(value, expected)


def test_defaults_fill_blank_ports_and_unconnected_outputs_are_skipped(tmp_path):
    tree, bench = build(tmp_path, '<Sequence><Think/><Move plan="{=}" height=""/><Move height="0.3"/></Sequence>')
    tree.tick()
    assert bench.log == [(Plan(3), 0.1), (None, 0.3)]
    assert bench.blackboard == {"plan": Plan(3)}


def test_subtrees_reach_outer_keys_only_by_remapping_autoremap_or_the_at_sign(tmp_path):
    tree, _ = build(
        tmp_path,
        """<Sequence>
          <SubTree ID="Sub" name="closed"/>
          <SubTree ID="Sub" name="mapped" plan="{mine}"/>
          <SubTree ID="Sub" name="open" _autoremap="true"/>
        </Sequence>""",
        Sub='<Sequence><Think comment="{_private}"/><SetBlackboard output_key="@copy" value="{_private}"/></Sequence>',
    )
    tree.tick()
    assert {name: sorted(store) for name, store in tree.blackboards().items()} == {
        "Main": ["copy", "mine", "plan"],
        "closed": ["_private", "plan"],
        "mapped": ["_private"],
        "open": ["_private"],
    }


def test_subtrees_of_the_same_name_have_blackboards_of_their_own(tmp_path):
    calls = '<SubTree ID="Sub" name="s" word="a"/><SubTree ID="Sub" name="s" word="b"/>'
    tree, bench = build(tmp_path, f"<Sequence>{calls}</Sequence>", Sub='<Say text="{word}"/>')
    tree.tick()
    assert bench.log == ["a", "b"]


@pytest.mark.parametrize(("store", "cause"), [({}, "is not set"), ({"word": Plan()}, "expected text, not a Plan")])
def test_reading_an_unset_or_ill_typed_key_names_the_node_file_and_line(tmp_path, store, cause):
    blueprint = load_tree(write(tmp_path, '<Say name="greet" text="{word}"/>'), LEAVES, provided=["word"])
    with pytest.raises(NodeError, match=rf"tree.xml:2: greet: port 'text'.*{cause}"):
        blueprint.build(Bench(blackboard=store)).tick()


def test_possible_values_follow_subtree_literals_and_set_blackboard(tmp_path):
    blueprint = load(
        tmp_path,
        """<Sequence>
          <SetBlackboard output_key="a" value="shaft"/><SetBlackboard output_key="b" value="{a}"/>
          <SetBlackboard output_key="a" value="{b}"/><SetBlackboard output_key="b" value="gear"/><Think comment="{c}"/>
          <Say text="lid"/><SubTree ID="Sub" part="case"/><SubTree ID="Sub" part="{b}"/><SubTree ID="Sub" part="{c}"/>
          <Move/>
        </Sequence>""",
        Sub='<Say text="{part}"/>',
    )
    values = [spec.possible_values("text") for spec in blueprint.walk() if spec.leaf is Say]
    assert values == [["lid"], ["case"], ["gear", "shaft"], None]
    move = blueprint.root.children[-1]
    assert (move.possible_values("height"), move.possible_values("plan")) == (["0.1"], [])


def test_ports_that_name_the_same_entry_are_recognised_across_subtrees(tmp_path):
    blueprint = load(tmp_path, '<Sequence><Think/><SubTree ID="Sub" p="{plan}"/></Sequence>', Sub='<Move plan="{p}"/>')
    _, think, _, move = blueprint.walk()
    assert think.entry("plan") == move.entry("plan") == ("Main", "plan")
    assert move.writers("plan") == [(think, "plan")]
    assert move.entry("height") is None


def test_leaves_work_in_a_tree_built_by_hand():
    bench = Bench()
    leaves = [Think(context=bench), Move("go", context=bench, plan="{plan}", height=1), Work(context=bench, ticks=0)]
    tree = py_trees.trees.BehaviourTree(py_trees.composites.Sequence("all", memory=True, children=leaves))
    tree.tick()
    assert tree.root.status is Status.SUCCESS
    tree.root.stop(Status.INVALID)
    assert bench.log[0] == (Plan(3), 1.0) and bench.log[-1] == ("Work", "terminate", "SUCCESS")
    assert not py_trees.blackboard.Blackboard.storage


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Say(), "'text' is missing"),
        (lambda: Say(txet="a"), "did you mean 'text'"),
        (lambda: Move(height="high"), "expected a finite number"),
        (lambda: Say(text="{word}"), "pass context"),
        (lambda: Think(plan=Plan()), "is an output"),
    ],
)
def test_a_leaf_built_by_hand_refuses_bad_ports_at_once(make, cause):
    with pytest.raises(NodeError, match=cause):
        make()


@pytest.mark.parametrize("name", ["name", "status", "update", "condition"])
def test_a_port_cannot_hide_an_attribute_of_the_node(name):
    with pytest.raises(TypeError, match="reserved"):
        type("Bad", (Leaf,), {name: Input(str)})


def test_a_port_can_go_by_a_reserved_name_in_the_tree(tmp_path):
    class Report(Leaf):
        state = Input(str, name="status")

        def update(self):
            return Status[self.state]

    tree = load_tree(write(tmp_path, '<Report status="FAILURE"/>'), {"Report": Report}).build(Bench())
    assert tree.tick() is Status.FAILURE


def test_a_scripts_numbers_serve_ports_of_other_types(tmp_path):
    steps = '<Script code="a := 4 / 2; b := 1 > 2; c := 7"/><Say text="{c}"/><Work ticks="{a}"/>'
    tree, bench = build(tmp_path, f'<RunOnce then_skip="{{b}}"><Sequence>{steps}</Sequence></RunOnce>')
    assert [tree.tick().name for _ in range(4)] == ["RUNNING", "RUNNING", "SUCCESS", "SUCCESS"]
    assert bench.log.count("7") == 1
