"""Scripted takes of a pick and a place, seen through trackers with the faults that real ones have."""

from dataclasses import replace

import numpy as np
import pytest
from cellwright.executive import reproduce
from cellwright.geometry import Pose, Scene
from cellwright.learning import Recording, learn, write_recording
from cellwright.learning.advice import advice_on
from cellwright.learning.frame_weights import Evidence, Weighing
from cellwright.learning.lesson import take_lesson
from cellwright.learning.resting import resting_points
from running import cellwright, run_json
from scipy.spatial.transform import Rotation

DOWN, UPRIGHT = Rotation.from_quat([1, 0, 0, 0]), Rotation.identity()
GRIP, RELEASE = 60, 145  # rows at which the fingers have closed, and begin to open


def take(nut, base, *, yaw=0.0, start=(0.4, 0, 0.35), off=(0, 0, 0), others=()):
    """The hand grips the nut, turned with it, and sets it 3 cm over the base."""
    at, on, up = np.add(nut, off), np.add(base, (0, 0, 0.03)), np.array((0, 0, 0.08))
    rows, places = (
        (0, 30, 50, GRIP + 5, 85, 120, 140, 160, 180),
        (start, at + up, at, at, at + up, on + up, on, on, on + up),
    )
    numbers = np.arange(181)
    hand = np.column_stack([np.interp(numbers, rows, axis) for axis in np.array(places).T])
    turn = Rotation.from_rotvec(np.interp(numbers, (0, 30, 85, 120), (0, yaw, yaw, 0))[:, None] * (0, 0, 1))
    carried = np.clip(numbers, GRIP, RELEASE)
    parts = {"nut": np.hstack([hand[carried] - off, turn[carried].as_quat()])}
    parts |= {name: np.tile([*place, 0, 0, 0, 1], (181, 1)) for name, place in (("base", base), *others)}
    width = np.interp(numbers, (52, GRIP, RELEASE, 155), (0.08, 0.02, 0.02, 0.08))
    return Recording(0.02 * numbers, np.hstack([hand, (turn * DOWN).as_quat()]), width, parts)


def takes(seed, count=7, yaws=0.0, scatter=0.0, base_spread=0.07):
    rng = np.random.default_rng(seed)

    def about(x, y, z, spread):
        return np.array((x, y, z)) + rng.uniform(-spread, spread, 3) * (1, 1, 0)

    return [
        take(
            about(0.5, -0.15, 0.02, 0.07),
            about(0.5, 0.2, 0.02, base_spread),
            yaw=rng.uniform(-yaws, yaws),
            start=about(0.4, 0, 0.35, 0.05),
            off=about(0, 0, 0, scatter),
        )
        for _ in range(count)
    ]


def tracked(recording, change):
    return replace(recording, parts={**recording.parts, "nut": change(recording.parts["nut"].copy())})


def turned_by(rotation):
    return lambda poses: np.hstack([poses[:, :3], (Rotation.from_quat(poses[:, 3:]) * rotation).as_quat()])


def grips(model, scene):
    """The hand where the fingers close, and where they open."""
    motion = reproduce(model, scene).recording
    closed = np.nonzero(motion.gripper < 0.03)[0]
    return Pose.from_array(motion.hand[closed[0]]), Pose.from_array(motion.hand[closed[-1]])


def lesson_of(recordings):
    return take_lesson(recordings, "fit", None, None, {})


@pytest.mark.parametrize(("fault", "by"), [("none", "pose"), ("tilt", "yaw"), ("any", "position")])
def test_as_much_of_the_orientation_is_gone_by_as_the_tracker_has_right(fault, by):
    rng = np.random.default_rng(3)
    wrong = {
        "none": lambda: UPRIGHT,
        "tilt": lambda: Rotation.from_rotvec(rng.normal(0, 0.35, 3) * (1, 1, 0)),
        "any": lambda: Rotation.random(random_state=rng),
    }[fault]
    true = takes(1, 8, yaws=0.0 if fault == "any" else 0.9)
    *shown, new = (tracked(recording, turned_by(wrong())) for recording in true)
    lesson = lesson_of(shown)
    assert lesson.findings[0].trials["nut"].bearing.by == by
    closing, right = grips(lesson.model, new.scene())[0], Pose.from_array(true[-1].hand[GRIP])
    assert (closing.distance_to(right) < 0.002, closing.angle_to(right) < 0.1) == (True, True)


def jumping(poses):
    poses[:8, :3] += (0.06, 0, 0)
    poses[-5:, :3] += (0, 0.06, 0)
    return poses


def frozen_on_the_last_take(poses):
    poses[:25] = poses[0] + (0.05, 0.05, 0, 0, 0, 0, 0)
    return poses


def lost_under_the_hand(poses):
    poses[40:170] = (0, 0, 0, 0, 0, 0, 1)
    return poses


@pytest.mark.parametrize("fault", [lambda poses: poses, jumping, frozen_on_the_last_take, lost_under_the_hand])
def test_a_resting_part_is_found_better_than_one_row_shows_it_whatever_the_tracker_does(fault):
    rng, errors = np.random.default_rng(0), []
    for true in takes(2):
        noisy = tracked(true, lambda poses: fault(poses + np.pad(rng.normal(0, 0.002, (181, 3)), ((0, 0), (0, 4)))))
        errors += [
            np.linalg.norm(point[:3] - true.parts["nut"][row, :3])
            for point, row in zip(resting_points(noisy, "nut", 1), (0, -1))
        ]
    assert np.mean(errors) < 0.0016  # one row is off by 0.0032


