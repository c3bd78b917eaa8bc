import numpy as np
import pytest
from cellwright.executive.product.scenes import typical_scenes
from cellwright.geometry import Region
from cellwright.geometry.region import shortfall
from cellwright.learning import load_model, save_model
from cellwright.learning.model import Branch
from cellwright.planning import cascade, plan
from cellwright.planning.exhaustive import plan_cascade
from cellwright.planning.report import describe_plan, plan_text
from cellwright.planning.search import EXTRA_WORK, WIDTH, Search
from plain import sequencing
from synthetic import random_model, random_scene

PAPER = {"grasp": (28, 4), "re_orient": (12, 2), "translate": (8, 1), "attach": (6, 1), "drop": (18, 3)}


@pytest.mark.parametrize(
    ("skills", "states"),
    [
        ("grasp attach", 52),
        ("grasp drop", 100),
        ("grasp translate grasp drop", 460),
        ("grasp re_orient grasp attach", 492),
    ],
)
def test_the_cascade_has_as_many_states_as_in_the_paper(skills, states):
    rng = np.random.default_rng(0)
    models = {name: random_model(rng, name, count, [size // count] * count) for name, (size, count) in PAPER.items()}
    assert cascade([models[name] for name in skills.split()]).state_count == states


def random_request(seed, length=None):
    rng = np.random.default_rng(seed)
    models = [random_model(rng, f"s{i}", rng.integers(1, 5), apart=0.04) for i in range(length or rng.integers(1, 5))]
    goal = {"part": Region(position=tuple(rng.normal(0, 0.02, 3)), within=(0.09, 0.09, 0.09))} if seed % 2 else None
    return models, random_scene(rng), goal


def choices(found):
    return [(step.skill, step.branch.label, step.states, step.durations) for step in found.steps]


def test_the_search_answers_as_the_full_cascade_does():
    feasible = 0
    for seed in range(80):
        models, scene, goal = random_request(seed)
        found, expected = plan(models, scene, goal), plan_cascade(cascade(models), scene, goal, None)
        assert found.exact
        assert (choices(found), found.score) == (choices(expected), pytest.approx(expected.score))
        assert found.feasible == expected.feasible == bool(found.steps)
        assert found.runner_up is None or found.runner_up.score <= found.score
        feasible += found.feasible
    assert 20 < feasible < 75, "both outcomes must be tried"


@pytest.mark.parametrize("seed", range(12))
def test_a_fixed_horizon_is_met_as_in_the_plain_version(seed):
    models, scene, goal = random_request(seed, length=3)
    found, (score, branches) = plan(models, scene, goal, seconds=1.0), sequencing.plan(models, scene, goal, 50)
    assert found.score == pytest.approx(score, rel=1e-4)
    assert [step.branch.states for step in found.steps] == [branch.states for branch in branches]
    assert sum(sum(step.durations) for step in found.steps) == 50 * found.feasible


def test_a_search_that_leaves_candidates_out_says_so():
    inexact = 0
    for seed in range(30):
        request = random_request(seed, length=4)
        narrow, best = Search(*request, width=1).run(), Search(*request, width=1000).run()
        assert not narrow.exact or narrow.score == best.score
        inexact += not narrow.exact
    assert inexact


def narrow_goal_request(seed):
    """Few of the ways through these skills reach the goal, and they are seldom the likeliest."""
    rng = np.random.default_rng(seed)
    models = [random_model(rng, f"s{i}", 4, apart=0.03) for i in range(rng.integers(4, 7))]
    return models, random_scene(rng), {"part": Region(position=tuple(rng.normal(0, 0.04, 3)), within=(0.02,) * 3)}


def test_a_search_that_finds_nothing_widens_until_it_agrees_with_the_full_cascade():
    rescued = 0
    for seed in range(60):
        models, scene, goal = request = random_request(seed, length=4)
        expected = plan_cascade(cascade(models), scene, goal, None)
        found, unwidened = Search(*request, width=1).run(), Search(*request, width=1, extra_work=0).run()
        assert found.feasible == expected.feasible
        assert found.feasible or (found.exact and "never taught" in found.reason)
        assert not found.exact or found.score == pytest.approx(expected.score)
        rescued += found.feasible and not unwidened.feasible
    assert rescued


@pytest.mark.parametrize("seed", [22, 59, 75, 147])
def test_a_plan_beyond_the_first_width_is_found_and_never_denied(seed):
    request = narrow_goal_request(seed)
    given_up, found = Search(*request, extra_work=0).run(), plan(*request)
    assert (given_up.feasible, given_up.exact) == (False, False)
    text = plan_text(describe_plan(given_up, {}, 0.0))
    assert text.startswith("Undecided: the search gave up")
    assert "never taught" not in text
    assert found.feasible
    assert shortfall(request[2], found.steps[-1].after.parts) is None


def test_the_work_of_a_hopeless_search_is_bounded(monkeypatch):
    rng, predicted, predict = np.random.default_rng(0), [], Branch.predict
    models = [random_model(rng, f"s{i}", 4, apart=0.01) for i in range(12)]
    monkeypatch.setattr(Branch, "predict", lambda *arguments: predicted.append(1) or predict(*arguments))
    found = plan(models, random_scene(rng), {"part": Region(position=(1, 1, 1), within=(0.01,) * 3)})
    assert found.reason.startswith("the search gave up")
    assert len(predicted) == WIDTH * len(models) + EXTRA_WORK


def ebike_plan(ebike, models, case, skills, goal, side=0):
    scene = [scene for name, scene, _ in typical_scenes(ebike) if name == case][side]
    return plan([models[name] for name in skills.split()], scene, ebike.settings.goals.get(goal))


@pytest.mark.parametrize(
    ("case", "side", "skills", "goal", "grasps"),
    [
        ("good, standing", 0, "pick insert grasp attach", "assembled", ["hand down"]),
        ("good, lying", 0, "pick insert grasp re_orient grasp attach", "assembled", ["hand 45° to -y", "hand down"]),
        ("good, lying", 1, "pick insert grasp re_orient grasp attach", "assembled", ["hand 45° to +y", "hand down"]),
        ("defective, standing", 0, "grasp translate grasp drop", "rejected", ["hand down", "hand 65° to +y"]),
        ("defective, lying", 1, "grasp drop", "rejected", ["hand 45° to +y"]),
    ],
)
def test_the_same_grasp_is_done_as_the_scene_and_the_next_skill_need(
    ebike, ebike_models, case, side, skills, goal, grasps
):
    found = ebike_plan(ebike, ebike_models, case, skills, goal, side)
    assert [step.branch.label for step in found.steps if step.skill == "grasp"] == grasps


@pytest.mark.parametrize(
    ("case", "skills", "goal", "reason"),
    [
        ("good, lying", "pick insert grasp attach", None, "attach was never taught after this grasp"),
        ("good, standing", "grasp drop", None, "drop was never taught after this grasp"),
        ("good, standing", "grasp attach", None, "attach was never taught in the scene that grasp leaves: peg"),
        ("good, standing", "insert", None, "insert was never taught in this scene"),
        ("good, standing", "grasp translate", "rejected", "translate was never taught to reach this goal: cap is"),
    ],
)
def test_an_infeasible_request_names_what_fails(ebike, ebike_models, case, skills, goal, reason):
    found = ebike_plan(ebike, ebike_models, case, skills, goal)
    assert (found.feasible, found.steps) == (False, ())
    assert found.reason.startswith(reason)


def test_a_saved_cascade_plans_any_scene_as_its_skills_do(ebike, ebike_models, tmp_path):
    models, goal = [ebike_models[name] for name in ("grasp", "drop")], ebike.settings.goals["rejected"]
    save_model(cascade(models), tmp_path / "both.skill")
    loaded = load_model(tmp_path / "both.skill")
    for _, scene, _ in typical_scenes(ebike):
        assert choices(plan([loaded], scene, goal)) == choices(plan(models, scene, goal))
