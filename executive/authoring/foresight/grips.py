"""Whether the fingers have room round each part that must be taken."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ....drivers.sim.settings import ARMS, first_deals
from ....geometry.jit import Array, Mask
from ....geometry.pose import Pose
from ....geometry.robots.collision import Collider, Member
from ....geometry.robots.kinematics import Kinematics
from ....geometry.scene import kind_of
from ...product.folder import Product
from ...skills.surroundings import Stage, Surroundings
from .findings import Findings, millimetres
from .handling import TURNS, Handling
from .layouts import fed_places

ROOM = 0.002  # m that a finger needs beside the part; the camera's error is about as much
BITE = 0.012  # m that the fingertips reach over a part, at the least
OPENING_STEP = 0.001  # m
SCENES = 24
MOST_SPOTS = 12


class _Fingers:
    """Tries them from every taught side, on any flats, at the middle of the part and of each of its pieces.

    That is more than any skill does, so a part that they cannot take is certain to fail.
    """

    def __init__(self, product: Product, surroundings: Surroundings, handling: Handling) -> None:
        self._surroundings, self._handling, arm = surroundings, handling, ARMS[product.simulation().arm].arm
        self.widest, self._rest = arm.hand.max_width, np.array([joint.rest for joint in arm.joints])
        self._frames = Kinematics(arm).frames(self._rest)
        self._tip = arm.hand.finger_root + 2 * arm.hand.finger[2] - arm.hand.tool_point

    def in_the_way(self, part: str, poses: Mapping[str, Pose]) -> str | None:
        """What leaves them no room: the part itself, if it is too wide."""
        stage = Stage(angles=self._rest, width=self.widest, opening=self.widest, parts=poses)
        collider, blocking = self._surroundings.space(stage).collider, Counter[str]()
        own = collider.names.index(part)
        for hands in self._grips(part, poses[part]):
            frames = np.repeat(self._frames[None], len(hands), axis=0)
            frames[:, -1] = hands
            square = _gaps(collider, frames[:: TURNS // 2], self.widest)[:, own] >= ROOM
            swept = np.delete(_gaps(collider, frames[:: TURNS // 2], 0.0, self.widest), own, axis=1)
            if (square & (swept >= 0).all(axis=1)).any():  # the usual case, found quickly
                return None
            for touched in self._on_its_flats(collider, frames, own):
                if not touched.any():
                    return None
                blocking.update(collider.names[thing] for thing in np.nonzero(touched)[0].tolist())
        return max(blocking, key=lambda name: blocking[name], default=part)

    def _on_its_flats(self, collider: Collider, frames: Array, own: int) -> Mask:
        """What the fingers touch when they just clear the part, at each turn where it is no wider than at the next."""
        touched, clear = np.zeros((len(frames), len(collider.things)), dtype=bool), np.arange(len(frames))
        narrowest = np.full(len(frames), math.inf)
        for opening in np.arange(self.widest, 0, -OPENING_STEP):
            gaps = _gaps(collider, frames[clear], opening)
            clear, gaps = clear[gaps[:, own] >= ROOM], gaps[gaps[:, own] >= ROOM]
            if not len(clear):
                break
            touched[clear], narrowest[clear] = gaps < 0, opening
        return touched[
            np.isfinite(narrowest) & (narrowest <= np.minimum(np.roll(narrowest, 1), np.roll(narrowest, -1)))
        ]

    def _grips(self, part: str, pose: Pose) -> Iterator[Array]:
        """The tool point's poses (turns, 8)."""
        body = self._surroundings.bodies[kind_of(part)]
        points = body.points @ pose.rotation.T + pose.position
        pieces = np.split(points, np.cumsum(body.sizes)[:-1]) if len(body.sizes) > 1 else []
        for hand in self._handling.hands[kind_of(part)]:
            approach = hand.rotation[:, 2]
            for spot in [points, *pieces[:: len(pieces) // MOST_SPOTS + 1]]:
                along, centre = spot @ approach, (spot.min(axis=0) + spot.max(axis=0)) / 2
                depth = along.min() + min(BITE, np.ptp(points @ approach) / 2) - self._tip
                tool = Pose.from_array([*centre + (depth - centre @ approach) * approach, *hand.quaternion])
                yield np.array([turned.point() for turned in _turns(tool, pose)])


def _gaps(collider: Collider, frames: Array, *openings: float) -> Array:
    """From the fingers to each thing, up to `ROOM`."""
    collider.spread_fingers(*openings)
    enough = np.where(np.arange(len(Member)) == Member.FINGERS, ROOM, -math.inf)
    return collider.gaps(frames, np.tile(enough, (len(frames), 1)))[:, Member.FINGERS, :-1]


def _turns(tool: Pose, part: Pose) -> Iterable[Pose]:
    """Half a circle about the hand's axis, from where the fingers close along an axis of the part."""
    approach, axes = tool.rotation[:, 2], part.rotation.T
    square = Pose.pointing(tool.position, approach, axes[np.abs(axes @ approach).argmin()])
    return (square.moved(turn=approach * math.pi * turn / TURNS) for turn in range(TURNS))


def check_grips(product: Product, surroundings: Surroundings, handling: Handling, findings: Findings) -> None:
    fingers, fitting = _Fingers(product, surroundings, handling), set(handling.hands) & surroundings.bodies.keys()
    opening = f"fingers that open to {millimetres(fingers.widest)}"
    for kind in handling.hands:
        if (width := product.settings.parts[kind].width) + 2 * ROOM > fingers.widest:
            cause = f"at {millimetres(width)}, {kind} is too wide for {opening}; give the `width` where it is gripped"
            findings.add(("parts", kind, "width"), "grip", cause)
            fitting.discard(kind)
    for fed in fed_places(product):
        if (kind := kind_of(fed.part)) in fitting and fingers.in_the_way(
            fed.part, {fed.part: fed.poses[0]}
        ) == fed.part:
            cause = f"as it lies at '{fed.placement}', {kind} is too wide for {opening}"
            findings.add(("parts", kind), "grip", f"{cause}; check its size in cell.xml, where sizes are half lengths")
            fitting.discard(kind)
    _check_neighbours(product, fingers, fitting, findings)


def _check_neighbours(product: Product, fingers: _Fingers, kinds: set[str], findings: Findings) -> None:
    simulation, crowded = product.simulation(), Counter[tuple[str, str, str]]()
    for case, poses in first_deals(simulation, SCENES):
        blocked = {part: "" for part in poses if kind_of(part) in kinds}
        # Taking one part may make room for another.
        while True:
            found = {part: fingers.in_the_way(part, poses) for part in blocked}
            blocked = {part: other for part, other in found.items() if other and other != part}
            poses = {part: pose for part, pose in poses.items() if part in blocked or part not in found}
            if len(blocked) in (0, len(found)):
                break
        crowded.update({(kind_of(part), kind_of(by), case.place[kind_of(part)][0]) for part, by in blocked.items()})
    for (kind, other, placement), count in crowded.most_common():
        remedy = "raise `apart`" if kind in simulation.counts and other in simulation.counts else "move one of them"
        cause = f"{kind} is too close to {'another ' * (kind == other)}{other} for the fingers"
        findings.add(
            ("simulation", "placements", placement), "grip", f"{cause} in {count} of {SCENES} scenes; {remedy}"
        )
