"""The simulated cameras: when each takes a picture, and which parts are in it."""

import math
from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np
from msgspec.structs import replace

from ...common.choices import CameraName
from ...common.periods import SERVO_PERIOD, STREAM_PERIOD
from ...geometry import manifold
from ...geometry.pose import Pose
from ...geometry.robots.description import Hand
from ...geometry.sight.rays import COVERED, VISIBLE, Layout, Lens, Solids
from ..protocol import Attributes, CameraSetup, Detection, Frame, Photo, Preview
from .detector import ORIGIN, Detector
from .drawing import solids_of
from .world import World

# s from one capture to the next, at the least, and from a capture to its frame.
TIMING: dict[CameraName, tuple[float, float]] = {
    "ideal": (STREAM_PERIOD, 0.0),
    "overhead": (1 / 15, 0.1),
    "snapshot": (2.0, 1.0),
    "wrist": (1 / 15, 0.1),
    "markers": (0.1, 0.1),
}
FIELD_OF_VIEW = math.radians(70), math.radians(55)
OVERHEAD = (0.9, 0.0, 0.8)  # m
WRIST_RANGE = 0.1, 0.7  # m
WRIST_NOISE_DISTANCE = 0.4  # m at which the wrist camera has the noise that was asked for
LEAST_SHARE = 1 / 3  # of the surface that faces the camera, which rays must reach
DROPPED = 0.05  # of detections
FIRST_TICK = 14  # so that the ideal camera's work does not fall on the ticks that publish the state


def aimed(position: tuple[float, float, float], target: Pose) -> Pose:
    """A camera that looks at the target, upright."""
    way = target.position - position
    return Pose.pointing(position, way, (0, 0, -1) if math.hypot(*way[:2]) > 1e-3 else (1, 0, 0))


def beside_the_palm(hand: Hand) -> Pose:
    """25 mm in front of it, level with its lower face, and looking along the fingers."""
    return Pose.pointing((hand.palm[0] + 0.025, 0, 2 * hand.palm[2] - hand.tool_point), (0, 0, 1), (-1, 0, 0))


def setup_of(name: CameraName, declared: CameraSetup, home: Pose, beside_palm: Pose) -> CameraSetup:
    """The product's own camera, as far as it is of this kind and says where it is."""
    if name == "ideal":
        return CameraSetup(sees_through=True)
    on_hand = name == "wrist" or (name == "markers" and declared.on_hand)
    own = declared if declared.on_hand == on_hand else CameraSetup()
    pose = Pose.from_array(own.pose) if own.pose and own.placed else beside_palm if on_hand else Pose(*OVERHEAD)
    if not on_hand and pose.qw == 1:
        pose = aimed((pose.x, pose.y, pose.z), home)
    return replace(
        own,
        pose=tuple(pose.array.tolist()),
        on_hand=on_hand,
        on_request=name == "snapshot" or (name == "markers" and declared.on_request),
        field_of_view=own.field_of_view or FIELD_OF_VIEW,
        range=own.range or (WRIST_RANGE if on_hand else None),
        latency=TIMING[name][1],
    )


class SimulatedCamera:
    """Call `tick` once a tick. While `blind` it is silent, and one that works on request waits for `requested`."""

    def __init__(
        self, world: World, symmetries: Mapping[str, int], name: CameraName, declared: CameraSetup, home: Pose
    ) -> None:
        self.setup = setup_of(name, declared, home, beside_the_palm(world.dynamics.arm.hand))
        self.detector = Detector(world, symmetries)
        self.pictures: deque[Preview | Photo] = deque()  # to be sent, from a camera that has any
        self._world, self._lens = world, Lens(self.setup.field_of_view, self.setup.range)
        self._mount = np.array((*(self.setup.pose or ORIGIN), 0.0))
        self._period, self._latency = TIMING[name][0] / SERVO_PERIOD, round(TIMING[name][1] / SERVO_PERIOD)
        self._due = float(FIRST_TICK)
        self._developing: deque[tuple[int, list[Detection], Iterator[Detection | None]]] = deque()
        self.blind = self.requested = False
        if not self.setup.sees_through:
            model = world.model
            targets = [model.body(name).id for name in (*world.parts, *world.spares)]
            solids = solids_of(model, world.data, model.body_weldid.tolist())
            self._bodies = np.array([*targets, *(body for body in solids if body not in targets)])
            self._rows = {name: row for row, name in enumerate((*world.parts, *world.spares))}
            self._solids = Solids([solids[body] for body in self._bodies], len(targets))

    def open(self, *, patient: bool) -> None:
        """Before the first tick. Only a `patient` one may hold a tick up."""

    def photograph(self, *, new_board: bool) -> str | None:
        """Have a `Photo` of the calibration board taken, or say why not."""
        return "its camera takes no pictures; start it with --camera markers"

    def restart(self, rng: np.random.Generator, noise: float, attributes: Mapping[str, Attributes]) -> None:
        """For new parts. Pictures of the old ones are never sent."""
        self.detector.restart(rng, noise, attributes)
        self._developing.clear()
        self.blind = self.requested = False

    def tick(self, ticks: int) -> Frame | None:
        """The frame that is ready now, in the camera's own frame."""
        if self._shutter_opens(ticks):
            if self.setup.sees_through:
                return Frame(ticks * SERVO_PERIOD, self.detector.detect_all(), 0.0)
            self._developing.append((ticks, [], self._capture()))
        if not self._developing:
            return None
        # One part a tick, so that no tick is long.
        captured, found, rest = self._developing[-1]
        found.extend(filter(None, [next(rest, None)]))
        captured, found, rest = self._developing[0]
        if ticks - captured < self._latency:
            return None
        self._developing.popleft()
        found.extend(filter(None, rest))
        self.detector.rng.shuffle(found)  # pyright: ignore[reportArgumentType]
        return None if self.blind else Frame(captured * SERVO_PERIOD, found, self._latency * SERVO_PERIOD)

    def _shutter_opens(self, ticks: int) -> bool:
        if ticks < self._due or (self.setup.on_request and not self.requested):
            return False
        self._due, self.requested = (ticks if self.setup.on_request else self._due) + self._period, False
        return not self.blind

    def _capture(self) -> Iterator[Detection | None]:
        """Takes the picture now. Each part is looked for in it when the next item is asked for."""
        world, data, on_hand = self._world, self._world.data, self.setup.on_hand
        poses = np.hstack([data.xpos[self._bodies], data.xquat[self._bodies][:, (1, 2, 3, 0)]])
        layout = Layout(np.arange(len(poses)), poses, np.full(len(poses), COVERED))
        camera = manifold.from_frame(world.hand.array, self._mount) if on_hand else self._mount

        def detect(body: str) -> Detection | None:
            row = self._rows[body]
            rows = layout.solids[row : row + 1]
            share = self._solids.shares(camera, self._lens, layout, rows, poses[rows], rows)[0, VISIBLE]
            if share < LEAST_SHARE or self.detector.rng.random() < DROPPED:
                return None
            noise_share = math.dist(camera[:3], poses[row, :3]) / WRIST_NOISE_DISTANCE if on_hand else 1.0
            return self.detector.detect(body, np.append(poses[row], 0.0), camera, noise_share)

        return map(detect, [body for body in world.in_cell if not (on_hand and world.touches_fingers(body))])
