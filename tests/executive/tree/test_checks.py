import pytest
from cellwright.common.errors import Problems
from cellwright.executive.tree import Status
from cellwright.executive.tree.loading.loader import inspect_tree, load_tree

from .tree_kit import LEAVES, Bench, Say, Think, load, problems_in, write


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        ("<Secuence><Work/></Secuence>", "unknown node 'Secuence'; did you mean 'Sequence'?"),
        ('<Action ID="Wrok"/>', "did you mean 'Work'?"),
        ("<Action/>", "has no ID"),
        ("<Sub/>", 'write <SubTree ID="Sub"/>'),
        ('<Say txet="a"/>', "unknown port 'txet'; did you mean 'text'?"),
        ('<Say text=""/>', "Say needs port 'text' (What to note)"),
        ('<Say text="{word"/>', "not a valid key"),
        ('<Say text="{}"/>', "not a valid key"),
        ('<Move height="10 cm"/>', "expected a finite number, not '10 cm'"),
        ('<Sleep msec="-5"/>', "at least 0"),
        ("<Sequence/>", "at least 1 child and has 0"),
        ("<Inverter><Work/><Work/></Inverter>", "takes 1 child and has 2"),
        ("<IfThenElse><Work/></IfThenElse>", "2 or 3 children"),
        ('<Switch2 variable="a" case_1="a" case_2="b"><Work/><Work/></Switch2>', "the last is the default"),
        ("<Work><Work/></Work>", "takes no children"),
        ('<Parallel success_count="3"><Work/><Work/></Parallel>', "can never be reached"),
        ('<SubTree ID="Sub" _autoremap="yes"/>', "expected true or false"),
        ("<Script/>", "Script needs port 'code'"),
        ('<ScriptCondition code=""/>', "ScriptCondition needs port 'code'"),
        (
            '<Precondition if="1" else="IDLE"><Work/></Precondition>',
            "expected one of RUNNING, SUCCESS, FAILURE, SKIPPED",
        ),
        ('<LoopInt queue="1;x"><Work/></LoopInt>', "expected a whole number, not 'x'"),
        ("<TryCatch><Work/></TryCatch>", "at least 2 children"),
        ('<TryCatch catch_on_halt="true"><Work/><Move/></TryCatch>', "is being halted"),
        ("<SequenceStar><Work/></SequenceStar>", "format 4 calls it SequenceWithMemory"),
        ('<SubTree ID="Sup"/>', "did you mean 'Sub'?"),
        ('<SubTree ID="Main"/>', "recursive, Main -> Main"),
        ('<Say text="{word}"/>', "{word} is read and never written"),
        ('<Sequence><Think/><Move plan="{plna}"/></Sequence>', "did you mean 'plan'?"),
        ('<Sequence><UnsetBlackboard key="a"/><Say text="{a}"/></Sequence>', "never written"),
        ('<Sequence><Think/><Say text="{plan}"/></Sequence>', "writes Plan"),
        ('<Sequence><Thnik comment="{a}"/><Say text="{a}"/></Sequence>', "did you mean 'Think'?"),
        ('<Parallel><Move/><Inverter><SubTree ID="Sub"/></Inverter></Parallel>', "could command the arm at once"),
        ("<ParallelAll><Move/><Work/><Move/></ParallelAll>", "could command the arm at once"),
        ("<WhileDoElse><Move/><Work/><Move/></WhileDoElse>", "could command the arm at once"),
    ],
)
def test_one_mistake_gives_one_problem_with_its_line_and_remedy(tmp_path, xml, cause):
    (problem,) = problems_in(write(tmp_path, xml, Sub="<Move/>"))
    assert cause in problem
    assert problem.startswith("3: " if "SubTree" in xml and "arm" in cause else "2: ")


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        ('<Think comment="word"/>', 'write comment="{word}"'),
        ('<SetBlackboard output_key="{a}" value="1"/>', 'write output_key="a"'),
        ('<Work result="{FAILURE"/>', "is text, not a valid key"),
        ('<Sleep msec="1.5"/>', "a whole number, not 1.5"),
        ("<Work>5</Work>", "text between its tags"),
        ('<Work _skipif="1"/>', "did you mean '_skipIf'?"),
        ('<SubTree ID="Sub" _automap="true"/>', "did you mean '_autoremap'?"),
        ('<SubTree ID="Sub" __shared_blackboard="true"/>', 'format 4 has _autoremap="true"'),
        ('<SubTree ID="Sub" speed="3"/>', "ignoring the unknown port 'speed'"),
        ('<Sleep msec="{pause}"/>', "{pause} is read and never written"),
        ('<Sequence><SetBlackboard output_key="a" value="x"/><Sleep msec="{a}"/></Sequence>', "a whole number"),
        ('<Switch2 variable="a" case_1="a" case_2=""><Work/><Work/><Work/></Switch2>', "has no case_2"),
        ('<Sequence><Script code="done := 1"/><Work _skipIf="dnoe"/></Sequence>', "did you mean 'done'?"),
        ('<Script code="count += 1"/>', "list it under [keep]"),
        ('<Work _onHalted="a := 0" _skipIf="a = 1"/>', "column 37: = assigns; to compare, write =="),
        ('<ScriptCondition code="1 || 0 && 0"/>', "column 31: a || b && c is read as (a || b) && c"),
    ],
)
def test_what_is_merely_suspect_loads_with_one_warning(tmp_path, xml, cause):
    (warning,) = load(tmp_path, xml, Sub="<Move/>").warnings
    assert (warning.file.name, warning.line) == ("tree.xml", 2) and cause in warning.cause


