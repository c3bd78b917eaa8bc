"""Scripted events, and ways to talk to a monitor."""

import http.client
import json
import math
import re
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

SAMPLE = Path(__file__).parent / "samples" / "logs" / "version-1.mcap"
BELIEFS_SAMPLE = SAMPLE.with_name("version-1-beliefs.mcap")  # with a camera on the hand
CLI = [sys.executable, "-m", "cellwright.executive.cli"]
PATIENCE = 120  # s; only a test that is failing waits this long
STARTED = 1_700_000_000.0
POSE = [0.5, 0.0, 0.3, 1.0, 0.0, 0.0, 0.0]

# A made-up arm, as `run` describes one. At FOUR_Q its tool point is at FOUR_TOOL, worked out by hand.
FOUR = {
    "name": "Four",
    "joints": [
        {"d": 0.4, "shapes": [[[0, 0, -0.3], [0, 0, 0], 0.05]]},
        {"alpha": math.pi / 2, "shapes": [[[0, 0, 0], [0.3, 0, 0], 0.04]]},
        {"a": 0.3},
        {"a": 0.2, "alpha": math.pi / 2, "shapes": [[[0, 0, 0], [0, 0, 0.03], 0.03]]},
    ],
    "hand": {"flange": 0.05, "turn": 0.0, "palm": [0.02, 0.06, 0.02], "finger": [0.01, 0.015, 0.04]}
    | {"finger_root": 0.04, "tool_point": 0.1},
    "foot": [0.1, 0.05],
}
FOUR_Q, FOUR_TOOL = [math.pi / 2, math.pi / 2, -math.pi / 2, 0.0], [0.0, 0.2, 0.55]


def camera(**changes):
    """Looks straight down, and frames 1 m by 0.5 m of the floor."""
    lens = {"field_of_view": [2 * math.atan(0.5), 2 * math.atan(0.25)], "range": None, "sees_through": False}
    return {"pose": [0.5, 0, 1, 1, 0, 0, 0], "on_hand": False, "on_request": False, "latency": 0.0} | lens | changes


def belief(part, state="seen", x=0.5, **changes):
    facts = {"part": part, "chosen": True, "state": state, "pose": [x, 0.0, 0.1, 0.0, 0.0, 0.0, 1.0], "age": 0.0}
    return facts | {"uncertainty": 0.001, "at_rest": True, "attributes": {}} | changes


def beliefs(*parts, silent=False):
    return "beliefs", {"parts": list(parts), "camera": {"silent": silent, "period": 0.1}}


def node(uid, name, *children, **ports):
    kind, category = ("Sequence", "control") if children else ("Work", "action")
    return {"uid": uid, "type": kind, "name": name, "category": category, "ports": ports, "children": list(children)}


def run(tree=None, **changes):
    tree = tree or node(1, "all", node(2, "first"), node(3, "second"))
    facts = {"product": "widget", "robot": "simulated arm", "simulated": True, "fast": True, "seed": 0, "cycles": 3}
    return "run", facts | {"started": STARTED, "notes": [], "parts": [], "tree": tree, "groot_xml": "<root/>"} | changes


def state(**changes):
    vectors = {"q": [0.0] * 7, "dq": [0.0] * 7, "pose": POSE, "twist": [0.0] * 6, "setpoint": POSE}
    rest = {"time": 0.0, "mode": "holding", "fault": None, "contact": [0.0] * 6, "gripper": 0.08}
    return "state", vectors | rest | {"late_ticks": 0, "dropped_commands": 0, "work_us": 100.0} | changes


def transition(uid, status, message=""):
    return "transition", {"uid": uid, "status": status, "message": message}


def cycle(number):
    return "cycle", {"cycle": number, "resumed": False}


def skill(name, event):
    return "skill", {"skill": name, "label": "from above", "event": event}


def control(**changes):
    return "control", {"paused": False, "step_mode": False, "waiting_before": None, "last_cycle": False} | changes


def failure(reason):
    return "failure", {"node": "first", "reason": reason}


def result(number, reason=None, **changes):
    verdict = {"status": "failure" if reason else "success", "verified": not reason, "reason": reason}
    return "result", {"cycle": number, "skills": [], "retries": 0, "seconds": 2.0, "plan_ms": []} | verdict | changes


def eventually(look):
    """The first true value of `look()`."""
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def address_in(text):
    found = re.search(r"(http://\S+)\n", text)
    return found and found[1]


def request(address, method, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=PATIENCE)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as reply:
        return reply.status, reply.read().decode()


def bearer(address):
    return "Bearer " + address.partition("token=")[2]


def updates(address):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=PATIENCE)
    connection.request("GET", "/events")
    with connection.getresponse() as reply:
        yield from (json.loads(line.removeprefix(b"data: ")) for line in reply if line.strip())


def metrics(address):
    lines = request(address, "GET", "/metrics")[1].splitlines()
    return {name: float(value) for name, _, value in (line.rpartition(" ") for line in lines if line[0] != "#")}


def cellwright(*arguments):
    return subprocess.run([*CLI, *map(str, arguments)], capture_output=True, text=True, timeout=5 * PATIENCE)
