"""The messages between a driver and its clients; docs/protocol.md describes them.

Each is one ZeroMQ frame holding one msgpack map, with its `type` and the protocol version `v`. Units are metres,
radians, seconds and newtons, vectors are in the base frame, and a pose is x, y, z, qx, qy, qz, qw.
"""

from typing import Literal

import msgspec

from ..common.errors import CellwrightError
from ..control.limits import STIFFNESS, Limits
from ..control.servo.compliance import Compliance, Six
from ..geometry.robots.description import Arm
from ..geometry.robots.franka import PANDA

VERSION = 1
MESSAGE_BYTES = 4096
FRAME_BYTES = 65_536  # of a `frame` or a `preview`, which only those clients get that ask for them
PHOTO_BYTES = 1_000_000  # of a `photo`, which only a simulated camera sends
OLDEST_FRAME = 10.0  # s

Seven = tuple[float, float, float, float, float, float, float]
Attributes = dict[str, bool | int | float | str]
Role = Literal["command", "watch", "camera", "viewer"]
Mode = Literal["holding", "following", "braking", "guiding", "fault", "reflex"]


class BadMessage(CellwrightError):
    """Bytes that are no message of this protocol."""


class Message(msgspec.Struct, frozen=True, kw_only=True, tag_field="type", tag=str.lower):
    v: int = VERSION


class Hello(Message, frozen=True):
    role: Role = "command"
    frames: bool = False  # send whole frames, in place of an observation for each of their detections


class Reference(Message, frozen=True):
    """Be at `pose` with `twist` one stream period after this arrives."""

    seq: int
    time: float  # of the newest state that the sender had seen, so that clocks need not agree
    pose: Seven
    twist: Six
    stiffness: float = STIFFNESS
    compliance: Compliance | None = None  # in place of that stiffness


class Gripper(Message, frozen=True):
    width: float
    grip: bool = False


class Stop(Message, frozen=True):
    pass


class Recover(Message, frozen=True):
    reflex: bool = False  # clearing the robot's own reflex is an operator's decision


class Guide(Message, frozen=True):
    compliant: bool


class Heartbeat(Message, frozen=True):
    pass


class Bye(Message, frozen=True):
    pass


class Step(Message, frozen=True):
    """In lock-step: run one stream period, then publish the state."""


class Feed(Message, frozen=True):
    """Simulation: lay out the parts of a cycle, unless those of an unjudged one are still there."""

    seed: int
    cycle: int
    noise: float | None = None  # m
    disturb: float = 0.0
    disturbances: tuple[str, ...] = ()  # the kinds to choose from; the usual ones if none


class Judge(Message, frozen=True):
    """Simulation: give the verdict on this cycle once the parts rest."""


class Push(Message, frozen=True):
    """Simulation: a person's hand puts this force on the robot's hand."""

    force: tuple[float, float, float]
    seconds: float


class Report(Message, frozen=True):
    """Asks for `Statistics`."""


class Observation(Message, frozen=True):
    """From a camera: in its frame and on its clock. From the driver: in the base frame and on the driver's clock."""

    part: str
    pose: Seven
    time: float
    attributes: Attributes = {}


class Detection(msgspec.Struct, frozen=True):
    part: str
    pose: Seven
    attributes: Attributes = {}


class Frame(Message, frozen=True):
    """All that a camera found in one picture, which may be nothing.

    From a camera, `time` is on its own clock. From the driver, it is that of the capture, on the driver's clock.
    """

    time: float
    detections: list[Detection]
    age: float | None = None  # s from the capture to the sending
    relative_to: Literal["camera", "hand", "base"] = "camera"

    def observations(self) -> list[Observation]:
        return [Observation(seen.part, seen.pose, self.time, seen.attributes) for seen in self.detections]


class Capture(Message, frozen=True):
    """Asks a camera that works on request for one frame."""


class Preview(Message, frozen=True):
    """For people: a camera's small picture with what it found drawn in, and what is wrong with the camera."""

    jpeg: bytes = b""
    trouble: str | None = None


