import random

import pytest
from cellwright.executive.tree import Status
from cellwright.executive.tree.loading import limits
from cellwright.executive.tree.loading.loader import inspect_tree, load_tree

from .tree_kit import LEAVES, Bench, build, document, load, problems_in, write

AS_GROOT_SAVES = """<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <BehaviorTree ID="Greet">
    <Say name="première" text="{word}" _description="Says it"/>
  </BehaviorTree>

  <BehaviorTree ID="Main">
    <Sequence>
      <SubTree ID="Greet" word="größe" spare="1" _autoremap="false"/>
      <SubTree ID="Greet" spare="1"/>
      <Action ID="Move" plan="" height="0.1"/>
    </Sequence>
  </BehaviorTree>

  <!-- Description of Node Models (used by Groot) -->
  <TreeNodesModel>
    <SubTree ID="Greet" editable="true">
      <input_port name="word" default="hello">What to say</input_port>
      <input_port name="spare"/>
    </SubTree>
    <Action ID="Say" editable="true">
      <input_port name="text"/>
    </Action>
  </TreeNodesModel>
</root>
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "iso-8859-1"])
def test_a_file_in_groots_style_loads_the_same_in_any_encoding_and_folder(tmp_path, encoding, newline):
    path = tmp_path / "côté cellule" / "my tree.xml"
    path.parent.mkdir()
    path.write_bytes(AS_GROOT_SAVES.replace("UTF-8", encoding).replace("\n", newline).encode(encoding))
    blueprint, bench = load_tree(path, LEAVES), Bench()
    assert blueprint.build(bench).tick() is Status.SUCCESS
    assert bench.log == ["größe", "hello", (None, 0.1)]
    assert [(spec.uid, spec.line) for spec in blueprint.walk()] == list(enumerate([8, 9, 4, 10, 4, 11], start=1))
    assert blueprint.root.children[0].children[0].path == "Greet::2/première"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("<root>\n<BehaviorTree>\n</root>", "3: this is not valid XML: mismatched tag; close the <BehaviorTree> of"),
        ("<root>\n<BehaviorTree>", "2: this is not valid XML: the file ends too soon; close the <BehaviorTree> of"),
        (document("<Work name=a/>"), '2: this is not valid XML: expected name="value" or > in the <Work> of line 2'),
        (document('<Work ticks="1" ticks="2"/>'), "duplicate attribute ticks; look at column 17"),
        (document('<Work name="&#0;"/>'), "a character that XML forbids"),
        (document('<Work name="&#xD800;"/>'), "a character that XML forbids"),
        (document("<!-- <Work/>"), "this <!-- has no -->"),
        (document("<Work/>") + "</root>", "</root> closes nothing"),
        ("<html/>", "not <html>"),
        ("<root/>", "there is no tree"),
        (document("<Work/>").replace('"4"', '"3"'), "format 3 is not supported"),
        (document("<Work/>").replace('execute="Main"', 'execute="Mian"'), "did you mean 'Main'?"),
        (document("<Work/>", B="<Work/>").replace('main_tree_to_execute="Main"', ""), "any of Main, B could be"),
        (document("<Work/><Work/>"), "exactly one top node"),
        (document(""), "exactly one top node"),
        (document("<Work/>").replace("</root>", '<include path="gone.xml"/></root>'), "3: there is no file"),
        (document("<Work/>").replace("</root>", '<include ros_pkg="a" path="b"/></root>'), "no ROS package 'a'"),
        (AS_GROOT_SAVES.replace(' spare="1"/>', "/>"), "10: subtree 'Greet' needs port 'spare'"),
        ('<!DOCTYPE root [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>' + document('<Say text="&b;"/>'), "DOCTYPE"),
        (document("<Work/>") + " " * limits.MAX_FILE_BYTES, "limit is 2 MB"),
        (document("<Inverter>" * 5000 + "<Work/>" + "</Inverter>" * 5000), "deeper than the limit"),
        (document("<Sequence>" + "<Work/>" * limits.MAX_ELEMENTS + "</Sequence>"), "more elements than the limit"),
        (document(f'<Work name="{"x" * 201}"/>'), "a name is longer than the limit"),
        (document(f'<Say text="{"x" * 10_001}"/>'), "an attribute is longer than the limit"),
    ],
    ids=lambda text: text[:40],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    path = tmp_path / "tree.xml"
    path.write_text(text, encoding="utf-8")
    (problem,) = problems_in(path)
    assert cause in problem


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("<root ", '\n <?xml version="1.0"?><!DOCTYPE root><!-- a -- b --><root ', None),
        ('"4"', '"4.0" _editor="x" xmlns:xsi="y"', None),
        ('ID="Main"', 'ID="Main" _favorite="true" _hardcoded="false" description="a < b & c"', None),
        ("<Say ", '<Say _collapsed="true"_comment="" _skipIf="1 > 2 && 1 < 2" _post="" ', None),
        ("main_tree_to_execute", "main_tree", "did you mean 'main_tree_to_execute'?"),
        ("</root>", "<Layout/></root>", "ignoring the unknown element 'Layout'"),
        ("</root>", "</root><root/>", "stands after </root>"),
        ("<BehaviorTree ", '<BehaviorTree ID="Main"><Work/></BehaviorTree><BehaviorTree ', "this one takes its place"),
    ],
)
def test_what_behaviortree_cpp_lets_pass_in_a_file_changes_nothing(tmp_path, old, new, warning):
    path, bench = tmp_path / "tree.xml", Bench()
    path.write_text(document('<Say text="R&D &amp; &#xE9;&#233;\n&lt;"/>').replace(old, new))
    blueprint = load_tree(path, LEAVES)
    assert (blueprint.build(bench).tick(), bench.log) == (Status.SUCCESS, ["R&D & éé <"])
    assert [warning in found.cause for found in blueprint.warnings] == [True] * bool(warning)


def test_defaults_on_a_tree_fill_the_ports_that_a_call_leaves_out_or_blank(tmp_path):
    calls = '<Say text="{word}"/><SubTree ID="Sub"/><SubTree ID="Sub" word=""/><SubTree ID="Sub" word="given"/>'
    text = document(f"<Sequence>{calls}</Sequence>", Sub='<Say text="{word}"/>')
    path, bench = tmp_path / "tree.xml", Bench()
    path.write_text(
        text.replace('Tree ID="Sub">', 'Tree ID="Sub" word="sub" spare="1">').replace(
            'ID="Main"', 'ID="Main" word="main"'
        )
    )
    blueprint = load_tree(path, LEAVES)
    blueprint.build(bench).tick()
    assert (bench.log, blueprint.warnings) == (["main", "sub", "sub", "given"], ())


@pytest.mark.parametrize("port", ['<output_port name="result"/>', '<input_port name="result" default=""/>', ""])
def test_a_blank_subtree_port_is_empty_text_and_can_be_written(tmp_path, port):
    reads, writes = """<ScriptCondition code="result == ''"/>""", '<SetBlackboard output_key="result" value="ok"/>'
    for body in (reads, writes):
        model = f'<TreeNodesModel><SubTree ID="Sub">{port}</SubTree></TreeNodesModel></root>'
        (path := tmp_path / "tree.xml").write_text(
            document('<SubTree ID="Sub" result=""/>', Sub=body).replace("</root>", model)
        )
        blueprint = load_tree(path, LEAVES)
        assert (blueprint.build(Bench()).tick(), blueprint.warnings) == (Status.SUCCESS, ())


def test_a_subtree_that_is_run_by_itself_has_its_declared_defaults(tmp_path):
    path, bench = tmp_path / "tree.xml", Bench()
    path.write_text(AS_GROOT_SAVES.replace('format="4"', 'format="4" main_tree_to_execute="Greet"'), encoding="utf-8")
    load_tree(path, LEAVES).build(bench).tick()
    assert bench.log == ["hello"]


def test_a_missing_file_or_a_folder_is_a_problem_not_a_crash(tmp_path):
    assert "cannot read" in problems_in(tmp_path / "gone.xml")[0]
    assert "not a file" in problems_in(tmp_path)[0]


def library(path, *includes, body=""):
    path.parent.mkdir(exist_ok=True)
    path.write_text("<root>" + "".join(f'<include path="{name}"/>' for name in includes) + f"{body}</root>")
    return path


def test_includes_are_relative_to_their_file_and_read_once(tmp_path):
    common = library(tmp_path / "lib" / "common.xml", body='<BehaviorTree ID="Sub">\n<Work/></BehaviorTree>')
    library(tmp_path / "lib" / "more.xml", "common.xml", body='<BehaviorTree ID="Spare"><Work/></BehaviorTree>')
    main = '<BehaviorTree ID="Main"><SubTree ID="Sub"/></BehaviorTree>'
    blueprint = load_tree(library(tmp_path / "tree.xml", "lib\\more.xml", "./lib/common.xml", body=main), LEAVES)
    work = blueprint.root.children[0]
    assert (work.file, work.line, len(blueprint.files)) == (common, 2, 3)


def test_an_include_from_a_ros_package_is_found_installed_or_beside_this_one(tmp_path, monkeypatch):
    (tmp_path / "share").mkdir()
    body = '<include ros_pkg="shared" path="sub.xml"/><BehaviorTree ID="Main"><SubTree ID="Sub"/></BehaviorTree>'
    main = library(tmp_path / "mine" / "tree.xml", body=body)
    for folder, prefix in ((tmp_path / "shared", ""), (tmp_path / "share" / "shared", str(tmp_path))):
        monkeypatch.setenv("AMENT_PREFIX_PATH", prefix)
        included = library(folder / "sub.xml", body='<BehaviorTree ID="Sub"><Work/></BehaviorTree>')
        assert load_tree(main, LEAVES).files[1].samefile(included)


def test_an_include_cycle_is_refused(tmp_path):
    library(tmp_path / "b.xml", "a.xml")
    path = library(tmp_path / "a.xml", "b.xml", body="<BehaviorTree><Work/></BehaviorTree>")
    assert problems_in(path) == ["1: the includes form a cycle, a.xml -> b.xml -> a.xml; remove this one"]


def test_too_many_files_are_refused(tmp_path):
    for index in range(limits.MAX_FILES + 1):
        library(tmp_path / f"{index}.xml", f"{index + 1}.xml")
    assert any("more files than the limit" in problem for problem in problems_in(tmp_path / "0.xml"))


@pytest.mark.parametrize(("calls", "levels", "cause"), [(10, 20, "more nodes"), (1, 200, "nested deeper")])
def test_subtrees_that_expand_past_a_limit_are_refused(tmp_path, calls, levels, cause):
    call = '<SubTree ID="T{}"/>'
    trees = {f"T{level}": f"<Sequence>{call.format(level + 1) * calls}</Sequence>" for level in range(levels)}
    (problem,) = problems_in(write(tmp_path, call.format(0), **trees, **{f"T{levels}": "<Work/>"}))
    assert cause in problem


def test_scripts_that_expand_past_their_limit_are_refused(tmp_path):
    calls = '<SubTree ID="Sub"/>' * (limits.MAX_SCRIPT_CHARACTERS // 5000 + 1)
    (problem,) = problems_in(write(tmp_path, f"<Sequence>{calls}</Sequence>", Sub=f'<Script code="{"1;" * 2500}"/>'))
    assert "more characters of script than the limit" in problem


def test_a_tree_as_deep_as_the_limit_ticks_and_draws(tmp_path):
    xml = "<Inverter>" * (limits.MAX_DEPTH - 1) + "<Work/>" + "</Inverter>" * (limits.MAX_DEPTH - 1)
    assert build(tmp_path, xml)[0].tick() is Status.RUNNING
    assert load(tmp_path, xml).svg()


def test_a_damaged_file_gives_problems_or_a_tree_but_never_a_crash(tmp_path):
    generator, path = random.Random(0), tmp_path / "tree.xml"
    pieces = AS_GROOT_SAVES.replace('"', '\0"\0').replace(" ", "\0 \0").split("\0")
    words = [piece for piece in pieces if piece.strip(' "\n')] + ["", "{@}", "{=}", "Main", "\x00", "\udcff", "<", "&"]
    for _ in range(500):
        damaged = list(pieces)
        damaged[generator.choice([i for i, piece in enumerate(pieces) if piece in words])] = generator.choice(words)
        path.write_bytes("".join(damaged).encode(errors="surrogateescape"))
        blueprint, problems = inspect_tree(path, LEAVES)
        assert problems or blueprint.build(Bench())
        if blueprint:
            assert blueprint.svg() and blueprint.groot_xml()
