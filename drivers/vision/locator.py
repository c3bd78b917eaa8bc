"""From a picture to the poses of the marked parts in it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ..protocol import Attributes, Detection
from .alignment import align
from .ambiguity import Tilts
from .finder import Finder, Outline
from .fitting import ROUNDS, Fit, Sighted, both_poses, refined
from .lens import USUAL_FIELD_OF_VIEW, Image, Lens, plain_lens
from .markers import Marker

# Of a pattern's contrast. A coarse picture fits badly all over, and a marker that is partly hidden in one place.
SLIGHT_BLEMISH, BLEMISH_PER_MISFIT, WORST_BLEMISH = 0.04, 2.5, 0.2
CORNER_ERROR, ERROR_PER_MISFIT = 0.1, 3.5  # pixels, as deviations
WORST_COST = 60.0  # squared deviations of one marker's corners
STEEPEST = math.radians(72)  # between a marker's face and the line of sight
# Two markers are of one part if they put it this near: times their size, their reach from its origin, and its distance.
ACROSS, PER_REACH, ALONG = 0.5, 0.2, 0.08
UNSURE = "its tilt is not sure"


@dataclass
class Findings:
    """What a picture showed. Each outline has its part, or why it was left out."""

    detections: list[Detection] = field(default_factory=list)
    unsure: list[Detection] = field(default_factory=list)  # of their tilt, and so not to be sent
    used: list[tuple[Outline, str]] = field(default_factory=list)
    left_out: list[tuple[Outline, str]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Clue:
    """One marker, and the poses that it allows its part by itself."""

    part: str
    outline: Outline
    seen: Sighted
    poses: list[Pose]

    def shares_part_with(self, other: "_Clue") -> bool:
        return self.part == other.part and any(self._is_near(pose) for pose in other.poses)

    def _is_near(self, pose: Pose) -> bool:
        """Its direction is known far better than its distance."""
        marker, there = self.seen.marker, (pose.x / pose.z, pose.y / pose.z)
        room = ACROSS * marker.size + PER_REACH * math.hypot(*marker.position)
        return any(
            pose.z * math.dist((own.x / own.z, own.y / own.z), there) < room
            and abs(own.z - pose.z) < room + ALONG * pose.z
            for own in self.poses
        )


class Locator:
    """`markers` are by part. Parts of one kind may all carry the same ones. Without a `lens`, poses are rough."""

    def __init__(self, markers: Mapping[str, Sequence[Marker]], dictionary: str, lens: Lens | None) -> None:
        self._dictionary, self._lens, self._finder, self._tilts = dictionary, lens, Finder(dictionary), Tilts()
        self._known = {each.id: (part, each) for part, own in markers.items() for each in own}

    def locate(self, image: Image, time: float, up: Array | None = None) -> Findings:
        """`up` is the vertical in the camera's frame, if that is known. Poses are in that frame too."""
        lens = self._lens or plain_lens(USUAL_FIELD_OF_VIEW, (image.shape[1], image.shape[0]))
        if image.shape[::-1] != lens.resolution:
            have, need = (f"{width} x {height}" for width, height in (image.shape[::-1], lens.resolution))
            raise InputError(f"the pictures have {have} pixels, and the lens is known for {need}; calibrate at {have}")
        findings, clues = Findings(), list[_Clue]()
        for outline in self._finder.find(image):
            if isinstance(clue := self._clue(image, lens, outline), str):
                findings.left_out.append((outline, clue))
            else:
                clues.append(clue)
        clues.sort(key=lambda clue: (-clue.seen.span, clue.outline.id))
        while clues:
            first = clues[0]
            near = [first, *(clue for clue in clues[1:] if clue.shares_part_with(first))]
            clues = [clue for clue in clues if clue not in near]
            self._report(near, time, up, findings)
        return findings

    def _clue(self, image: Image, lens: Lens, outline: Outline) -> _Clue | str:
        if outline.id not in self._known:
            return "not in product.toml"
        part, marker = self._known[outline.id]
        aligned = align(image, lens, self._dictionary, outline.id, outline.corners)
        if aligned is None or aligned.blemish > min(
            SLIGHT_BLEMISH + BLEMISH_PER_MISFIT * aligned.misfit, WORST_BLEMISH
        ):
            return "partly hidden, or smeared"
        seen = Sighted(
            marker, aligned.rays, max(CORNER_ERROR, ERROR_PER_MISFIT * aligned.misfit) / lens.focal_length[0]
        )
        poses = [pose for pose in both_poses(seen) if pose.z > 0]
        # Refining is slow, and seldom needed to tell.
        if not poses or all(refined(poses[0], [seen], rounds).cost > WORST_COST for rounds in (0, ROUNDS)):
            return "not a flat square"
        face = poses[0] @ marker.pose
        if -face.rotation[:, 2] @ face.position < math.cos(STEEPEST) * np.linalg.norm(face.position):
            return "seen too much from the side"
        return _Clue(part, outline, seen, poses)

    def _report(self, clues: list[_Clue], time: float, up: Array | None, findings: Findings) -> None:
        """The part that these markers are on. They are outvoted one by one, but two that disagree are both left out."""
        part, attributes, kept = clues[0].part, _agreed([clue.seen.marker.attributes for clue in clues]), clues
        fits = _fits(kept)
        while max(fits[0].costs) > WORST_COST and len(kept) > 2:
            rests = [[clue for clue in kept if clue is not odd] for odd in kept]
            kept, fits = min(((rest, _fits(rest)) for rest in rests), key=lambda option: option[1][0].cost)
        kept = kept if max(fits[0].costs) <= WORST_COST else []
        findings.left_out += [
            (clue.outline, f"disagrees with the rest of {part}") for clue in clues if clue not in kept
        ]
        if not kept:
            return
        fit, sure = self._tilts.choose(part, fits, time, up)
        (findings.detections if sure else findings.unsure).append(
            Detection(part, tuple(fit.pose.array.tolist()), attributes)
        )
        (findings.used if sure else findings.left_out).extend((clue.outline, part if sure else UNSURE) for clue in kept)


def _fits(clues: Sequence[_Clue]) -> list[Fit]:
    """The better one first."""
    markers = [clue.seen for clue in clues]
    return sorted((refined(pose, markers) for pose in clues[0].poses), key=lambda fit: fit.cost)


def _agreed(claims: Sequence[Attributes]) -> Attributes:
    """An attribute on which the markers differ is not known."""
    merged = {name: value for claim in claims for name, value in claim.items()}
    return {name: value for name, value in merged.items() if all(claim.get(name, value) == value for claim in claims)}
