"""A cell whose arm stands where it is put, and whose camera sends what a script says."""

import numpy as np
from cellwright.common.periods import STREAM_PERIOD
from cellwright.drivers import protocol
from cellwright.drivers.protocol import CameraSetup, Detection, Frame
from cellwright.drivers.sim.camera import setup_of
from cellwright.executive import Cell
from cellwright.geometry import Pose
from cellwright.geometry.robots.franka import PANDA
from cellwright.geometry.robots.kinematics import Kinematics

ASIDE = (0.35, 0.35, 0.5)  # where the hand hides nothing of the bundled cells


class ScriptedCell:
    """`scene(time)` lists what is detected, as (part, position) and perhaps attributes. None is silence.

    With `singly`, the camera sends single observations. Without `posed`, nothing is known of where it is.
    """

    def __init__(self, product, models, scene, period=1 / 15, *, noise=0.0014, singly=False, posed=True, seed=0):
        self.scene, self._period, self._noise, self._singly = scene, period, noise, singly
        self._home, self._rng = product.settings.home.pose(), np.random.default_rng(seed)
        camera = setup_of("overhead", CameraSetup(), self._home, Pose()) if posed else CameraSetup()
        camera = CameraSetup(pose=camera.pose, field_of_view=camera.field_of_view)
        self.welcome = protocol.Welcome("scripted", False, True, product.settings.limits, [], PANDA, camera)
        self.time, self._due, self._messages, self.sent, self.events = 0.0, 0.0, [], [], []
        self.width, self.gripping = 0.08, False
        self.put_hand(ASIDE)
        self.cell = Cell(product, models, self, emit=lambda topic, event: self.events.append((topic, event)))

    def put_hand(self, position):
        self._pose = Pose(*position, *self._home.quaternion)
        self._q = Kinematics(PANDA).reach(self._pose, np.array([joint.rest for joint in PANDA.joints]))

    def run(self, seconds, each=lambda: None):
        for _ in range(round(seconds / STREAM_PERIOD)):
            self.cell.update()
            each()

    def next_state(self):
        self.time += STREAM_PERIOD
        while self._due <= self.time:
            if (found := self.scene(self._due)) is not None:
                frame = Frame(self._due, [self._detection(*found[n]) for n in self._rng.permutation(len(found))], 0.0)
                self._messages += frame.observations() if self._singly else [frame]
            self._due += self._period
        pose, still = tuple(self._pose.array.tolist()), (0.0,) * 6
        return protocol.State(
            self.time, "holding", None, tuple(self._q), (0.0,) * 7, pose, still, pose, still,
            self.width, False, self.gripping, len(self.sent), 0, 0.0,
        )  # fmt: skip

    def _detection(self, part, position, attributes=None):
        pose = Pose(*position).moved(self._rng.normal(0, self._noise, 3), self._rng.normal(0, 8.7 * self._noise, 3))
        return Detection(part, tuple(pose.array.tolist()), attributes or {})

    def take_camera_messages(self):
        messages, self._messages = self._messages, []
        return messages

    def take_rejections(self):
        return []

    def send(self, message):
        self.sent.append(message)
