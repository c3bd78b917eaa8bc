"""Quaternions from the other ways in which an orientation is logged."""

import numpy as np

from ...geometry.jit import Array
from .options import RADIANS_PER, ReadOptions
from .pose_columns import Form
from .samples import Origin
from .transforms import angles_between, from_euler_angles, from_rotation_vectors

LARGEST_RADIANS = 2 * np.pi + 0.01
SAME_TURN, SUDDEN_TURN = 0.002, 0.35  # rad
_MAKERS_UNITS = {Form.KUKA: "deg", Form.FANUC: "deg"}
_CONVENTIONS = {Form.ROTATION_VECTOR: "rotvec", Form.KUKA: "ZYX", Form.FANUC: "xyz"}
_WORDS = {"rotvec": "a rotation vector", "xyz": "roll, pitch and yaw"}


def to_quaternions(
    origin: Origin,
    values: Array,
    form: Form,
    label: str,
    unit: str | None,
    options: ReadOptions,
    *,
    looks_like_ur: bool,
    also_needed: str,
) -> tuple[Array, str]:
    """(N, 4) quaternions from finite values, and in words how they were read.

    A refusal names every option that is missing, with those in `also_needed`.
    """
    if form is Form.QUATERNION:
        return values, form.value
    if form is Form.FOUR_NUMBERS:
        if options.quaternion is None:
            remedy = f"give --quaternion xyzw{also_needed} if w comes last, or --quaternion wxyz if it comes first"
            raise origin.error(f"{label} has {form.value}; {remedy}")
        return np.roll(values, -1 if options.quaternion == "wxyz" else 0, axis=1), f"a quaternion, {options.quaternion}"
    unit = unit or _MAKERS_UNITS.get(form) or options.angles
    largest = np.abs(values).max(initial=0)
    needs_unit = unit is None and largest > LARGEST_RADIANS
    angles = values * RADIANS_PER[unit or "rad"]
    convention = _stated_convention(form, options.rotation)
    if convention is None and form is Form.RX_RY_RZ and not needs_unit:
        convention = _evident_convention(angles, looks_like_ur and unit != "deg")
    if convention is None:
        more = (" --angles deg" if needs_unit else "") + also_needed
        choices = f"--rotation rotvec{more} for UR's, --rotation rpy{more} for roll, pitch and yaw"
        raise origin.error(f"{label} has {form.value}; give {choices}, or --rotation ZYX{more} for KUKA's A, B and C")
    if needs_unit:
        cause = f"an angle of {label} is {{}}, which is large for radians"
        remedy = f"state the unit with --angles deg{also_needed}, or else --angles rad"
        sizes = np.abs(values).max(axis=1)
        origin.refuse(sizes > LARGEST_RADIANS, f"{cause}; {remedy}", sizes)
    words = form.value if form in _MAKERS_UNITS else _WORDS.get(convention, f"Euler angles {convention}")
    words += " in degrees" if unit == "deg" else " in radians"
    if convention == "rotvec":
        return from_rotation_vectors(angles), words
    if form in (Form.ROLL_PITCH_YAW, Form.RX_RY_RZ) and len(set(convention)) == 3:
        angles = angles[:, ["xyz".index(axis) for axis in convention.lower()]]  # these headings name their axes
    return from_euler_angles(convention, angles), words


def _stated_convention(form: Form, option: str | None) -> str | None:
    if form is Form.ROLL_PITCH_YAW and option in (None, "rotvec"):
        return "xyz"
    return _CONVENTIONS.get(form) or ("xyz" if option == "rpy" else option)


def _evident_convention(angles: Array, looks_like_ur: bool) -> str | None:
    """rx, ry and rz are a rotation vector to UR, and roll, pitch and yaw to several other makers."""
    as_vectors, as_euler = from_rotation_vectors(angles), from_euler_angles("xyz", angles)
    if angles_between(as_vectors, as_euler).max(initial=0) < SAME_TURN:
        return "rotvec"
    # A roll that wraps round at 180 degrees is a jump if it is read as a vector.
    vector_step, euler_step = (angles_between(q[1:], q[:-1]).max(initial=0) for q in (as_vectors, as_euler))
    return "rotvec" if looks_like_ur and vector_step < max(SUDDEN_TURN, 3 * euler_step) else None
