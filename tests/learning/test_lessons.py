import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cellwright.executive import reproduce
from cellwright.geometry import InputError, Pose, Scene
from cellwright.geometry.symmetry import ROUND
from cellwright.learning import learn, read_recordings
from cellwright.learning.lesson import take_lesson
from synthetic import reaching

EBIKE_BRANCHES = {"grasp": 4, "re_orient": 2, "translate": 1, "attach": 1, "drop": 3, "pick": 1, "insert": 1}


def recordings(seed, count=6, **how):
    rng = np.random.default_rng(seed)
    return [reaching(rng, f"take_{seed}_{number}", **how) for number in range(count)]


def with_bystander(recording, rng, wander=0.15):
    pose = Pose.from_euler(rng.normal([0.5, 0, 0.1], [wander, wander, 0]), (0, 0, rng.uniform(-20, 20) * wander))
    return replace(recording, parts={**recording.parts, "mug": np.tile(pose.array, (len(recording.times), 1))})


def path_in(model, scene):
    return reproduce(model, scene).recording.hand


@pytest.mark.parametrize("count", [3, 6])
@pytest.mark.parametrize("seed", range(4))
def test_the_hand_reaches_a_box_in_a_new_place_and_closes_only_there(seed, count):
    unseen = recordings(100 + seed, 1)[0]
    motion = reproduce(learn(recordings(seed, count)), unseen.scene()).recording
    assert motion.scene(-1).hand.distance_to(unseen.scene(-1).hand) < 0.003
    assert motion.scene(-1).hand.angle_to(unseen.scene(-1).hand) < 0.01
    assert motion.gripper[-1] == pytest.approx(0.03, abs=0.002)
    assert np.ptp(motion.hand[motion.gripper < 0.079, :3], axis=0).max() < 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_quaternion_signs_and_the_order_of_recordings_change_nothing(seed):
    rng, clean = np.random.default_rng(seed), recordings(seed) + recordings(seed + 10, tilt=0.9)

    def flipped(poses):
        return np.c_[poses[:, :3], poses[:, 3:] * rng.choice([-1, 1], (len(poses), 1))]

    mixed = [
        replace(clean[i], hand=flipped(clean[i].hand), parts={"box": flipped(clean[i].parts["box"])})
        for i in rng.permutation(12)
    ]
    np.testing.assert_allclose(
        path_in(learn(mixed), clean[0].scene()), path_in(learn(clean), clean[0].scene()), atol=1e-7
    )


@pytest.mark.parametrize("seed", range(4))
def test_moving_the_whole_scene_moves_an_object_relative_motion_with_it(seed):
    model, scene = learn(recordings(seed, 8)), recordings(100, 1)[0].scene()
    shift = Pose.from_euler(*np.random.default_rng(seed).normal(0, 0.4, (2, 3)))
    moved = Scene(shift @ scene.hand, scene.gripper, {"box": shift @ scene.parts["box"]})
    expected = [(shift @ Pose.from_array(pose)).position for pose in path_in(model, scene)]
    np.testing.assert_allclose(path_in(model, moved)[:, :3], expected, atol=1e-5)


@pytest.mark.parametrize("wander", [0.15, 0])
@pytest.mark.parametrize("seed", range(3))
def test_an_unrelated_object_is_ignored_whether_it_wanders_or_not(seed, wander):
    rng, clean = np.random.default_rng(seed), recordings(seed)
    model = learn([with_bystander(recording, rng, wander) for recording in clean])
    assert model.branches[0].frames == ("world", "start", "box")
    np.testing.assert_allclose(path_in(model, clean[0].scene()), path_in(learn(clean), clean[0].scene()), atol=1e-9)


def test_any_rate_and_a_long_pause_give_nearly_the_same_motion():
    scene, usual = recordings(100, 1)[0].scene(), learn(recordings(0))
    for other in (recordings(0, rate=500), recordings(0, rate=15), recordings(0, 1, pause=20) + recordings(0)[1:]):
        motion, expected = reproduce(learn(other), scene).recording, reproduce(usual, scene).recording
        assert motion.times[-1] == pytest.approx(expected.times[-1], rel=0.2)
        assert motion.scene(-1).hand.distance_to(expected.scene(-1).hand) < 0.002


