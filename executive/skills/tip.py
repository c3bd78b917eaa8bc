"""The end of a held part that goes into its seat first."""

from dataclasses import dataclass

import numpy as np

from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.sight.shapes import Solid
from ...geometry.symmetry import ROUND

FACE = 0.001  # m from a part's foremost point, within which its surface belongs to its leading face
ALONG = 0.9  # the cosine, between the way in and an axis of the part
TOOTHED = 8  # turns that look alike, from which a part is taken for a gear or a spline
ROUND_ENOUGH = 1.2  # times its radius, that the corners of a round face may be from its middle
THINNEST_WALL = 0.004  # m
USUAL_REACH = 0.02  # m from a part's origin to that face, where neither a drawing nor a height says


@dataclass(frozen=True)
class Tip:
    """`centre` is the middle of the leading face, seen from the hand, and `radius` the way to its nearest edge.

    It is `hollow` if it goes over a shaft, and that edge is then its bore's. None means that this is not known.
    It is `cornered` unless that edge is round. `symmetry` is the part's about the way in.
    """

    centre: Array
    radius: float
    outer_radius: float
    hollow: bool | None
    cornered: bool
    symmetry: int

    def may_miss(self, offset: float) -> bool:
        """So far beside its seat, it would come down outside a thin wall, or beside its shaft."""
        return offset > self.radius + self.outer_radius + THINNEST_WALL * (self.hollow is False)


def tip_of(in_hand: Pose, axis: Array, shape: Solid, height: float, width: float, symmetry: int) -> Tip:
    """`axis` is the way in, seen from the hand. Without a `shape`, the `height` and the fingers' `width` must do."""
    own = in_hand.rotation.T @ axis
    # The camera's error tilts the part in the hand, but most parts go in along one of their own axes.
    nearest = np.sign(own) * (np.abs(own) > ALONG)
    own, symmetry = nearest if nearest.any() else own, symmetry if nearest[2] else 1
    cornered = symmetry != ROUND and symmetry < TOOTHED
    if not len(shape):
        reach = height / 2 if height and nearest[2] else USUAL_REACH
        return Tip(in_hand.position + reach * axis, width / 2, width / 2, None, cornered, symmetry)
    triangles = np.concatenate(shape)
    reach, across = float((triangles @ own).max()), np.linalg.svd(own[None])[2][1:]
    face = triangles[(triangles @ own).min(axis=1) > reach - FACE] @ across.T
    if not len(face):  # it is pointed
        return Tip(in_hand.position + reach * axis, width / 2, width / 2, False, False, symmetry)
    corners = face.reshape(-1, 2)
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    starts, ends = face - middle, np.roll(face - middle, 1, axis=1)
    turns = starts[..., 0] * ends[..., 1] - starts[..., 1] * ends[..., 0]
    covering = ((turns >= -1e-12).all(axis=1) | (turns <= 1e-12).all(axis=1)) & (np.abs(turns.sum(axis=1)) > 1e-10)
    hollow, distances = not covering.any(), np.linalg.norm(corners - middle, axis=1)
    radius = outer_radius = float(np.ptp(corners, axis=0).min()) / 2
    if hollow:
        sides = (ends - starts).reshape(-1, 2)
        shares = np.clip(-(starts.reshape(-1, 2) * sides).sum(axis=1) / np.maximum((sides**2).sum(axis=1), 1e-18), 0, 1)
        radius = float(np.linalg.norm(starts.reshape(-1, 2) + shares[:, None] * sides, axis=1).min())
    cornered = bool((distances.min() if hollow else distances.max()) > ROUND_ENOUGH * radius)
    centre = in_hand.position + reach * axis + in_hand.rotation @ (middle @ across)
    return Tip(centre, radius, outer_radius, hollow, cornered, symmetry)
