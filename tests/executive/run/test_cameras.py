"""The same skills and the same tree under each camera, through the command line."""

import shutil

import pytest
from cellwright.executive.authoring.full_check import CheckOptions, check_product
from running import cellwright, driver, run_json

pytestmark = pytest.mark.usefixtures("ebike_models")


def outcomes(*arguments):
    return [(c["status"], c["verified"], c["retries"]) for c in run_json("run", *arguments, "--fast")["cycles"]]


def edited(product, tmp_path, *changes):
    file = shutil.copytree(product.folder, tmp_path / "product") / "product.toml"
    text = file.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    file.write_text(text)
    return file.parent


@pytest.mark.parametrize("camera", ["ideal", "snapshot", "wrist"])
def test_every_case_is_done_under_another_camera(camera):
    assert outcomes("--camera", camera, "--seed", 3) == [("success", True, 0)] * 4


def test_the_arm_moves_aside_for_a_cap_that_it_hides_and_old_rejects_are_no_success(ebike, tmp_path):
    # From behind the hand at home, with the caps in its shadow.
    camera = "[camera]\nposition = [0.52, -0.03, 1.1]\n\n[simulation]\n"
    folder = edited(
        ebike,
        tmp_path,
        ("[simulation]\n", camera),
        ("-0.03, 0.22], spread = [0.05, 0.05", "0.0, 0.22], spread = [0.01, 0.005"),
    )
    cycles = run_json("run", folder, "--fast", "--seed", 1)["cycles"]
    assert [(cycle["verified"], cycle["status"], bool(cycle["skills"])) for cycle in cycles] == [
        (True, "success", True)
    ] * 4


def test_a_feed_that_the_camera_cannot_see_fails_check_and_every_cycle(ebike, tmp_path):
    # It sees only the container.
    camera = "[camera]\nposition = [0.44, -0.4, 0.5]\nquaternion = [1, 0, 0, 0]\nfield_of_view_deg = [40, 40]\n"
    folder = edited(ebike, tmp_path, ("[simulation]\n", camera + "[simulation]\n"))
    done = cellwright("check", folder)
    assert (done.returncode, "cannot see cap at the placement 'standing'" in done.stdout) == (1, True)
    assert cellwright("check", folder, "--camera", "wrist", "--arm", "ideal", "--cycles", 0).returncode == 0
    (folder / "tree.xml").write_text(
        (folder / "tree.xml").read_text().replace("<Observe/>", '<Observe parts="cap" msec="500"/>')
    )
    cycles = run_json("run", folder, "--fast", "--seed", 1)["cycles"]
    assert [cycle["status"] for cycle in cycles] == ["failure"] * 4
    assert any("only others" in cycle["reason"] for cycle in cycles)


def test_a_wrist_camera_is_carried_to_look_for_a_part_that_slipped():
    cycles = run_json("run", "starter", "--fast", "--camera", "wrist", "--disturb", 1, "--cycles", 10)["cycles"]
    assert "slip block" in [cycle["disturbance"] for cycle in cycles]
    assert [(cycle["status"], cycle["verified"]) for cycle in cycles] == [("success", True)] * 10


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[parts.cap]", "[parts.cap]\nlook_in = { position = [0.52, -0.03, 0] }", "outside its `look_in`"),
        ("[parts.cap]", '[parts.cap]\nlook_in = { frame = "peg", position = [0, 0, 0] }', "and no `frame`"),
        ("[simulation]", "[camera]\nposition = [900, 0, 800]\n[simulation]", "give it in metres"),
        ("[simulation]", "[camera]\nfield_of_view_deg = [70, 0]\n[simulation]", "each between 0 and 180"),
        ("most = 3", "most = -1", "`most` must be"),
        ('"lying_reject"]', '"lying_rejects"]', "did you mean 'lying_reject'"),
    ],
)
def test_check_names_a_wrong_setting_of_the_camera_or_the_search(ebike, tmp_path, old, new, cause):
    problems = check_product(edited(ebike, tmp_path, (old, new)), CheckOptions(rounds=0), print).problems
    assert {cause in problem.cause for problem in problems} == {True}


def test_the_camera_and_the_arm_are_the_driver_s_to_choose():
    with driver("--fast", "--arm", "ideal") as process:
        done = cellwright("run", "--driver", process.address, "--camera", "wrist")
    assert (done.returncode, "--camera" in done.stderr) == (2, True)
    assert cellwright("run", "--camera", "sonar").returncode == 2


def test_the_arm_moves_aside_for_a_part_that_it_hides_just_beside_the_taught_places(ebike, tmp_path):
    # Where an assembly ends, the hand leaves those places in view, and hides this one.
    folder = edited(ebike, tmp_path, ("0.45, 0.22, 0.232], spread = [0.05, 0.05, 0]", "0.441, 0.252, 0.232]"))
    assert outcomes(folder, "--seed", 7, "--cycles", 5) == [("success", True, 0)] * 5
