"""franky-sim's FR3 in a product's cell. Runs in franky-sim's own environment.

The argument is a JSON object: `cell` (an MJCF file), `parts` (their poses) and `q`. Every 20 ms of simulated time, one
JSON line tells the true state. Time passes only as fast as the driver answers, so a busy machine slows it all alike.
"""

import json
import select
import sys
import time
import xml.etree.ElementTree as ET

import numpy as np
from franky_sim.mujoco_simulator import MujocoSimulator
from franky_sim.simulation_server import SimulationServer

PATIENCE = 0.3  # s for an answer; libfranka gives up after a second without a state


def add_cell(simulator, file, parts):
    cell = ET.parse(file).getroot()
    for element in cell.iter():
        if "euler" in element.attrib:  # the cell is in degrees, and this scene in radians
            element.set("euler", " ".join(str(np.radians(float(angle))) for angle in element.get("euler").split()))
    # The cell's defaults become a class, so that they leave the robot alone.
    defaults = cell.find("default")
    defaults.set("class", "cell")
    simulator.scene.find("default").append(defaults)
    simulator.scene.find("asset").extend(cell.find("asset"))
    simulator.worldbody.remove(simulator.worldbody.find("geom[@name='ground']"))
    for element in cell.find("worldbody"):
        element.attrib.setdefault("childclass" if element.tag == "body" else "class", "cell")
        if pose := parts.get(element.get("name")):
            element.set("pos", " ".join(map(str, pose[:3])))
            element.set("quat", " ".join(map(str, np.roll(pose[3:], 1))))
        simulator.worldbody.append(element)


def true_state(simulator, robot, parts):
    model, data = simulator.model, simulator.data
    fingers = [model.body(f"robot0_{side}_finger").id for side in ("left", "right")]
    pairs = model.geom_bodyid[data.contact.geom]
    touched = pairs[np.isin(pairs, fingers).any(axis=1)]
    bodies = {part: data.body(part) for part in parts}
    return {
        "time": data.time,
        "controlled": robot.server.current_motion_id > 0,
        "width": robot.hand_width,
        "poses": {part: [*body.xpos, *np.roll(body.xquat, -1)] for part, body in bodies.items()},
        "twists": {part: data.qvel[model.body(part).dofadr[0] :][:6].tolist() for part in parts},
        "touched": [part for part, body in bodies.items() if body.id in touched],
    }


def main():
    scene = json.loads(sys.argv[1])
    with MujocoSimulator() as simulator:
        robot = simulator.add_robot(initial_q=scene["q"], initial_hand_width=0.08)
        add_cell(simulator, scene["cell"], scene["parts"])
        with SimulationServer(simulator, ["127.0.0.1"]) as server:
            answering = False
            for tick in range(10**6):
                began = time.perf_counter()
                server.run_once(False)
                if tick % 20 == 0:
                    print(json.dumps(true_state(simulator, robot, scene["parts"])), flush=True)
                time.sleep(max(began + 0.0009 - time.perf_counter(), 0))
                if robot.server.current_motion_id:
                    commands = robot.server._FrankaServer__udp_socket
                    answering |= bool(select.select([commands], [], [], PATIENCE if answering else 0.02)[0])
                else:
                    answering = False


main()
