"""Planning from a goal alone, on the bundled products' models."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from cellwright.executive import load_models, load_product
from cellwright.executive.product.repertoire import Repertoire
from cellwright.executive.product.scenes import dealt_scene, typical_scenes
from cellwright.geometry import Pose, Region, Scene
from cellwright.geometry.region import shortfall
from cellwright.learning.conditions import fit_start
from cellwright.learning.model import subjects_of
from cellwright.planning import plan
from cellwright.planning.goal_search import finish
from cellwright.planning.junction import junction
from cellwright.planning.scoring import best_way_through

TRAY = Pose(0.52, 0.16, 0.205)


@pytest.fixture(scope="module")
def kit():
    product = load_product("kit")
    return product.settings, Repertoire(product.settings, load_models(product))


def cost_of(branches, scene):
    """Written out anew: time, travel at 0.5 m/s for a skill with arguments, and 0.1 s for each nat. Also the end."""
    total = 0.0
    for before, branch in zip([None, *branches], branches):
        start, way = fit_start(branch, subjects_of(scene, branch.symmetries)), best_way_through(branch)
        if not start.taught or (before and not junction(before, branch).taught):
            return math.inf, scene
        after = branch.predict(scene)
        total += 0.02 * sum(way.durations) - 0.1 * (math.log(branch.prior) + start.score + way.score)
        total, scene = total + bool(branch.arguments) * scene.hand.distance_to(after.hand) / 0.5, after
    return total, scene


def brute_force(branches, scene, goal, depth, done=()):
    cost, end = cost_of(done, scene)
    if cost == math.inf or not shortfall(goal, end.parts):
        return cost
    longer = (brute_force(branches, scene, goal, depth - 1, (*done, branch)) for branch in branches if depth)
    return min(longer, default=math.inf)


@pytest.mark.parametrize("seed", range(8))
def test_with_some_of_the_skills_the_plan_costs_what_brute_force_finds(ebike, ebike_models, seed):
    rng, scene = np.random.default_rng(seed), dealt_scene(ebike, seed)[1]
    models = {name: model for name, model in ebike_models.items() if rng.random() < 0.9}
    goal = ebike.settings.goals["rejected" if seed % 2 else "assembled"]
    found, _ = finish(Repertoire(ebike.settings, models).plan(scene, goal))
    best = brute_force([branch for model in models.values() for branch in model.branches], scene, goal, 6)
    assert found.exact
    assert (cost_of([s.branch for s in found.steps], scene)[0] if found.feasible else math.inf) == pytest.approx(
        best, abs=0.01
    )


def loose(settings, seed, cubes):
    rng = np.random.default_rng(seed)
    places = rng.permutation([(x, y, 0.217) for x in (0.42, 0.5, 0.6) for y in (-0.22, -0.14, -0.05)])
    parts = {f"cube#{n + 1}": Pose.from_euler(places[n], (0, 0, rng.uniform(-3, 3))) for n in range(cubes)}
    return Scene(settings.home.pose(), 0.08, {"tray": TRAY, **parts})


def pockets(settings, wanted):
    region = settings.goals["kitted"]["pocket"]
    return {"pocket": replace(region, demand=replace(region.demand, wanted=wanted))}


@pytest.mark.parametrize("seed", range(4))
def test_arguments_are_chosen_as_by_trying_every_order_and_every_seat(kit, seed):
    (settings, repertoire), costs = kit, []
    scene, goal = loose(settings, seed, 3), pockets(settings, 2)
    found, _ = finish(repertoire.plan(scene, goal))
    for cubes, seats in itertools.product(
        itertools.permutations(range(1, 4), 2), itertools.permutations(range(1, 5), 2)
    ):
        pairs = zip(cubes, seats)
        costs.append(
            cost_of([b for c, s in pairs for b in repertoire.branches([f"cube#{c}"], [f"pocket#{s}"])], scene)[0]
        )
    assert found.exact
    assert cost_of([step.branch for step in found.steps], scene)[0] == pytest.approx(min(costs), abs=0.01)


@pytest.mark.parametrize(
    ("case", "goal", "skills"),
    [
        ("good, standing", "assembled", "pick insert grasp attach"),
        ("good, lying", "assembled", "pick insert grasp re_orient grasp attach"),
        ("defective, standing", "rejected", "grasp translate grasp drop"),
        ("defective, lying", "rejected", "grasp drop"),
    ],
)
def test_the_e_bike_s_four_sequences_are_found(ebike, ebike_models, case, goal, skills):
    scene = next(scene for name, scene, _ in typical_scenes(ebike) if name == case)
    found, models = finish(Repertoire(ebike.settings, ebike_models).plan(scene, ebike.settings.goals[goal]))
    assert sorted(step.skill for step in found.steps) == sorted(skills.split())
    assert plan(models, scene, ebike.settings.goals[goal]).feasible


def test_many_parts_each_get_a_seat_of_their_own(kit):
    settings, repertoire = kit
    found, _ = finish(repertoire.plan(dealt_scene(load_product("kit"), 3)[1], settings.goals["kitted"]))
    puts = [step.branch.arguments for step in found.steps if step.skill == "put"]
    assert (len(found.steps), len({put["part"] for put in puts}), len({put["seat"] for put in puts})) == (14, 7, 7)
    assert {(put["part"][:4], put["seat"][:4]) for put in puts} == {("cube", "pock"), ("drum", "well")}
    assert shortfall(settings.goals["kitted"], found.steps[-1].after.parts) is None


def with_parts(scene, **parts):
    return replace(scene, parts={**scene.parts, **{name.replace("_", "#"): pose for name, pose in parts.items()}})


def test_nothing_goes_into_a_taken_seat_or_under_a_part(kit):
    settings, repertoire = kit
    floors = [TRAY @ seat.floor for seat in settings.seats_called("pocket")]
    lying = floors[0].moved((0, 0, 0.015), (math.pi / 2, 0, 0))
    scene = with_parts(loose(settings, 0, 2), drum_1=lying, lid_1=floors[1].moved((0, 0, 0.05)))
    found, _ = finish(repertoire.plan(scene, pockets(settings, 2)))
    assert {step.branch.arguments.get("seat") for step in found.steps} == {None, "pocket#3", "pocket#4"}
    refused, _ = finish(repertoire.plan(scene, None, ["take", "put"], "cube#1", "pocket#2"))
    assert refused.reason == "lid#1 is in the way of cube#1, in or over pocket#2"


def test_the_upper_of_two_parts_is_taken_first(kit):
    settings, repertoire = kit
    scene = with_parts(loose(settings, 0, 0), cube_1=Pose(0.5, 0, 0.2), cube_2=Pose(0.5, 0, 0.234))
    found, _ = finish(repertoire.plan(scene, pockets(settings, 2)))
    assert [step.branch.arguments["part"] for step in found.steps[::2]] == ["cube#2", "cube#1"]


def test_without_a_plan_it_says_what_cannot_be_reached_and_what_to_do(kit, ebike, ebike_models):
    settings, repertoire = kit
    reason = finish(repertoire.plan(loose(settings, 0, 3), pockets(settings, 4)))[0].reason
    assert (
        reason
        == "no plan reaches the goal for pocket (3 of 4 cube are in pocket, and no other is seen); feed more cube"
    )
    scene, repertoire = dealt_scene(ebike, 1)[1], Repertoire(ebike.settings, ebike_models)
    fallen = with_parts(scene, peg=scene.parts["peg"].moved(turn=(math.pi / 2, 0, 0)))
    reason = finish(repertoire.plan(fallen, ebike.settings.goals["assembled"]))[0].reason
    assert reason.startswith("no plan reaches the goal for peg")
    assert reason.endswith("teach a skill that takes peg as it lies")
    elsewhere = finish(repertoire.plan(scene, {"cap": Region(position=(0.4, 0.3, 0.22))}))[0]
    assert (elsewhere.exact, elsewhere.reason.endswith("brings cap there; teach one that does")) == (True, True)


def test_an_empty_hand_may_start_anywhere_but_one_that_should_hold_a_part_may_not(ebike, ebike_models):
    scene = replace(dealt_scene(ebike, 1)[1], hand=ebike.settings.home.pose().moved((-0.2, 0.3, 0.22), (0, 0, 1.2)))
    assert plan([ebike_models["pick"], ebike_models["insert"]], scene).feasible
    assert not plan([ebike_models["insert"]], replace(scene, gripper=0.028)).feasible
    assert "fingers" in plan([ebike_models["pick"]], replace(scene, gripper=0.02)).reason
