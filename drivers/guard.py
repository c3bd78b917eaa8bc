"""The checks that a message passes before it may act on the arm. Each returns why not, or None."""

import math
from collections.abc import Sequence

import numpy as np

from ..common.choices import DISTURBANCES
from ..control.limits import (
    COMMANDED_SHARE,
    FURTHEST_CENTRE,
    LEAST_STIFFNESS,
    RETURN_SLANT,
    RETURN_SPEED,
    RETURN_TURN_SPEED,
    SPRING_SHARE,
    STIFFNESS,
    TURN_STIFFNESS,
    Limits,
    nearest_inside,
)
from ..control.servo.compliance import Compliance
from ..geometry import quaternion
from ..geometry.linalg import norm
from .protocol import OLDEST_FRAME, Detection, Feed, Frame, Gripper, Observation, Push, Reference, encode
from .servo import Servo

STALE = 0.25  # s since the state that a reference answers
JUMP, TURN_JUMP = 0.04, 0.15  # m and rad between a reference and the setpoint
MOST_MOMENT = 2.0  # Nm of a wrench; more would spin the light wrist too fast
RETURN_SLACK = 0.002  # m that a reference may stray from the way back, as the setpoint can overtake it
MOST_PUSH, LONGEST_PUSH = 100.0, 60.0  # N, s
MOST_NOISE = 0.05  # m
ATTRIBUTE_BYTES = 2048  # so that the relayed message is within the limit too
FARTHEST_PART = 100.0  # m
MOST_DETECTIONS = 100  # in a frame, all of which are dealt with in one tick
DETECTION_BYTES = 60_000  # so that the relayed frame is within the limit too


def _bad_pose(pose: Sequence[float], *others: float) -> str | None:
    if not all(map(math.isfinite, (*pose, *others))):
        return "non-finite: it holds a NaN or an infinity"
    if abs(math.hypot(*pose[3:]) - 1) > 0.01:
        return "malformed: the quaternion is not of unit length"
    return None


def _bad_compliance(compliance: Compliance, limits: Limits) -> str | None:
    stiffness, wrench = compliance.stiffness, compliance.wrench
    if problem := _bad_pose((0, 0, 0, *compliance.frame), *compliance.centre, *stiffness, *wrench):
        return problem
    if math.hypot(*compliance.centre) > FURTHEST_CENTRE:
        return f"malformed: the centre may be {FURTHEST_CENTRE:g} m from the tool point"
    if min(stiffness) < 0 or max(stiffness[:3]) > STIFFNESS or max(stiffness[3:]) > TURN_STIFFNESS:
        return f"malformed: the stiffness of an axis must be 0 to {STIFFNESS:g} N/m, or to {TURN_STIFFNESS:g} Nm/rad"
    force, moment = SPRING_SHARE * limits.force, min(SPRING_SHARE * limits.moment, MOST_MOMENT)
    if math.hypot(*wrench[:3]) > force + 1e-9 or math.hypot(*wrench[3:]) > moment + 1e-9:
        return f"too strong: the wrench may have {force:g} N and {moment:g} Nm"
    return None


def _leads_back(position: Sequence[float], servo: Servo) -> bool:
    """Whether the setpoint is outside the workspace, or only just in, and the position is on its way back."""
    here = servo.setpoint.point[:3]
    if np.array_equal(here, nearest_inside(servo.limits, here, RETURN_SLACK)):
        return False
    way_in, step = np.sign(nearest_inside(servo.limits, here) - here), position - here
    inward, along = step * way_in, step * (way_in == 0)
    return inward.min() > -RETURN_SLACK and norm(along) < RETURN_SLANT * norm(np.maximum(inward, 0)) + RETURN_SLACK


