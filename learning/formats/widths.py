"""What a gripper logged, as the metres between its fingers."""

import numpy as np

from ...geometry.jit import Array
from .grippers import Gripper, Kind
from .notes import Notes
from .options import METRES_PER, ReadOptions
from .samples import Origin

USUAL_STROKE, USUAL_WIDEST = 0.08, 0.1  # m; the first is the Franka Hand's
# In metres. Past the first a value may be a fraction or an angle, and past the others it is in another unit.
LIKELY_WIDEST, WIDEST, NARROWEST = 0.3, 2.0, 0.001
RANGE_SLACK = 0.25  # of --gripper-range, by which values may lie outside it
IDLE_JOINT = 0.005  # rad or m
# The 2F-85's link from knuckle to fingertip, across and along the open hand, and its pad's offset from the axis.
_LINK_ACROSS, _LINK_ALONG, _PAD = 0.0376, 0.0430, 0.0049  # m
_STATE_RANGES = {Kind.IS_CLOSED: (0.0, 1.0), Kind.IS_OPEN: (1.0, 0.0)}


def to_widths(
    origin: Origin, gripper: Gripper, values: Array, stated_unit: str | None, options: ReadOptions, notes: Notes
) -> tuple[Array | None, str | None]:
    """From (N, signals) values: the widths, and in words where they came from. Both are None for an idle joint."""
    name = gripper.name
    for signal in values.T:
        origin.require_finite(signal, name)
    if ends := options.gripper_range or _STATE_RANGES.get(gripper.kind):
        stroke = options.gripper_stroke or (0.085 if gripper.kind is Kind.ROBOTIQ_85 else USUAL_STROKE)
        words = f"{name}, from {ends[0]:g} for {1000 * stroke:g} mm to {ends[1]:g} for closed"
        if 0 < np.abs(values).max() < USUAL_WIDEST < abs(ends[0] - ends[1]) / 5 and np.ptp(values) > IDLE_JOINT:
            notes.warnings.append(f"{name} hardly moves within its range; if it is in metres, drop --gripper-range")
        return stroke * _share_open(origin, name, values[:, 0], ends), words
    if gripper.kind is Kind.ROBOTIQ_85:
        angles = 0.8 * (1 - _share_open(origin, name, values[:, 0], (0.0, 0.8)))
        halves = _LINK_ACROSS * np.cos(angles) - _LINK_ALONG * np.sin(angles) + _PAD
        return np.maximum(2 * halves, 0), f"{name}, the knuckle of a Robotiq 2F-85"
    if gripper.kind is Kind.ROBOTIQ:
        if np.ptp(values) < IDLE_JOINT:
            notes.left_out[name] = "a gripper's joint that does not move"
            return None, None
        raise origin.error(
            f"{name} is a gripper's joint, not its width; give its value when open and when closed, and the open "
            "width: --gripper-range 0,0.8 --gripper-stroke 0.085 for a Robotiq 2F-85, "
            "--gripper-range 0,0.7 --gripper-stroke 0.14 for a 2F-140, or else --gripper none"
        )
    logged = _between_fingers(values) if gripper.kind is Kind.FINGERS else values[:, 0]
    if gripper.topic and np.abs(logged).max() <= LIKELY_WIDEST:
        stated_unit = "m"  # as ROS has it, whatever unit a driver gave the poses
    widths = _in_metres(origin, name, logged, stated_unit, options.units, notes)
    return widths, f"{name}, as two fingers" if gripper.kind is Kind.FINGERS else name


def _share_open(origin: Origin, name: str, values: Array, ends: tuple[float, float]) -> Array:
    shares = (values - ends[1]) / (ends[0] - ends[1])
    cause = f"{name} is {{}}, far outside {ends[0]:g} to {ends[1]:g}; give its values with --gripper-range OPEN,CLOSED"
    origin.refuse(np.abs(shares - 0.5) > 0.5 + RANGE_SLACK, cause, values)
    return np.clip(shares, 0, 1) + 0.0  # adding zero turns -0 into 0


def _between_fingers(values: Array) -> Array:
    """A lone finger is mirrored by the other. Some simulators count one of them backwards."""
    fingers = [-finger if finger.min() < -max(finger.max(), NARROWEST) else finger for finger in values.T]
    return fingers[0] + fingers[-1]


def _in_metres(origin: Origin, name: str, logged: Array, stated: str | None, units: str | None, notes: Notes) -> Array:
    unit = stated or units or "m"
    widths = logged * METRES_PER[unit]
    sizes = np.abs(widths)
    too_narrow = unit != "m" and not stated and 0 < sizes.max() <= NARROWEST
    remedy = "put its unit in the heading, as in gripper_mm or gripper_m, or give its values with --gripper-range"
    cause = f"the gripper is {{}} {unit} wide; {remedy} OPEN,CLOSED"
    origin.refuse(sizes > (0 if too_narrow else WIDEST), cause, logged)
    if sizes.max() > LIKELY_WIDEST and not stated and unit == "m":
        low = -1 if logged.min() < -LIKELY_WIDEST else 0
        doubt = (
            f"{name} is too large for a width in metres; give --gripper-range={low},1 if 1 is closed, "
            f"or --gripper-range=1,{low} if 1 is open"
        )
        # No refusal, as such files were always read, and rightly so if 1 is open.
        notes.warnings.append(f"{doubt}; for now the larger value is taken as open")
    return widths
