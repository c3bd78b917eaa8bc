"""A skill model from recordings."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ..common.errors import InputError, unknown
from ..geometry.scene import START, WORLD
from .branch_fitting import Findings, fit_branch
from .branches import LEAST_RECORDINGS, find_branches
from .demonstration import detect_symmetry, prepare
from .model import SkillModel
from .recording import Recording


@dataclass(frozen=True)
class Lesson:
    """A model with what it was made from: the recordings of each branch, and those that fitted none."""

    model: SkillModel
    members: tuple[tuple[Recording, ...], ...]
    strays: tuple[Recording, ...]
    findings: tuple[Findings, ...]


def learn(
    recordings: Sequence[Recording],
    name: str = "skill",
    *,
    states: int | None = None,
    frames: Sequence[str] | None = None,
    symmetries: Mapping[str, int] | None = None,
) -> SkillModel:
    """Learn a skill from three or more recordings. Whatever is not given is found from them.

    `states` is the total over all branches. `frames` names those to use, of "world", "start" and the parts.
    `symmetries` gives per part how many turns about its z axis look alike: 1 for none, 0 for a round part.
    """
    return take_lesson(recordings, name, states, frames, symmetries or {}).model


def take_lesson(
    recordings: Sequence[Recording],
    name: str,
    states: int | None,
    frames: Sequence[str] | None,
    symmetries: Mapping[str, int],
    carried: Collection[str] = (),
) -> Lesson:
    """The `carried` parts are followed, though they are not among the `frames`."""
    _check(recordings, name, frames)
    # In an order of their own, so that neither file names nor quaternion signs can change the result.
    ordered = sorted(
        recordings, key=lambda r: hashlib.sha256(r.hand[[0, -1], :3].round(4).tobytes() + b"%d" % len(r.hand)).digest()
    )
    parts = [part for part in sorted(ordered[0].parts) if frames is None or part in (*frames, *carried)]
    known = {part: symmetries[part] if part in symmetries else detect_symmetry(ordered, part) for part in parts}
    groups, strays = find_branches([prepare(recording, known) for recording in ordered])
    if not groups:
        # No three recordings work the gripper alike, so it is learned as just another coordinate.
        groups, strays = find_branches([prepare(recording, known, cut_at_grips=False) for recording in ordered])
    groups.sort(key=len, reverse=True)
    used = len(ordered) - len(strays)
    fitted = []
    for index, group in enumerate(groups):
        share = None if states is None else (states + len(groups) - 1 - index) // len(groups)
        fitted.append(fit_branch(name, group, known, frames, share, len(group) / used))
    members = tuple(tuple(d.recording for d in group) for group in groups)
    branches, findings = zip(*fitted)
    return Lesson(SkillModel(name, branches), members, tuple(d.recording for d in strays), findings)


def _check(recordings: Sequence[Recording], name: str, frames: Sequence[str] | None) -> None:
    if len(recordings) < LEAST_RECORDINGS:
        raise InputError(f"{name} needs at least {LEAST_RECORDINGS} recordings, and has {len(recordings)}")
    first = recordings[0]
    for recording in recordings:
        if set(recording.parts) != set(first.parts) or (recording.gripper is None) != (first.gripper is None):
            raise InputError(f"its objects or its gripper differ from those of {first.name}", recording.name)
    if frames is not None and not frames:
        raise InputError(f"{name} needs at least one frame")
    for frame in frames or ():
        if frame not in (valid := (WORLD, START, *first.parts)):
            raise InputError(f"in the recordings of {name}: {unknown('frame', frame, valid)}")
