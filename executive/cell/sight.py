"""What the camera should see, from its pose, the arm's joints and the drawing of the cell."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...drivers.protocol import CameraSetup
from ...drivers.vision.markers import Marker
from ...geometry import manifold
from ...geometry.jit import Array, Indices, Mask
from ...geometry.pose import Pose
from ...geometry.robots.description import Arm
from ...geometry.robots.kinematics import Kinematics
from ...geometry.sight.rays import BEHIND_ARM, COVERED, OUT_OF_VIEW, SAMPLES, VISIBLE, Layout, Lens, Solids
from ...geometry.sight.shapes import Solid, arm_solids
from .marked_faces import MarkedFaces, judge_by_best
from .track import Track

CLEAR = 0.55  # of a part that must be in sight for the camera to be sure to find it; one does from about a third
ARM_DOUBT = 0.5  # times the share that the arm hides, which is taken to be hidden too
WHOLLY = 0.97
ROUGH_SAMPLES = 16
NEAR_HAND = 0.16  # m; where the camera's pose is not known, the hand may hide a part this near
NEAR_PART = 0.04  # m; likewise, or without its shape, a part that was put this near may cover it
_BASE = Pose().point()


@dataclass(frozen=True)
class Stance:
    """How the arm stands."""

    q: Array
    width: float


class Sight:
    """Shares are as in `geometry.sight.rays`. Out of a wrist camera's view counts as behind the arm."""

    def __init__(
        self,
        setup: CameraSetup,
        arm: Arm,
        parts: Sequence[str],
        fixtures: Solid,
        shapes: Mapping[str, Solid],
        markers: Mapping[str, Sequence[Marker]] | None = None,
    ) -> None:
        self._faces = MarkedFaces(markers if markers and setup.reads_markers else {}, len(parts))
        self.kinematics, self._setup, self._hand = Kinematics(arm), setup, arm.hand
        self._numbers = {part: number for number, part in enumerate(parts)}
        self._mount = Pose.from_array(setup.pose).point() if setup.pose else Pose().point()
        self.has_lines = setup.placed
        self.trusts_drawing = True
        self._undrawn = {part for part in parts if not (self.has_lines and shapes.get(part))}
        if self.has_lines:
            solids = [*(shapes.get(part, []) for part in parts), *self._faces.solids]
            targets = len(solids)
            solids += [fixtures, *arm_solids(arm)]
            self._solids, self._lens = Solids(solids, targets), Lens(setup.field_of_view, setup.range)
            # The fixtures, the links, the palm and two fingers.
            self._bodies = [*range(targets, len(solids)), len(solids) - 1]
            self._columns = [COVERED, *[BEHIND_ARM] * (len(self._bodies) - 1)]

    def camera_pose(self, hand: Array) -> Array:
        return manifold.from_frame(hand, self._mount) if self._setup.on_hand else self._mount

    def of_tracks(self, stance: Stance, targets: Sequence[Track], every: Sequence[Track]) -> Array:
        """The shares (N, 4) of the targets, which are among every track that may be in the way."""
        poses = np.array([track.anchor for track in targets])
        own = np.array([every.index(track) if track in every else -1 for track in targets])
        return self._shares(stance, [track.part for track in targets], poses, every, own, SAMPLES // 2)

    def of_places(self, stance: Stance, parts: Sequence[str], poses: Array, every: Sequence[Track] = ()) -> Array:
        """Rough shares (N, 4) of parts that would be at these poses (N, 8)."""
        return self._shares(stance, parts, poses, every, np.full(len(poses), -1), ROUGH_SAMPLES)

    def test_drawing(self, stance: Stance, track: Track) -> None:
        """The camera has found the track. If the drawing says that it cannot, its fixtures excuse no missing part."""
        if self.has_lines and self.trusts_drawing:
            frames, alone = self.kinematics.frames(stance.q), np.array([-1])
            shares = self._by_rays(stance, frames, [track.part], track.anchor[None], [], alone, SAMPLES // 2)
            if shares[0, COVERED] > WHOLLY:
                self.trusts_drawing, self._columns[0] = False, VISIBLE

    def unobstructed(self, part: str, start: Array, places: Array) -> Mask:
        """For each place (N, 8), whether the part could get there from `start` with no fixture in its way."""
        if not (self.has_lines and self.trusts_drawing):
            return np.ones(len(places), dtype=bool)
        fixtures = Layout(np.array(self._bodies[:1]), _BASE[None], np.array([COVERED]))
        targets, own = np.full(len(places), self._numbers[part]), np.full(len(places), -1)
        return self._solids.shares(start, Lens(), fixtures, targets, places, own, ROUGH_SAMPLES)[:, COVERED] < 1 - CLEAR

    def _shares(
        self, stance: Stance, parts: Sequence[str], poses: Array, every: Sequence[Track], own: Indices, samples: int
    ) -> Array:
        if self._setup.sees_through:
            return np.eye(4)[[VISIBLE] * len(poses)]
        frames = self.kinematics.frames(stance.q)
        if not self.has_lines:
            near = np.linalg.norm(poses[:, :3] - frames[-1, :3], axis=1) < NEAR_HAND
            shares = np.eye(4)[np.where(near, BEHIND_ARM, VISIBLE)]
        else:
            shares = self._by_rays(stance, frames, parts, poses, every, own, samples, by_markers=True)
        for number, (part, row) in enumerate(zip(parts, own.tolist()) if self._undrawn else ()):
            if part in self._undrawn and _under_another(every, row):
                shares[number] = np.eye(4)[COVERED]
        return shares

    def _by_rays(
        self,
        stance: Stance,
        frames: Array,
        parts: Sequence[str],
        poses: Array,
        every: Sequence[Track],
        own: Indices,
        samples: int,
        *,
        by_markers: bool = False,
    ) -> Array:
        reach = stance.width / 2 + self._hand.finger[1]
        fingers = [manifold.from_frame(frames[-1], np.array((0, y, 0, 0, 0, 0, 1.0, 0))) for y in (reach, -reach)]
        layout = Layout(
            np.array([*(self._numbers[track.part] for track in every), *self._bodies]),
            np.array([*(track.anchor for track in every), _BASE, *frames, *fingers]),
            np.array([*(BEHIND_ARM if track.state == "held" else COVERED for track in every), *self._columns]),
        )
        targets = np.array([self._numbers[part] for part in parts])
        camera = self.camera_pose(frames[-1])
        shares = self._solids.shares(camera, self._lens, layout, targets, poses, own, samples)
        if by_markers and self._faces.solids:
            rows, faces = self._faces.turned_to(camera, parts, poses)
            of_faces = self._solids.shares(camera, self._lens, layout, faces, poses[rows], own[rows], ROUGH_SAMPLES)
            judge_by_best(shares, rows, of_faces)
        # Next to the arm's outline, a small error in the believed pose hides much more.
        doubted = np.minimum(shares[:, VISIBLE], ARM_DOUBT * shares[:, BEHIND_ARM])
        shares[:, VISIBLE] -= doubted
        shares[:, BEHIND_ARM] += doubted
        if self._setup.on_hand:
            shares[:, BEHIND_ARM] += shares[:, OUT_OF_VIEW]
            shares[:, OUT_OF_VIEW] = 0
        return shares


def _under_another(every: Sequence[Track], own: int) -> bool:
    """For want of sight lines or of its shape: the hand has since set another part down just there."""
    if own < 0:
        return False
    set_down_since = (track for track in every if track.state != "held" and track.changed_at > every[own].changed_at)
    return any(math.dist(track.anchor[:3], every[own].anchor[:3]) < NEAR_PART for track in set_down_since)