class Photograph(Message, frozen=True):
    """Simulation: asks for a `Photo` of the calibration board, which takes the place of the parts."""

    new_board: bool = False  # first fix it to the hand, or lay it under a camera that is on the hand


class Photo(Message, frozen=True):
    jpeg: bytes


class CameraSetup(msgspec.Struct, frozen=True, kw_only=True):
    """What is known of the camera. It looks along its z axis, with x to the right."""

    pose: Seven | None = None  # in the base frame, or if `on_hand`, in the tool point's
    on_hand: bool = False
    on_request: bool = False
    field_of_view: tuple[float, float] | None = None  # rad, across and up
    range: tuple[float, float] | None = None
    latency: float = 0.0  # s; the age of whatever does not state its own
    sees_through: bool = False  # nothing hides a part from it
    reads_markers: bool = False  # it finds a part only if it sees one of its markers whole

    @property
    def placed(self) -> bool:
        """It is known where it looks from. No fixed camera is at the origin, inside the arm's foot."""
        return self.on_hand or bool(self.pose and any(self.pose[:3]))


class Welcome(Message, frozen=True):
    robot: str
    simulated: bool
    lockstep: bool
    limits: Limits
    notes: list[str]
    arm: Arm = PANDA  # a driver that sends none has this chain and hand
    camera: CameraSetup = CameraSetup()
    complies: bool = False  # it obeys a reference's `compliance`, which an older driver overlooks


class Rejected(Message, frozen=True):
    request: str
    reason: str


class State(Message, frozen=True):
    time: float
    mode: Mode
    fault: str | None
    q: tuple[float, ...]
    dq: tuple[float, ...]
    pose: Seven
    twist: Six
    setpoint: Seven
    contact: Six
    gripper: float
    gripper_moving: bool
    gripping: bool
    commands: int  # references, gripper, stop and recover messages of the commanding client dealt with so far
    late_ticks: int
    work_us: float  # the longest tick since the last state
    dropped_commands: int = 0  # as in `Statistics`


class Fed(Message, frozen=True):
    resumed: bool


class Verdict(Message, frozen=True):
    verified: bool
    reason: str | None
    case: str
    disturbance: str | None


class Statistics(Message, frozen=True):
    """Since the commanding client said hello. `peaks` is the highest share of each limit that was reached."""

    ticks: int
    late_ticks: int
    work_us_p99: float
    peaks: dict[str, float]
    dropped_commands: int = 0  # ticks in which a real robot went without our torques


Command = Reference | Gripper | Stop | Recover | Guide | Step | Feed | Judge | Push | Capture | Photograph
Request = Command | Hello | Heartbeat | Bye | Report | Observation | Frame | Preview
Reply = Welcome | Rejected | State | Observation | Frame | Capture | Fed | Verdict | Statistics | Preview | Photo


class _Versioned(msgspec.Struct):
    v: int
    type: object = None


encode = msgspec.msgpack.Encoder().encode
_LARGE = {"frame": FRAME_BYTES, "preview": FRAME_BYTES, "photo": PHOTO_BYTES}
_versions = msgspec.msgpack.Decoder(_Versioned)
_requests = msgspec.msgpack.Decoder(Request)
_replies = msgspec.msgpack.Decoder(Reply)


def _check_size(data: bytes, limit: int) -> None:
    if len(data) > limit:
        raise BadMessage(f"oversized: {len(data)} bytes, and the limit is {limit}")


def _decode(data: bytes, decoder: msgspec.msgpack.Decoder, most: int) -> Message:
    _check_size(data, most)
    try:
        if (head := _versions.decode(data)).v != VERSION:
            raise BadMessage(f"protocol version {head.v} is not spoken here; use version {VERSION}")
        _check_size(data, _LARGE.get(str(head.type), MESSAGE_BYTES))
        return decoder.decode(data)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadMessage(f"malformed: {str(error)[:200]}") from None


def decode_request(data: bytes) -> Message:
    return _decode(data, _requests, FRAME_BYTES)


def decode_reply(data: bytes) -> Message:
    return _decode(data, _replies, PHOTO_BYTES)
