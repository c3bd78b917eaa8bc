"""Whether the hand can get to where parts are taken, set down and put aside."""

import math
from collections.abc import Mapping

import numpy as np

from ....common.words import place
from ....control.limits import WALL_MARGIN
from ....drivers.sim.settings import ARMS
from ....geometry.jit import Array
from ....geometry.pose import Pose
from ....geometry.robots.kinematics import Kinematics
from ....geometry.scene import kind_of
from ....geometry.solid.bodies import Body
from ...product.folder import Product
from .findings import Findings
from .handling import Handling
from .layouts import fed_places, finished_scenes

SCENES = 12  # of each case, for the seats on a part that the feed lays
TURNS = 8  # of the hand, in a full circle


class _Reach:
    """A part may be gripped anywhere on its way to the hand, so only one that is wholly out of reach counts."""

    def __init__(self, product: Product, bodies: Mapping[str, Body], handling: Handling, home_angles: Array) -> None:
        self._limits, self._bodies, self._handling, self._home = product.settings.limits, bodies, handling, home_angles
        self._kinematics = Kinematics(ARMS[product.simulation().arm].arm)
        self._home_height = product.settings.home.position[2]

    def trouble(self, kind: str, pose: Pose, *, may_drop: bool = False) -> str | None:
        if kind not in self._handling.hands:
            return None
        points = (self._bodies[kind].points if kind in self._bodies else np.zeros((1, 3))) @ pose.rotation.T
        sides = self._handling.hands[kind]
        backs = [(hand, (points @ hand.rotation[:, 2]).min() * hand.rotation[:, 2]) for hand in sides]
        tools = [(hand, pose.position + share * back) for hand, back in backs for share in (0, 1)]
        if may_drop:
            tools += [(hand, np.array((pose.x, pose.y, max(pose.z, self._home_height)))) for hand in sides]
        low, high = np.add(self._limits.workspace_min, WALL_MARGIN), np.add(self._limits.workspace_max, -WALL_MARGIN)
        if not (inside := [(hand, tool) for hand, tool in tools if (low <= tool).all() and (tool <= high).all()]):
            axis = int(np.maximum(low - pose.position, pose.position - high).argmax())
            wall = "workspace_min" if pose.position[axis] < low[axis] else "workspace_max"
            return f"is outside the workspace in {'xyz'[axis]}; move it, or widen `limits.{wall}`"
        if not any(self._reaches(hand, tool) for hand, tool in inside):
            return (
                f"is out of the arm's reach; bring it {'nearer' if math.hypot(pose.x, pose.y) > 0.5 else 'further out'}"
            )
        return None

    def _reaches(self, hand: Pose, tool: Array) -> bool:
        start, bearing = self._home.copy(), math.atan2(tool[1], tool[0])
        start[0] = bearing
        turned = (Pose(*tool, *hand.quaternion).moved(turn=(0, 0, math.tau * turn / TURNS)) for turn in range(TURNS))
        return any(self._kinematics.reach(pose, start) is not None for pose in turned)


def check_reach(
    product: Product, bodies: Mapping[str, Body], handling: Handling, home_angles: Array, findings: Findings
) -> None:
    reach, settings = _Reach(product, bodies, handling, home_angles), product.settings
    for fed in fed_places(product):
        for pose in fed.poses:
            if trouble := reach.trouble(kind := kind_of(fed.part), pose):
                findings.add(fed.keys, "place", f"{kind} at {place(pose.position)} {trouble}")
    for scene in finished_scenes(product, SCENES):
        for part in scene.regions:
            if trouble := reach.trouble(kind := kind_of(part), pose := scene.poses[part], may_drop=True):
                findings.add(scene.keys[part], "reach", f"the seat of {kind} at {place(pose.position)} {trouble}")
    for kind, part in settings.parts.items():
        if part.put_down and (trouble := reach.trouble(kind, Pose(*part.put_down))):
            findings.add(("parts", kind, "put_down"), "reach", f"this {trouble}", certain=False)
