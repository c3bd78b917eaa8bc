"""Which of the poses beside the hand are objects."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ...common.errors import InputError, unknown
from ...geometry.jit import Array
from .limits import MAX_PARTS
from .names import may_name_command, names_command, plain_name
from .notes import Notes
from .samples import seen_rows
from .transforms import angles_between

COMMANDED = "a commanded pose"
# A setpoint moves at least this far, and keeps this near to the hand's path. A soft arm lags by a few centimetres.
LEAST_TRAVEL, NEAR_PATH, NEAR_TURN = 0.01, 0.05, 0.45  # m, m, rad
_ROWS_COMPARED = 300


def choose_parts(reasons: Mapping[str, str | None], wanted: Sequence[str] | None) -> tuple[list[str], dict[str, str]]:
    """The parts, and why the rest are none. `reasons` has every pose, with None for those that may well be parts."""
    if wanted is not None:
        if missing := [name for name in wanted if plain_name(name) not in reasons]:
            raise InputError(unknown("object in --parts", missing[0], reasons))
        chosen = {plain_name(name) for name in wanted}
        reasons = {name: None if name in chosen else why or "not in --parts" for name, why in reasons.items()}
    kept = [name for name, reason in reasons.items() if reason is None]
    if len(kept) > MAX_PARTS:
        raise InputError(f"there are {len(kept)} objects and the limit is {MAX_PARTS}; name fewer with --parts")
    return kept, {name: reason for name, reason in reasons.items() if reason}


def find_setpoints(
    hand: Array, parts: Mapping[str, Array], labels: Mapping[str, str], declared: Collection[str], notes: Notes
) -> list[str]:
    """The parts that their name and their motion show to be setpoints. A `target` that rests is an object."""
    setpoints = []
    for name, poses in parts.items():
        if not (may_name_command(name) or may_name_command(labels[name])):
            continue
        leads = _leads(poses, hand)
        if leads and (name not in declared or names_command(name)):
            notes.left_out[labels[name]] = COMMANDED
            setpoints.append(name)
        elif leads or name not in declared:
            notes.warnings.append(f"'{name}' is read as an object; if it is a setpoint, name the objects with --parts")
    return setpoints


def _leads(poses: Array, hand: Array) -> bool:
    poses, hand = _thinned(poses[seen_rows(poses)]), _thinned(hand)
    if not (len(poses) and len(hand)):
        return False
    distances = np.linalg.norm(poses[:, None, :3] - hand[None, :, :3], axis=2)
    turns = angles_between(poses[:, 3:], hand[distances.argmin(axis=1), 3:])
    on_path = (distances.min(axis=1) < NEAR_PATH) & (turns < NEAR_TURN)
    return bool(np.ptp(poses[:, :3], axis=0).max() > LEAST_TRAVEL and on_path.mean() > 0.5)


def _thinned(poses: Array) -> Array:
    poses = poses[np.isfinite(poses).all(axis=1)]
    return poses[:: len(poses) // _ROWS_COMPARED + 1]
