"""Beliefs from scripted frames, with the arm standing still."""

import itertools
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
from cellwright.executive import load_product
from cellwright.executive.cell.matching import NEW, match
from cellwright.executive.nodes import Observe, PartIs, PlanSkills, VerifyGoal
from cellwright.geometry import Region
from py_trees.common import Status
from scripted_cell import ASIDE, ScriptedCell

CAP, PEG, SEAT = (0.52, -0.03, 0.22), (0.45, 0.22, 0.232), (0.61, 0.2, 0.232)
REJECTS = [("cap", (0.42, -0.37, 0.07), {"defective": True}), ("cap", (0.47, -0.38, 0.07), {"defective": True})]
OVER_CAP = (0.55, -0.03, 0.27)
RATES = [0.5, 2, 5, 15, 16, 30, 120]


@pytest.fixture
def scripted(ebike, ebike_models):
    return lambda scene, *arguments, product=ebike, **options: ScriptedCell(
        product, ebike_models, scene, *arguments, **options
    )


def tick(rig, leaf, seconds=30):
    for _ in range(50 * seconds):
        rig.cell.update()
        leaf.tick_once()
        if leaf.status is not Status.RUNNING:
            break
    return leaf.status


def off(rig, part, position):
    return math.dist(rig.cell.belief(part).pose.position, position)


@pytest.mark.parametrize("singly", [False, True], ids=["frames", "observations"])
@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("speed", [0.05, 1.0])
def test_a_part_is_at_rest_only_once_it_has_stopped_at_any_rate(scripted, rate, speed, singly):
    stop = 1 + 3 / rate

    def scene(time):
        angle = speed * min(time, stop) / 0.11
        return [("cap", (0.52 + 0.11 * math.cos(angle), -0.03 + 0.11 * math.sin(angle), 0.22))]

    rig = scripted(scene, 1 / rate, singly=singly)
    assert tick(rig, Observe(context=rig.cell, parts=["cap"], msec=8000)) is Status.SUCCESS
    assert stop < rig.time < stop + 0.6 + 2 / rate
    assert off(rig, "cap", scene(stop)[0][1]) < 0.005
    assert rig.sent == []


@pytest.mark.parametrize("noise", [0.0003, 0.0014, 0.0035])
@pytest.mark.parametrize("rate", [0.5, 15, 50])
def test_noise_is_not_taken_for_motion(scripted, rate, noise):
    rig, verdicts = scripted(lambda time: [("cap", CAP)], 1 / rate, noise=noise), []
    rig.run(1 + 30 / rate)
    rig.run(100 / rate, lambda: verdicts.append(rig.cell.belief("cap").at_rest))
    assert np.mean(verdicts) > 0.95
    assert rig.cell.belief("cap").uncertainty == pytest.approx(noise, rel=0.6)


@pytest.mark.parametrize("period", [0.02, 0.5])
@pytest.mark.parametrize("wild", [(0.7, 0.1, 0.3), (0.535, -0.03, 0.22)], ids=["far", "near"])
def test_one_wild_frame_passes_neither_for_a_part_at_rest_nor_for_an_attribute(scripted, period, wild):
    def scene(time):
        is_wild = round(time / period) in (0, 7, 29)
        return [("cap", wild if is_wild else CAP, {"bad": is_wild})]

    def check():
        if (belief := rig.cell.belief("cap")) and belief.at_rest:
            results.append((off(rig, "cap", CAP) < 0.001, belief.attributes))

    rig, results = scripted(scene, period, noise=0), []
    rig.run(40 * period, check)
    assert len(results) > 10
    assert all(result == (True, {"bad": False}) for result in results)


@pytest.mark.parametrize("singly", [False, True], ids=["frames", "observations"])
def test_several_of_a_kind_are_followed_apart_and_the_one_where_it_was_taught_is_taken(scripted, singly):
    rig = scripted(lambda time: [*REJECTS, ("cap", CAP, {"defective": False})], singly=singly)
    rig.run(2)
    tracks = sorted((track.pose.x, track.pose.y) for track in rig.cell.beliefs.tracks["cap"])
    np.testing.assert_allclose(tracks, [(0.42, -0.37), (0.47, -0.38), CAP[:2]], atol=0.003)
    assert (off(rig, "cap", CAP) < 0.003, rig.cell.attributes("cap")) == (True, {"defective": False})


def test_neighbours_keep_their_identity_while_one_moves_and_detections_drop_out(scripted):
    rng = np.random.default_rng(1)

    def scene(time):
        caps = [("cap", (0.52, -0.1 + 0.045 * n + 0.03 * time * (n == 2), 0.22), {"n": n}) for n in range(3)]
        return [cap for cap in caps if rng.random() > 0.1]

    rig = scripted(scene)
    rig.run(4)
    tracks = rig.cell.beliefs.tracks["cap"]
    assert {track.attributes["n"]: track.pose.y for track in tracks} == pytest.approx(
        {0: -0.1, 1: -0.055, 2: 0.11}, abs=0.01
    )
    assert (len(tracks), min(track.detections for track in tracks) > 45) == (3, True)


