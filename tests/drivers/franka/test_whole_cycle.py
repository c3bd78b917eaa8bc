"""The driver through pylibfranka against franky-sim, whose scene holds the product's fixtures and parts."""

import json

import numpy as np
from cellwright.drivers.sim.cell import deal
from cellwright.drivers.sim.world import REST_SPEED, REST_TURN_SPEED
from cellwright.geometry.pose import Pose
from cellwright.geometry.region import shortfall


def true_poses(truth):
    return {part: Pose.from_array(pose) for part, pose in truth["poses"].items()}


def test_a_good_cap_is_assembled_by_the_tree_and_passes_the_acceptance_check(bench, ebike, ebike_models):
    simulation = ebike.simulation()
    deals = (deal(simulation, 0, cycle) for cycle in range(len(simulation.feed)))
    case, poses = next(dealt for dealt in deals if dealt[0].name == "good, standing")
    acceptance = simulation.acceptance[case.accept]
    simulator = bench.franky_sim(poses)
    assert shortfall(acceptance, true_poses(simulator.truth)) is not None
    driver, address = bench.running_driver(simulator)
    bench.camera(address, simulator, case.attributes, lambda truth: truth["poses"])

    run = bench.cellwright("run", "--driver", address, "--yes", "--cycles", "1", "--json")
    output, errors = run.communicate(timeout=200)

    assert run.returncode == 0, output + errors
    (cycle,) = json.loads(output)["cycles"]
    assert (cycle["status"], cycle["verified"]) == ("success", None)
    assert set(cycle["skills"]) >= {"pick", "insert", "grasp", "attach"}
    truth = simulator.let_pass(0.5)
    print(f"Simulated: {cycle['seconds']} s and {cycle['retries']} retries; the parts end at {truth['poses']}")
    assert shortfall(acceptance, true_poses(truth)) is None
    assert truth["touched"] == []
    for twist in truth["twists"].values():
        assert np.linalg.norm(twist[:3]) < REST_SPEED
        assert np.linalg.norm(twist[3:]) < REST_TURN_SPEED

    simulator.listeners.clear()
    driver.terminate()
    assert driver.communicate(timeout=60) == ("", "")
    assert driver.returncode == 0
    simulator.wait_for(lambda truth: not truth["controlled"])
