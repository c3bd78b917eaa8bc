"""Cycles of trees that name a goal, or loop over parts, through the command line."""

import re
import shutil

from cellwright.executive import load_product
from running import cellwright, run_json

LOOP = """<root BTCPP_format="4"><BehaviorTree ID="Cycle"><Sequence>
  <Achieve/>
  <ForEachPart kind="cube" part="{cube}"><Fallback>
    <PartIs part="{cube}" state="packed"/>
    <Sequence><PlanSkills skills="take,put" part="{cube}" seat="pocket"/><ExecutePlan/></Sequence>
  </Fallback></ForEachPart>
  <VerifyGoal goal="kitted"/>
</Sequence></BehaviorTree></root>"""


def small_kit(tmp_path, *changes):
    """One or two cubes, as the camera finds, and one drum that is left where it is."""
    folder = shutil.copytree(load_product("kit").folder, tmp_path / "kit")
    text = re.sub(r"(?m)^well = \{ holds.*\n", "", (folder / "product.toml").read_text())
    for old, new in (
        ("count = 4,", 'count = "any", states.packed = { seat = "pocket" },'),
        ("count = 3, ", ""),
        ('pocket = { holds = "cube"', 'cube = { seat = "pocket"'),
        ('arm = "fr3"', 'arm = "fr3"\ncounts.cube = [1, 2]'),
        *changes,
    ):
        assert old in text
        text = text.replace(old, new)
    (folder / "product.toml").write_text(text)
    (folder / "loop.xml").write_text(LOOP)
    return folder


def test_the_kit_is_packed_with_two_skills():
    [cycle] = run_json("run", "kit", "--fast", "--cycles", 1)["cycles"]
    assert (cycle["status"], cycle["verified"], cycle["skills"]) == ("success", True, ["take", "put"] * 7)
    assert len({fit["part"] for fit in cycle["fits"] if fit["seated"]}) == 7


def test_as_many_parts_as_the_camera_finds_are_packed_by_a_loop(tmp_path):
    folder = small_kit(tmp_path)
    assert run_json("check", folder, "--tree", "loop.xml", "--cycles", 0)["problems"] == []
    cycles = run_json("run", folder, "--tree", "loop.xml", "--fast", "--cycles", 3)["cycles"]
    assert {(cycle["status"], cycle["verified"]) for cycle in cycles} == {("success", True)}
    assert {len(cycle["skills"]) for cycle in cycles} == {2, 4}


def test_a_part_that_is_dropped_or_nudged_keeps_its_name_and_is_packed(tmp_path):
    disturbed = "--disturb", 1, "--disturbances", "slip,nudge"
    cycles = run_json("run", small_kit(tmp_path), "--fast", "--cycles", 3, *disturbed)["cycles"]
    assert ({cycle["verified"] for cycle in cycles}, any(cycle["retries"] for cycle in cycles)) == ({True}, True)
    assert {fit["part"] for cycle in cycles for fit in cycle["fits"]} <= {"cube#1", "cube#2"}


def test_a_chip_in_a_pocket_of_the_loose_tray_is_no_success(tmp_path):
    folder = small_kit(tmp_path, ("[1, 2]", "[1, 1]"), ('cube = { seat = "pocket"', '"pocket#1" = { holds = "cube"'))
    (folder / "tree.xml").write_text((folder / "tree.xml").read_text().replace('"kitted"', '"kitted" attempts="1"'))
    [cycle] = run_json("run", folder, "--fast", "--cycles", 1, "--disturb", 1, "--disturbances", "chip")["cycles"]
    assert (cycle["status"], "cube#1 jammed" in cycle["reason"]) == ("failure", True)


def test_seats_on_a_fixture_are_taught_at_one_and_used_at_another(tmp_path):
    cellwright("new", folder := tmp_path / "p")
    text = (folder / "product.toml").read_text().replace("symmetry = 4 ", "height = 0.04\nsymmetry = 4 ")
    text = text.replace("pick = {}", 'pick = { part = ["block"] }').replace("[skills]", "[seats]\nSEATS\n[skills]")
    text = text.replace("place = {}", 'place = { part = ["block"], seat = ["tray", "table"] }')
    text = text.replace("SEATS", "tray.position = [0.5, 0.15, 0.205]\ntable.position = [0.62, 0.05, 0.2]")
    (folder / "product.toml").write_text(text.replace("position = [0.50, 0.15, 0.225]", 'seat = "table"'))
    [cycle] = run_json("run", folder, "--fast", "--cycles", 1)["cycles"]
    assert (cycle["status"], cycle["verified"], cycle["retries"]) == ("success", True, 0)


def test_a_skill_starts_from_a_home_that_is_far_from_where_it_was_taught(tmp_path):
    cellwright("new", folder := tmp_path / "p")
    text = (folder / "product.toml").read_text()
    (folder / "product.toml").write_text(text.replace("[0.50, 0.0, 0.36]", "[0.30, 0.35, 0.55]\nfingers = [1, 1, 0]"))
    [cycle] = run_json("run", folder, "--fast", "--cycles", 1, "--camera", "ideal")["cycles"]
    assert (cycle["status"], cycle["verified"], cycle["retries"]) == ("success", True, 0)


def test_the_goal_only_tree_does_what_the_e_bike_s_own_does(ebike_models):
    assert run_json("check", "--tree", "goal_only.xml", "--cycles", 0)["problems"] == []
    cycles = run_json("run", "--tree", "goal_only.xml", "--fast", "--cycles", 2)["cycles"]
    assert [(cycle["verified"], cycle["skills"]) for cycle in cycles] == [
        (True, ["grasp", "translate", "grasp", "drop"]),
        (True, ["pick", "insert", "grasp", "attach"]),
    ]


def test_plan_finds_the_skills_and_names_their_parts():
    report = run_json("plan", "kit", "--goal", "kitted", "--seed", 1)
    take, put = report["skills"][:2]
    assert (len(report["skills"]), take["skill"], put["skill"], take["seat"]) == (14, "take", "put", None)
    assert (put["parts"], put["seat"][:4] in ("pock", "well")) == ([*take["parts"], "tray"], True)
    assert cellwright("plan", "kit").returncode == 2