def check_reference(reference: Reference, servo: Servo, last_seq: int) -> str | None:
    pose, twist, limits = reference.pose, reference.twist, servo.limits
    if problem := _bad_pose(pose, *twist, reference.time, reference.stiffness):
        return problem
    if servo.fault or servo.guided:
        return f"stopped: {servo.fault or 'the arm is being guided by hand'}"
    if reference.seq <= last_seq:
        return f"out of order: number {reference.seq} came after {last_seq}"
    if not -1e-6 <= servo.time - reference.time <= STALE:
        return f"stale: it answers the state of {reference.time:.3f} s, and it is now {servo.time:.3f} s"
    speed, turn_speed = math.hypot(*twist[:3]), math.hypot(*twist[3:])
    if not limits.contains(pose[:3]):
        if not _leads_back(pose[:3], servo):
            return f"outside the workspace: ({pose[0]:.3f}, {pose[1]:.3f}, {pose[2]:.3f})"
        if speed > RETURN_SPEED or turn_speed > RETURN_TURN_SPEED:
            return f"too fast: outside the workspace, keep to {RETURN_SPEED:g} m/s and {RETURN_TURN_SPEED:g} rad/s"
    if speed > COMMANDED_SHARE * limits.speed or turn_speed > COMMANDED_SHARE * limits.turn_speed:
        return f"too fast: {speed:.2f} m/s and {turn_speed:.2f} rad/s"
    if not LEAST_STIFFNESS <= reference.stiffness <= STIFFNESS:
        return f"malformed: the stiffness must be {LEAST_STIFFNESS:g} to {STIFFNESS:g} N/m"
    if reference.compliance and (problem := _bad_compliance(reference.compliance, limits)):
        return problem
    here = servo.setpoint.point
    jump, turn = math.dist(pose[:3], here[:3].tolist()), norm(quaternion.turn_between(here[3:7], np.array(pose[3:])))
    if jump > JUMP or turn > TURN_JUMP:
        return f"jumping: {1000 * jump:.0f} mm and {math.degrees(turn):.0f}° from the setpoint"
    return None


def check_gripper(request: Gripper, max_width: float) -> str | None:
    return None if 0 <= request.width <= max_width else f"malformed: the width must be 0 to {max_width} m"


def check_detection(detection: Detection | Observation, parts: Sequence[str]) -> str | None:
    if detection.part not in parts:
        return f"unknown part {detection.part[:40]!r}; the product has {', '.join(parts)}"
    if len(encode(detection.attributes)) > ATTRIBUTE_BYTES:
        return f"oversized: the attributes may have {ATTRIBUTE_BYTES} bytes"
    if max(map(abs, detection.pose[:3])) > FARTHEST_PART:
        return f"malformed: the part is over {FARTHEST_PART:g} m away; send metres"
    return _bad_pose(detection.pose)


def check_frame(frame: Frame, parts: Sequence[str]) -> str | None:
    if len(frame.detections) > MOST_DETECTIONS:
        return f"oversized: a frame may have {MOST_DETECTIONS} detections"
    if sum(len(encode(detection)) for detection in frame.detections) > DETECTION_BYTES:
        return f"oversized: the detections may have {DETECTION_BYTES} bytes"
    if not 0 <= (frame.age or 0) <= OLDEST_FRAME:
        return f"malformed: the age must be 0 to {OLDEST_FRAME:g} s"
    return next(filter(None, (check_detection(detection, parts) for detection in frame.detections)), None)


def check_feed(request: Feed) -> str | None:
    if not set(request.disturbances) <= set(DISTURBANCES):
        return f"malformed: the disturbances are {', '.join(DISTURBANCES)}"
    if min(request.seed, request.cycle) >= 0 and 0 <= request.disturb <= 1 and 0 <= (request.noise or 0) <= MOST_NOISE:
        return None
    return f"malformed: seed and cycle must not be negative, disturb is 0 to 1 and noise 0 to {MOST_NOISE} m"


def check_push(request: Push) -> str | None:
    if math.hypot(*request.force) <= MOST_PUSH and 0 < request.seconds <= LONGEST_PUSH:
        return None
    return f"malformed: a push has at most {MOST_PUSH:g} N and {LONGEST_PUSH:g} s"