def test_a_script_that_was_left_blank_succeeds_with_a_warning(tmp_path):
    blueprint = load(tmp_path, '<Script code=""/>')
    (warning,) = blueprint.warnings
    assert "does nothing" in warning.cause
    assert blueprint.build(Bench()).tick() is Status.SUCCESS


def test_a_file_of_several_trees_needs_a_main_one_only_if_it_is_not_included(tmp_path):
    trees = '<BehaviorTree ID="Lift"><Move/></BehaviorTree><BehaviorTree ID="Rest"><Work/></BehaviorTree>'
    library, chooser = tmp_path / "library.xml", tmp_path / "tree.xml"
    library.write_text(f'<root BTCPP_format="4">{trees}</root>')
    chooser.write_text('<root BTCPP_format="4" main_tree_to_execute="Rest"><include path="library.xml"/></root>')
    (problem,) = problems_in(library)
    assert "any of Lift, Rest could be the main tree" in problem
    assert load_tree(chooser, LEAVES).name == "Rest"


def test_the_ports_and_scripts_of_a_tree_that_is_never_run_give_only_warnings(tmp_path):
    unused = '<Sequence><Say txet="a"/><SubTree ID="Elsewhere"/><Script code="1 +"/></Sequence>'
    assert [warning.line for warning in load(tmp_path, "<Work/>", Unused=unused).warnings] == [3, 3, 3]


def test_a_value_that_a_script_may_change_is_not_judged_by_its_literal(tmp_path):
    steps = """<SetBlackboard output_key="a" value="lid"/><Script code="a += '#1'"/><Say text="{a}"/>"""
    blueprint = load(tmp_path, f"<Sequence>{steps}</Sequence>")
    assert blueprint.root.children[-1].possible_values("text") is None and not blueprint.warnings


@pytest.mark.parametrize(
    "xml",
    [
        "<Parallel><Work/><Sequence><Move/><Move/></Sequence></Parallel>",
        "<WhileDoElse><IsReady/><Move/><Move/></WhileDoElse>",
        "<ReactiveFallback><Sequence><IsReady/><Move/></Sequence><Move/></ReactiveFallback>",
    ],
)
def test_motions_that_take_turns_are_accepted(tmp_path, xml):
    load(tmp_path, xml)


def test_every_problem_is_reported_at_once_and_once_only(tmp_path):
    main = '<Sequence>\n<Wrok/>\n<Say text="{a}"/>\n<SubTree ID="Sub"/><SubTree ID="Sub"/></Sequence>'
    path = write(tmp_path, main, Sub='<Move height="x"/>', Unused="<Nonsense/>")
    with pytest.raises(Problems) as caught:
        load_tree(path, LEAVES)
    assert [(problem.file, problem.line) for problem in caught.value.problems] == [(path, n) for n in (3, 4, 6, 7)]
    assert len(str(caught.value).splitlines()) == 4


def test_a_faulty_tree_can_be_inspected_but_not_built(tmp_path):
    blueprint, _ = inspect_tree(write(tmp_path, '<Secuence><Say text="lid"/></Secuence>'), LEAVES)
    assert [spec.leaf for spec in blueprint.walk()] == [None, Say]
    with pytest.raises(Problems):
        blueprint.build(Bench())


def test_a_key_that_a_subtree_is_not_given_points_at_the_call(tmp_path):
    (problem,) = problems_in(write(tmp_path, '<SubTree ID="Sub"/>', Sub='<Say text="{part}"/>'))
    assert 'pass part="..." in the SubTree at tree.xml:2' in problem


def test_recursion_through_another_tree_is_refused(tmp_path):
    (problem,) = problems_in(write(tmp_path, '<SubTree ID="A"/>', A='<SubTree ID="B"/>', B='<SubTree ID="A"/>'))
    assert problem.startswith("4: the subtrees are recursive, A -> B -> A")


def test_a_leaf_cannot_replace_a_standard_node(tmp_path):
    with pytest.raises(Problems, match="name of a standard node"):
        load_tree(write(tmp_path, "<AlwaysSuccess/>"), {"Sleep": Say})


def test_a_leaf_wins_over_a_standard_node_that_the_first_release_lacked(tmp_path):
    blueprint = load_tree(write(tmp_path, "<Script/>"), {"Script": Think})
    assert blueprint.root.leaf is Think and '<output_port name="comment"' in blueprint.groot_xml()
