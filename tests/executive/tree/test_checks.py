import pytest
from cellwright.common.errors import Problems
from cellwright.executive.tree.loading.loader import inspect_tree, load_tree

from .tree_kit import LEAVES, Bench, Say, load, problems_in, write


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
        ('<Think comment="word"/>', 'write comment="{word}"'),
        ('<SetBlackboard output_key="{a}" value="1"/>', 'write output_key="a"'),
        ("<Sequence/>", "at least 1 child and has 0"),
        ("<Inverter><Work/><Work/></Inverter>", "takes 1 child and has 2"),
        ("<IfThenElse><Work/></IfThenElse>", "2 or 3 children"),
        ('<Switch2 variable="a" case_1="a" case_2="b"><Work/><Work/></Switch2>', "the last is the default"),
        ("<Work><Work/></Work>", "takes no children"),
        ("<Work>5</Work>", "text between its tags"),
        ('<Parallel success_count="3"><Work/><Work/></Parallel>', "can never be reached"),
        ('<Script code="a := 1"/>', "Script is not supported"),
        ('<Work _skipIf="a"/>', "_skipIf is not supported"),
        ('<SubTree ID="Sub" _while="a"/>', "_while is not supported"),
        ('<SubTree ID="Sub" _autoremap="yes"/>', "expected true or false"),
        ('<SubTree ID="Sub" _automap="true"/>', "did you mean '_autoremap'?"),
        ('<SubTree ID="Sub" speed="3"/>', "unknown port 'speed'"),
        ('<SubTree ID="Sup"/>', "did you mean 'Sub'?"),
        ('<SubTree ID="Main"/>', "recursive, Main -> Main"),
        ('<Say text="{word}"/>', "{word} is read and never written"),
        ('<Sequence><Think/><Move plan="{plna}"/></Sequence>', "did you mean 'plan'?"),
        ('<Sequence><UnsetBlackboard key="a"/><Say text="{a}"/></Sequence>', "never written"),
        ('<Sequence><Think/><Say text="{plan}"/></Sequence>', "writes Plan"),
        ('<Sequence><Thnik comment="{a}"/><Say text="{a}"/></Sequence>', "did you mean 'Think'?"),
        ('<Sequence><SetBlackboard output_key="a" value="x"/><Sleep msec="{a}"/></Sequence>', "a whole number"),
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
