"""Seeded random points, models and recordings."""

import numpy as np
from cellwright.geometry import Pose, Scene
from cellwright.learning import Recording, SkillModel
from cellwright.learning.conditions import learn_condition
from cellwright.learning.frame_weights import learn_effect
from cellwright.learning.model import Branch, FramedGaussians, frames_of
from scipy.spatial.transform import Rotation

DOWN = Rotation.from_euler("x", np.pi)


def random_point(rng, reach=1.0, turn=1.5):
    return np.r_[rng.normal(0, reach, 3), Rotation.from_rotvec(rng.normal(0, turn, 3)).as_quat(), rng.uniform(0, 0.08)]


def random_covariance(rng, scale=0.01):
    root = rng.normal(0, scale, (7, 7))
    return root @ root.T + 0.1 * scale**2 * np.eye(7)


def _subjects(rng, spread):
    return np.array([[*random_point(rng, spread, 4 * spread)[:7], width] for width in (0.04, 0)])


def random_model(rng, name, branches, states=None, apart=0.02):
    """A skill about one part, whose branches start and end `apart` from each other: most can follow any other."""
    made = []
    for number, size in enumerate(states or rng.integers(2, 6, branches)):
        first, last = np.array([[_subjects(rng, 0.03) for _ in range(8)] for _ in range(2)])
        first[..., :3] += rng.normal(0, apart, (2, 3))
        last[..., :3] += rng.normal(0, apart, (2, 3))
        transitions = np.eye(size, k=1) + np.triu(rng.random((size, size)) * (rng.random((size, size)) < 0.3), 2)
        transitions[:-1] /= transitions[:-1].sum(axis=1, keepdims=True)
        means = np.array([[random_point(rng, 0.05, 0.1) for _ in range(3)] for _ in range(size)])
        covariances = np.array([[random_covariance(rng) for _ in range(3)] for _ in range(size)])
        made.append(
            Branch(
                skill=name,
                label=str(number),
                symmetries={"part": 1},
                has_gripper=True,
                states=FramedGaussians(means, covariances, np.ones((size, 3), bool)),
                sweeps=0 * covariances,
                transitions=transitions,
                duration_mean=rng.uniform(2, 8, size),
                duration_deviation=rng.uniform(1, 2, size),
                grips=np.zeros(size, np.int64),
                precondition=learn_condition(first),
                final_condition=learn_condition(last),
                effect=learn_effect(np.array([frames_of(subjects) for subjects in first]), last),
                prior=1 / branches,
            )
        )
    return SkillModel(name, tuple(made))


def random_scene(rng):
    hand, part = _subjects(rng, 0.02)
    return Scene(Pose.from_array(hand), 0.04, {"part": Pose.from_array(part)})


def reaching(rng, name="", tilt=0.0, rate=50.0, pause=0.0, detour=0.0):
    """The hand goes from a random start to above a box that lies anywhere, comes down on it and closes."""
    box_turn = Rotation.from_euler("z", rng.uniform(-0.7, 0.7))
    box = np.r_[rng.uniform([0.4, -0.15, 0.1], [0.6, 0.15, 0.1]), box_turn.as_quat()]
    start, start_turn = (
        rng.uniform([0.3, -0.2, 0.35], [0.6, 0.2, 0.45]),
        Rotation.from_rotvec(rng.normal(0, 0.1, 3)) * DOWN,
    )
    end_turn = box_turn * Rotation.from_euler("y", tilt) * DOWN
    end = box[:3] + rng.normal(0, 0.0005, 3)
    above = end - 0.08 * end_turn.apply([0, 0, 1])
    pace = rng.uniform(0.85, 1.2)
    times = np.arange(0, 3.4 * pace + pause, 1 / rate)
    clock = np.where(times < 1.6 * pace, times, np.maximum(times - pause, 1.6 * pace)) / pace

    def stroke(begin, finish):
        s = np.clip((clock - begin) / (finish - begin), 0, 1)[:, None]
        return s**3 * (10 - 15 * s + 6 * s**2)

    across = stroke(0.1, 1.6)
    positions = start + across * (above - start) + stroke(1.6, 2.4) * (end - above)
    positions += np.sin(np.pi * across) * [0, detour, 0] + rng.normal(0, 1e-4, positions.shape)
    turns = Rotation.from_rotvec(across * (end_turn * start_turn.inv()).as_rotvec()) * start_turn
    widths = 0.08 - 0.05 * stroke(2.6, 3.1)[:, 0]
    return Recording(times, np.c_[positions, turns.as_quat()], widths, {"box": np.tile(box, (len(times), 1))}, name)
