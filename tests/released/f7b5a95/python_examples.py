from cellwright.executive import reproduce
from cellwright.learning import learn, load_model, read_recordings, read_scene, save_model

save_model(learn(read_recordings("trees/ebike/demos/pick"), "pick"), "pick.skill")
result = reproduce(load_model("pick.skill"), read_scene("trees/ebike/demos/pick/demo_01.csv"))
print(result.recording.hand.shape, result.warnings)

from cellwright.executive import load_models, load_product
from cellwright.geometry import Pose, Scene
from cellwright.planning import cascade, plan

product = load_product("ebike")
models = load_models(product)
skills = [models[name] for name in ("grasp", "translate", "grasp", "drop")]
scene = Scene(hand=product.settings.home.pose(), gripper=0.08, parts={"cap": Pose(0.5, -0.02, 0.22)})

found = plan(skills, scene, product.settings.goals["rejected"])
print(found.reason or [(step.skill, step.branch.label) for step in found.steps])

save_model(cascade(skills), "reject.skill")  # an ordinary model, which serves any scene

import py_trees

from cellwright.drivers import DriverClient
from cellwright.executive import Cell, SimulatedDriver
from cellwright.executive.nodes import ExecuteSkill, Observe, PlanSkills

with SimulatedDriver(product, fast=True) as driver, DriverClient(driver.address) as client:
    cell = Cell(product, models, client)
    leaves = [
        Observe(context=cell),
        PlanSkills(context=cell, skills=["pick"]),
        ExecuteSkill(context=cell, skill="pick"),
    ]
    root = py_trees.composites.Sequence("take the peg", memory=True, children=leaves)
    while root.status.name in ("INVALID", "RUNNING"):
        cell.update()  # waits for the driver's next state, which paces the loop at 50 Hz
        root.tick_once()
    print(root.status, cell.held_part())