def test_a_product_can_say_where_to_look(scripted, ebike):
    lane = Region(position=(0.52, 0.1, 0.22), within=(0.03, 0.03, 0.02))
    parts = ebike.settings.parts | {"cap": replace(ebike.settings.parts["cap"], look_in=lane)}
    product = replace(ebike, settings=replace(ebike.settings, parts=parts))
    rig = scripted(lambda time: [("cap", CAP), *[("cap", lane.position)] * (time > 2)], product=product)
    rig.run(2)
    assert rig.cell.belief("cap") is None
    rig.run(1)
    assert off(rig, "cap", lane.position) < 0.004


@pytest.mark.parametrize("posed", [True, False], ids=["sight lines", "no camera pose"])
@pytest.mark.parametrize("singly", [False, True], ids=["frames", "observations"])
def test_a_part_behind_the_hand_is_hidden_and_lost_only_when_it_should_be_in_view(scripted, posed, singly):
    rig = scripted(lambda time: [("peg", PEG), *[("cap", CAP)] * (time < 1)], posed=posed, singly=singly)
    rig.run(0.9)
    assert rig.cell.belief("cap").state == "seen"
    rig.put_hand(OVER_CAP)
    rig.run(5)
    belief = rig.cell.belief("cap")
    assert (belief.state, belief.age, off(rig, "cap", CAP) < 0.003) == ("hidden", pytest.approx(5, abs=0.1), True)
    assert "cap" in rig.cell.scene().parts
    rig.put_hand(ASIDE)
    rig.run(0.3)
    assert rig.cell.belief("cap") and rig.cell.unseen(["cap"]) == []
    rig.run(0.5)
    assert list(rig.cell.scene().parts) == ["peg"]


def test_a_part_under_another_is_covered_and_meets_the_goal(scripted):
    rig = scripted(lambda time: [("peg", SEAT)] if time < 2 else [("cap", (0.61, 0.2, 0.254))])
    rig.run(2)
    rig.cell.settle_on(["peg"])
    rig.run(2)
    assert rig.cell.belief("peg").state == "covered"
    assert tick(rig, VerifyGoal(context=rig.cell, goal="assembled")) is Status.SUCCESS


@pytest.mark.parametrize(("missing", "state"), [("peg", "covered"), ("cap", "lost")])
def test_without_a_camera_pose_only_the_part_that_was_set_down_first_may_be_covered(scripted, missing, state):
    places = {"peg": SEAT, "cap": (0.61, 0.2, 0.254)}
    rig = scripted(lambda time: [item for item in places.items() if time < 3 or item[0] != missing], posed=False)
    rig.run(1)
    for part in places:
        rig.cell.settle_on([part])
        rig.cell.beliefs.choices[part].track.let_go(rig.time, "hidden")
        rig.run(0.5)
    rig.run(3)
    assert rig.cell.belief(missing).state == state


def test_a_silent_camera_differs_from_an_empty_view(scripted):
    reasons = []
    for later in (None, []):
        rig = scripted(lambda time, later=later: [("cap", CAP)] if time < 1 else later)
        assert tick(rig, Observe(context=rig.cell, parts=["cap"])) is Status.SUCCESS
        rig.run(2)
        leaf = Observe(context=rig.cell, parts=["cap"], msec=100)
        assert tick(rig, leaf) is Status.FAILURE
        reasons.append((rig.cell.belief("cap").state, "silent" in leaf.feedback_message))
    assert reasons == [("seen", True), ("lost", False)]


def test_an_old_reject_is_not_taken_while_the_hand_hides_where_a_cap_may_wait(scripted):
    rig = scripted(lambda time: REJECTS)
    rig.put_hand(OVER_CAP)
    rig.run(5)
    assert rig.cell.belief("cap") is None
    rig.put_hand(ASIDE)
    rig.run(1)
    assert rig.cell.belief("cap").pose.z < 0.08, "nothing waits, so a finished product may be found as it is"
    rig.cell.settle_on(["cap"])
    rig.scene = lambda time: [*REJECTS, ("cap", CAP)]
    rig.run(1)
    assert off(rig, "cap", CAP) < 0.003


def test_a_cap_that_was_glimpsed_and_then_dropped_from_frames_keeps_an_old_reject_from_being_taken(scripted):
    rig, chosen = scripted(lambda time: [*REJECTS, *[("cap", CAP)] * (round(time / 2) not in (1, 2, 3))], 2), set()
    rig.run(12, lambda: chosen.add((belief := rig.cell.belief("cap")) and round(belief.pose.z, 1)))
    assert chosen == {None, 0.2}


def test_a_stray_that_was_settled_on_gives_way_at_the_next_look_but_never_to_an_old_reject(scripted):
    stray = ("cap", (0.62, 0.28, 0.22))
    for later, height in (([stray, ("cap", CAP)], 0.22), ([], None)):
        rig = scripted(lambda time, later=later: [*REJECTS, *([stray] if time < 2 else later)])
        assert tick(rig, Observe(context=rig.cell, parts=["cap"])) is Status.SUCCESS
        assert off(rig, "cap", stray[1]) < 0.004
        rig.run(2)
        found = tick(rig, Observe(context=rig.cell, parts=["cap"])) is Status.SUCCESS
        assert (found, found and off(rig, "cap", CAP) < 0.004) == (bool(height), bool(height))