def test_ways_that_differ_only_on_the_way_are_branches_too():
    start_and_box = recordings(0, 5, detour=0.5) + recordings(1, 5, detour=-0.5)
    fixed = [
        replace(
            r, hand=r.hand - np.c_[np.linspace(r.hand[0, :3], r.hand[-1, :3], len(r.hand)) * 0.8, 0 * r.hand[:, 3:]]
        )
        for r in start_and_box
    ]
    assert len(learn(fixed).branches) == 2


def test_a_recording_that_fits_no_other_is_named_and_left_out():
    lesson = take_lesson(recordings(0) + recordings(9, 1, tilt=1.2), "reach", None, None, {})
    assert [recording.name for recording in lesson.strays] == ["take_9_0"]
    assert [len(members) for members in lesson.members] == [6]


def test_a_final_pose_chooses_the_branch_and_is_reached():
    tilted = recordings(1, tilt=0.9)
    model, scene, final = learn(recordings(0) + tilted), tilted[0].scene(), tilted[0].scene(-1).hand.moved((0.01, 0, 0))
    result = reproduce(model, scene, final)
    assert result.warnings == ()
    assert result.recording.scene(-1).hand.distance_to(final) < 1e-3
    assert (
        result.branches != reproduce(model, scene, final.moved(turn=scene.parts["box"].rotation[:, 1] * -0.9)).branches
    )
    assert "final pose" in reproduce(model, scene, final.moved((0, 0, 0.2))).warnings[0]


def test_a_scene_outside_what_was_taught_gets_a_warning():
    scene = recordings(100, 1)[0].scene()
    raised = replace(scene, parts={"box": scene.parts["box"].moved((0, 0, 0.1))})
    assert "box is 100 mm from where it was taught, along z" in reproduce(learn(recordings(0)), raised).warnings[0]


@pytest.mark.parametrize("states", [6, 13, 60])
def test_given_states_and_frames_override_what_would_be_found(states):
    model = learn(recordings(0) + recordings(1, tilt=0.9), states=states, frames=["world"])
    assert model.state_count == states
    assert all(branch.states.used[:, 0].all() and branch.states.used.sum() == len(branch) for branch in model.branches)


def test_too_little_to_learn_from_is_refused():
    with pytest.raises(InputError, match="needs at least 3 recordings, and has 2"):
        learn(recordings(0, 2))
    with pytest.raises(InputError, match="needs 3 or more"):
        learn(recordings(0), states=2)
    with pytest.raises(InputError, match="did you mean 'box'"):
        learn(recordings(0), frames=["bux"])
    with pytest.raises(InputError, match=r"take_1_0.*objects"):
        learn([*recordings(0), with_bystander(recordings(1, 1)[0], np.random.default_rng(0))])


@pytest.mark.parametrize("bystander", [False, True])
@pytest.mark.parametrize(("skill", "branches"), EBIKE_BRANCHES.items())
def test_the_ebike_branches_and_symmetries_are_found_from_the_files_alone(ebike, skill, branches, bystander):
    rng, found = np.random.default_rng(0), read_recordings(ebike.demos(skill))
    lesson = take_lesson([with_bystander(r, rng) if bystander else r for r in found], skill, None, None, {})
    assert (len(lesson.model.branches), lesson.strays) == (branches, ())
    assert all(set(branch.symmetries.values()) == {ROUND} for branch in lesson.model.branches)


@pytest.mark.parametrize("name", ["baxter_valve", "panda_bottle2shelf", "panda_pouring"])
def test_a_held_out_public_recording_has_its_key_point_reached(name):
    if not (folder := os.environ.get("CELLWRIGHT_RECORDINGS")):
        pytest.skip("set CELLWRIGHT_RECORDINGS to the folder of public recordings")
    held_out, *others = read_recordings(Path(folder, name))
    model = learn(others)
    path = path_in(model, held_out.scene())[:, :3]
    assert len(model.branches) == 1
    # The valve is the point that matters in that set; the other two end at one place.
    key = held_out.parts["valve_start"][0, :3] if held_out.parts else held_out.hand[-1, :3]
    assert np.linalg.norm(path - key, axis=1).min() < 0.015
