import re
import shutil
from pathlib import Path

import pytest
from cellwright.drivers.key_files import read_keys
from cellwright.executive import load_models, load_product
from cellwright.executive.authoring.full_check import CheckOptions, check_product
from cellwright.executive.product.folder import bundled, load_teacher
from cellwright.executive.run.checks import load_checked
from cellwright.geometry import InputError
from running import cellwright, run_json

SAMPLES = Path(__file__).parents[2] / "samples"


def copy(name, tmp_path, **edits):
    """`edits` maps a file's stem to pairs of old and new text."""
    folder = shutil.copytree(bundled()[name], tmp_path / "a prodüct")
    if name == "starter" and "tree" in edits:
        (folder / "step_by_step.xml").replace(folder / "tree.xml")
    for stem, pairs in edits.items():
        (path,) = folder.glob(f"{stem}.*")
        for old, new in pairs:
            assert old in path.read_text()
            path.write_text(path.read_text().replace(old, new, 1))
    return folder


def problems_of(folder):
    """Each as the file's name, the text of the line and the cause."""
    found = check_product(folder, CheckOptions(rounds=0), lambda message: None).problems
    return [
        (Path(p.file).name, p.line and Path(p.file).read_text().split("\n")[p.line - 1].strip(), p.cause) for p in found
    ]


@pytest.mark.parametrize("name", bundled())
def test_the_bundled_products_have_no_problems(name):
    assert problems_of(name) == []


def test_every_problem_is_reported_at_once_on_its_line_with_a_suggestion(tmp_path):
    product = [
        ("symmetry = 4", "symetry = 4"),
        ("block = { position = [0.50, 0.15", "blok = { position = [0.50, 0.15"),
        ('accept = "in_tray"', 'accept = "in_try"'),
        ("[0.25, -0.45, 0.19]", "[0.25, -0.45]"),
    ]
    tree = [
        ("<Observe/>", "<Observ/>"),
        ('state="upright"', 'state="uprite"'),
        ('skill="place"', 'skill="plaec"'),
        ('<VerifyGoal goal="in_tray"', '<VerifyGoal goal="in_tra"'),
        ("<GoHome/>", '<GoalReached goal="{wanted}"/>'),
    ]
    problems = problems_of(
        copy(
            "starter", tmp_path, product=product, tree=tree, cell=[('type="box" size="0.016', 'type="bax" size="0.016')]
        )
    )
    expected = [
        ("product.toml", "symetry", "did you mean 'symmetry'"),
        ("product.toml", "blok", "did you mean 'block'"),
        ("product.toml", "in_try", "did you mean 'in_tray'"),
        ("product.toml", "workspace_min", "must be a list of 3"),
        ("tree.xml", "Observ", "did you mean 'Observe'"),
        ("tree.xml", "uprite", "did you mean 'upright'"),
        ("tree.xml", "plaec", "did you mean 'place'"),
        ("tree.xml", "in_tra", "did you mean 'in_tray'"),
        ("tree.xml", "wanted", "never written"),
        ("cell.xml", "bax", "bax"),
    ]
    for file, line, cause in expected:
        assert any(name == file and line in text and cause in said for name, text, said in problems), (line, problems)


def test_check_catches_skills_that_do_not_chain_for_a_lying_cap(tmp_path, ebike_models):
    shortened = [
        ("insert,grasp,re_orient,grasp,", "insert,grasp,"),
        ('rest="grasp,re_orient,grasp,', 'rest="grasp,'),
        (
            '<ExecuteSkill name="re_orient" skill="re_orient"/>\n'
            '            <ExecuteSkill name="grasp" skill="grasp"/>',
            "",
        ),
    ]
    report = run_json("check", copy("ebike", tmp_path, tree=shortened))
    assert not report["ok"]
    (problem,) = report["problems"]
    assert problem["message"].startswith("in the case 'good, lying', attach was never taught after this grasp")


def test_check_catches_skills_that_chain_in_no_scene_and_a_skill_out_of_turn(tmp_path):
    ((_, line, cause),) = problems_of(copy("starter", tmp_path, tree=[("pick,place", "pick,pick,place")]))
    assert ("PlanSkills" in line, "pick was never taught after this pick" in cause) == (True, True)
    ((_, line, cause),) = problems_of(copy("starter", tmp_path / "other", tree=[('skill="pick"', 'skill="place"')]))
    assert "place is not the next skill of the plan" in cause


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({"product": [("0.75, 0.45, 0.60", "0.75, 0.10, 0.60")]}, "goals.in_tray.block: this is outside the workspace"),
        ({"product": [("[0, 20]", "[20, 0]")]}, "`tilt_deg` must be [least, most]"),
        ({"product": [('["on_table"]', '"on_table"')]}, "must be a list"),
        ({"cell": [("0.016 0.016 0.02", "16 16 20")]}, "block overlap at the start"),
        ({"cell": [("<freejoint/>", "")]}, "give it a <freejoint/>"),
        ({"cell": [("</body>", "")]}, "a tag here is not closed"),
        ({"teacher": [('after = ["pick.from_above"]', "")]}, "`of` needs a part in the hand"),
    ],
)
def test_one_mistake_is_one_problem(tmp_path, edits, cause):
    ((_, _, found),) = problems_of(copy("starter", tmp_path, **edits))
    assert cause in found