def test_a_part_that_already_carries_another_as_a_goal_wants_is_done_too(scripted, ebike):
    goals = {"capped": {"cap": Region(frame="peg", position=(0, 0, 0.022))}}
    product, further = replace(ebike, settings=replace(ebike.settings, goals=goals)), (0.49, 0.26, 0.232)
    rig = scripted(lambda time: [("peg", PEG), ("peg", further), ("cap", (0.45, 0.22, 0.254))], product=product)
    rig.run(1)
    assert off(rig, "peg", further) < 0.004


def test_an_old_reject_never_stands_in_for_a_cap_that_vanished(scripted):
    # The second one shows only later, but nothing says that its place was empty before.
    rig = scripted(lambda time: [REJECTS[0], ("cap", CAP) if time < 1 else ("cap", (0.495, -0.295, 0.07))])
    assert tick(rig, Observe(context=rig.cell, parts=["cap"])) is Status.SUCCESS
    rig.run(4)
    assert rig.cell.belief("cap").state == "lost"
    assert tick(rig, VerifyGoal(context=rig.cell, goal="rejected")) is Status.FAILURE


@pytest.mark.parametrize("defective", [False, True])
def test_a_part_that_jumps_is_found_again_and_is_another_if_its_attributes_differ(scripted, defective):
    there = (0.45, 0.05, 0.22)
    rig = scripted(
        lambda t: [("cap", CAP, {"defective": False}) if t < 1 else ("cap", there, {"defective": defective})]
    )
    rig.run(0.9)
    before = rig.cell.settle_on(["cap"])
    rig.run(0.3)
    assert (off(rig, "cap", there) < 0.005, rig.cell.settle_on(["cap"]) != before) == (True, defective)


@pytest.mark.parametrize("defective", [False, True])
@pytest.mark.parametrize("meanwhile", [None, []], ids=["silent", "out of sight"])
def test_no_plan_is_made_on_a_wrong_answer_that_was_given_while_the_part_was_unknown(scripted, meanwhile, defective):
    rig = scripted(lambda time: meanwhile if 1 < time < 2.2 else [("cap", CAP, {"defective": defective})])
    rig.put_hand((0.5, 0.1, 0.36))
    rig.run(2)
    assert tick(rig, PartIs(context=rig.cell, part="cap", state="defective")) is Status.FAILURE
    planner = PlanSkills(context=rig.cell, skills=["grasp"])
    assert (tick(rig, planner) is Status.FAILURE, "the tree asked" in planner.feedback_message) == (
        defective,
        defective,
    )


@pytest.mark.parametrize(("width", "part"), [(0.028, "peg"), (0.042, "cap"), (0.06, None)])
def test_after_a_restart_a_held_part_that_the_camera_cannot_see_is_told_by_its_width(scripted, width, part):
    rig = scripted(lambda time: [])
    rig.width, rig.gripping = width, True
    rig.run(1)
    assert rig.cell.held_part() == part
    if part:
        rig.put_hand((0.5, 0, 0.4))
        rig.run(0.1)
        assert (rig.cell.belief(part).state, off(rig, part, (0.5, 0, 0.39)) < 0.012) == ("held", True)


@pytest.mark.parametrize(
    ("added", "warning"),
    [
        ('<geom type="box" pos="0.7 0 0.5" size="0.1 0.2 0.01"/>', "through a fixture"),
        ("<geom", "without this drawing"),
    ],
)
def test_a_drawing_that_is_wrong_is_said_to_be_and_excuses_no_missing_part(scripted, ebike, tmp_path, added, warning):
    file = shutil.copytree(ebike.folder, tmp_path / "p", ignore=shutil.ignore_patterns("demos")) / "cell.xml"
    file.write_text(file.read_text().replace("<worldbody>", "<worldbody>" + added))
    rig = scripted(lambda time: [("cap", CAP)] * (time < 1), product=load_product(file.parent))
    rig.run(0.9)
    rig.cell.settle_on(["cap"])
    rig.run(1)
    assert rig.cell.belief("cap").state == "lost"
    assert [warning in event["message"] for topic, event in rig.events if topic == "warning"] == [True]


@pytest.mark.parametrize("seed", range(20))
def test_matching_takes_the_nearest_pairs_first(seed):
    rng = np.random.default_rng(seed)
    anchors, points, gates = rng.random((rng.integers(8), 8)), rng.random((6, 8)), rng.uniform(0.2, 0.6, 8)
    pairs = itertools.product(range(len(anchors)), range(len(points)))
    expected = [NEW] * len(points)
    for distance, row, column in sorted((math.dist(anchors[r, :3], points[c, :3]), r, c) for r, c in pairs):
        if distance < gates[row] and row not in expected and expected[column] == NEW:
            expected[column] = row
    assert match(anchors, gates, points, 0.0).tolist() == expected
