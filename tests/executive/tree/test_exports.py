import itertools
import json
from xml.etree import ElementTree

import pytest
from cellwright.executive.tree.export.groot import nodes_model_xml

from .tree_kit import LEAVES, load

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def blueprint(tmp_path):
    main = """<Sequence name="&lt;img src=x onerror=alert(1)&gt;">
      <SubTree ID="Sub" name="first" word="a &amp; b"/><SubTree ID="Sub" word="c"/>
      <Parallel name="tall" success_count="1" failure_count="1"><IsReady/></Parallel><Move height="0.2"/>
    </Sequence>"""
    return load(tmp_path, main, Sub='<Say text="{word}"/>')


def test_the_description_is_plain_data(blueprint):
    say = {"uid": 3, "type": "Say", "name": "Say", "category": "action", "ports": {"text": "{word}"}, "children": []}
    first = json.loads(json.dumps(blueprint.describe()))["children"][0]
    assert (first["category"], first["subtree"], first["children"]) == ("subtree", "Sub", [say])


def test_groots_monitor_gets_one_tree_for_each_instance_and_every_uid(blueprint):
    root = ElementTree.fromstring(blueprint.groot_xml())
    trees = [(tree.get("ID"), tree.get("_fullpath")) for tree in root.findall("BehaviorTree")]
    assert trees == [("Main", ""), ("Sub", "first"), ("Sub", "Sub::4")]
    assert [node.get("_fullpath") for node in root.findall(".//SubTree[@_uid]")] == ["first", "Sub::4"]
    assert sorted(int(node.get("_uid")) for node in root.findall(".//*[@_uid]")) == list(range(1, 9))
    assert root.find("TreeNodesModel/Control[@ID='Sequence']") is not None


def test_the_palette_lists_leaves_with_their_ports():
    model = ElementTree.fromstring(nodes_model_xml(LEAVES)).find("TreeNodesModel")
    assert [node.get("ID") for node in model] == sorted(LEAVES)
    assert model.find("Condition").get("ID") == "IsReady"
    height = model.find("Action[@ID='Move']/input_port[@name='height']")
    assert (height.get("type"), height.get("default"), height.text) == ("double", "0.1", "Metres")
    assert model.find("Action[@ID='Think']/output_port").get("default") == "{plan}"
    assert model.find("Action[@ID='Say']//Metadata").get("description") == "Notes a text."


def test_users_text_stays_text_in_the_drawing(blueprint):
    svg = ElementTree.fromstring(blueprint.svg())
    assert {"<img src=x onerror=alert(1)>", "word = a & b"} <= {text.text for text in svg.iter(f"{SVG}text")}
    assert {node.tag.removeprefix(SVG) for node in svg.iter()} == {"svg", "title", "g", "rect", "text", "path"}


def test_boxes_stay_on_the_page_and_never_overlap(blueprint):
    svg = ElementTree.fromstring(blueprint.svg())
    page, *boxes = ([float(box.get(k, 0)) for k in ("x", "y", "width", "height")] for box in svg.iter(f"{SVG}rect"))
    assert len(boxes) == 8
    assert all(box[axis] > 0 and box[axis] + box[axis + 2] < page[axis + 2] for box in boxes for axis in (0, 1))
    for a, b in itertools.combinations(boxes, 2):
        assert any(a[axis] + a[axis + 2] < b[axis] or b[axis] + b[axis + 2] < a[axis] for axis in (0, 1))