def test_a_refusal_is_json_too_and_names_a_product_nearby(tmp_path):
    copy("starter", tmp_path).rename(tmp_path / "sorter")
    done = cellwright("check", "sortr", "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "{\"error\": \"unknown product 'sortr'; did you mean 'sorter'?\"}\n")


def test_run_makes_the_static_checks_before_it_starts_anything(tmp_path):
    done = cellwright(
        "run", copy("starter", tmp_path, tree=[("<BackOff/>", "<Parallel><BackOff/><GoHome/></Parallel>")])
    )
    assert (done.returncode, done.stdout, "tree.xml:" in done.stderr, "Traceback" in done.stderr) == (
        2,
        "",
        True,
        False,
    )


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n")])
def test_files_as_windows_saves_them_load_the_same(tmp_path, encoding, newline):
    folder = copy("starter", tmp_path)
    for path in (*folder.glob("*.toml"), *folder.glob("*.xml")):
        path.write_text(path.read_text(), encoding=encoding, newline=newline)
    (product, blueprint), (original, original_blueprint) = load_checked(folder), load_checked("starter")
    assert (product.settings, blueprint.describe()) == (original.settings, original_blueprint.describe())
    assert problems_of(folder) == []


def test_accented_names_and_spaces_in_the_path_run(tmp_path):
    folder = copy("starter", tmp_path)
    for path in (*folder.glob("*.*"), *folder.glob("demos/*/*.csv")):
        text = path.read_text().replace("block", "pièce").replace("in_tray", "à_côté")
        path.write_text(re.sub(r'(?<![\w"])(pièce|à_côté)(?=]| =)', r'"\1"', text) if path.suffix == ".toml" else text)
    assert run_json("run", folder, "--fast", "--cycles", 1)["cycles"][0]["verified"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", r"product\.toml:3: format: must be 1, not 2"),
        ("[parts.block]", "[parts.pièce]", "put a name with accents in quotes"),
        ("symmetry = 4", "symmetry = 2.5", "must be 'round' or a whole number, not 2.5"),
        ("[home]", "[home", r"product\.toml:8: this is not valid TOML"),
        ("[limits]", "[limits]\nspeed = 9", r"`speed` must be above 0 and at most 1\.7"),
        ("[limits]", "[limits]\nspeed = nan", r"product\.toml:13: limits\.speed: must be a number"),
        ("0.0, 0.36]", "0.0, 0.9]", r"product\.toml:9: home\.position: this is outside the workspace"),
        ('name = "starter"', "", "the setting 'name' is missing"),
        ("format = 1", "format = 1\nx = " + "[" * 5000, "nested too deeply"),
        ("format = 1", "format = 1\n" + "#" * 1_100_000, "the limit is 1 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_settings_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_product(copy("starter", tmp_path, product=[(old, new)]))


def test_a_model_is_learned_again_exactly_when_its_recordings_or_settings_change(tmp_path):
    folder, learned = copy("starter", tmp_path), []
    load_models(load_product(folder))
    load_models(load_product(folder), on_learn=learned.append)
    (folder / "demos" / "place" / "demo_01.csv").unlink()
    load_models(load_product(folder), on_learn=learned.append)
    (folder / "product.toml").write_text(
        (folder / "product.toml").read_text().replace("pick = {}", "pick = { states = 7 }")
    )
    assert load_models(load_product(folder), on_learn=learned.append)["pick"].state_count == 7
    assert learned == ["Learning place (2 of 2)", "Learning pick (1 of 2)"]


def test_check_and_run_name_the_recordings_that_learn_leaves_out_also_from_the_cache(tmp_path):
    folder = copy("starter", tmp_path)
    stray = shutil.copy(folder / "demos" / "place" / "demo_01.csv", folder / "demos" / "pick" / "wrong.csv")
    assert run_json("learn", stray.parent, "-o", tmp_path / "pick.skill")["left_out"] == ["wrong.csv"]
    checked = run_json("check", folder, "--cycles", 0)
    assert checked["ok"]
    assert [warning.split(" does not fit")[0] for warning in checked["warnings"]] == [f"Warning: {stray}"]
    ran = cellwright("run", folder, "--fast", "--cycles", 1)
    assert (ran.returncode, "Learning" in ran.stderr) == (0, False)
    assert checked["warnings"][0] in ran.stderr
    stray.rename(stray.with_name("wrong_take.csv"))
    assert "wrong_take.csv does not fit" in cellwright("check", folder, "--cycles", 0).stdout


def test_a_leaf_arrives_through_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "plant.py").write_text("from cellwright.executive.tree import Leaf\nclass RingBell(Leaf): ...\n")
    (info := tmp_path / "plant-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: plant\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[cellwright.leaves]\nplant = plant\n")
    folder = copy("starter", tmp_path, tree=[("<Observe/>", "<RingBell/>")])
    assert len(problems_of(folder)) == 1
    monkeypatch.syspath_prepend(tmp_path)
    assert problems_of(folder) == []


def test_an_error_in_a_product_s_leaves_names_its_line(tmp_path):
    folder = copy("starter", tmp_path, product=[("format = 1", 'format = 1\nleaves = ["mine.py"]')])
    (folder / "mine.py").write_text("import math\nimport no_such_plc\n")
    assert problems_of(folder) == [
        ("mine.py", "import no_such_plc", "cannot import it: ModuleNotFoundError: No module named 'no_such_plc'")
    ]


def test_new_overwrites_nothing(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert cellwright("new", tmp_path).returncode == 2
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_version_1_products_and_keys_open():
    product = load_product(SAMPLES / "products" / "version_1")
    assert (product.settings.symmetries, product.settings.contact.jam_depth) == ({"lid": 0, "box": 2}, 0.01)
    assert product.simulation().feed[0].attributes == {"lid": {"scratched": False}}
    assert load_teacher(product).skills["close"]["gently"].waypoints[2].gripper == "open"
    assert read_keys(SAMPLES / "keys" / "version_1.json").peer == "2" * 40