def test_of_two_parts_that_never_moved_apart_it_follows_the_one_that_it_grips_and_says_so():
    rng, shown = np.random.default_rng(0), []
    for each in takes(4):
        nut, base = each.parts["nut"][0, :3], each.parts["base"][0, :3]
        with_twin = take(nut, base, start=each.hand[0, :3], others=[("a_twin", np.add(nut, (0, -0.1, 0)))])
        # The twin is the better tracked.
        shown.append(tracked(with_twin, lambda poses: poses + np.append(rng.normal(0, 0.002, 3), (0, 0, 0, 0))))
    lesson, apart = (
        lesson_of(shown),
        take((0.52, -0.12, 0.02), (0.5, 0.2, 0.02), others=[("a_twin", (0.45, -0.3, 0.02))]),
    )
    assert grips(lesson.model, apart.scene())[0].distance_to(Pose(0.52, -0.12, 0.02)) < 0.003
    [advice] = advice_on(lesson)
    assert "nut and a_twin never moved apart" in advice


def test_what_a_part_is_set_on_is_followed_though_it_never_moved():
    lesson, moved = lesson_of(takes(5, base_spread=0.0)), take((0.5, -0.15, 0.02), (0.52, 0.21, 0.02))
    assert grips(lesson.model, moved.scene())[1].distance_to(Pose(0.52, 0.21, 0.05)) < 0.001
    assert (lesson.findings[0].at_grips, "base never moved from its place" in advice_on(lesson)[0]) == (
        ["nut", "base"],
        True,
    )


def test_the_error_at_each_grip_is_that_of_learning_again_without_each_recording():
    shown = takes(6, scatter=0.008)
    misses = [
        grips(learn([other for other in shown if other is not each]), each.scene())[0].distance_to(
            Pose.from_array(each.hand[GRIP])
        )
        for each in shown
    ]
    assert lesson_of(shown).findings[0].grip_errors[0] == pytest.approx(np.mean(misses), rel=0.03)


@pytest.mark.parametrize("weighing", [Weighing(), Weighing(by_axis=0.9), Weighing(by_spread=0.9, correlated=0.8)])
def test_held_out_errors_are_those_of_the_product_of_gaussians_fitted_without_that_recording(weighing):
    rng, allowed = np.random.default_rng(0), np.ones((4, 3), dtype=bool)
    frames = np.array([[Pose().point(), *(Pose(*rng.normal(0, 0.05, 3)).point() for _ in "sp")] for _ in range(8)])
    points = np.tile(Pose().point(), (8, 4, 1))
    shares = np.linspace(0.1, 0.9, 4)[:, None]
    points[..., :3] = (1 - shares) * frames[:, 1:2, :3] + shares * frames[:, 2:, :3] + rng.normal(0, 0.01, (8, 4, 3))
    again = [Evidence(np.delete(points, n, 0), np.delete(frames, n, 0), allowed).gaussians(weighing) for n in range(8)]
    misses = [
        np.linalg.norm(each.place(frames[n])[0][:, :3] - points[n, :, :3], axis=1) for n, each in enumerate(again)
    ]
    np.testing.assert_allclose(Evidence(points, frames, allowed).held_out(weighing), misses, atol=1e-5)


def test_the_report_says_what_it_goes_by_and_warns_of_a_grip_that_is_known_worse_than_the_part_is_wide(tmp_path):
    for number, each in enumerate(takes(7, scatter=0.035)):
        write_recording(each, tmp_path / f"take{number}.csv")
    report = run_json("learn", tmp_path, "-o", tmp_path / "fit.skill")
    closing, opening = report["branches"][0]["grip_errors"]
    assert (closing["part"], closing["part_mm"], closing["held_out_mm"] > 20, opening["held_out_mm"] < 1) == (
        "nut",
        20,
        True,
        True,
    )
    text = cellwright("learn", tmp_path, "-o", tmp_path / "fit.skill").stdout
    assert "goes by base's pose: a held-out recording is missed by " in text
    assert text.count("which is more than the part's 20 mm") == 1


def test_a_hand_that_starts_turned_does_not_swing_its_path_unless_it_was_taught_to():
    def backing_off(yaw, along_the_hand):
        turn = Rotation.from_rotvec((0, 0, yaw))
        way = turn.apply((0.1, 0, 0)) if along_the_hand else np.array((0.1, 0, 0))
        hand = np.add((0.4 + yaw / 10, yaw**2 / 5, 0.3), np.linspace(0, 1, 50)[:, None] * way)
        return Recording(0.02 * np.arange(50), np.hstack([hand, np.tile((turn * DOWN).as_quat(), (50, 1))]))

    for along_the_hand in (False, True):
        model, new = (
            learn([backing_off(yaw, along_the_hand) for yaw in np.linspace(-0.3, 0.3, 6)]),
            backing_off(0.5, along_the_hand),
        )
        end = Pose.from_array(reproduce(model, Scene(new.scene().hand)).recording.hand[-1])
        right = Pose.from_array(new.hand[-1])
        assert (end.distance_to(right) < 0.002, end.angle_to(right) < 0.02) == (True, True)
