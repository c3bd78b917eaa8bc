"""Meshes that are drawn hollow, while MuJoCo lets them collide as their convex hulls."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from .engine import mujoco

LEAST_HOLLOW = 0.001  # m
MOST_FACES = 4000  # that are looked at, evenly spread; a hollow that matters has many
MOST_PLANES = 1000  # of the hull that are compared at a time, to bound the memory


@dataclass(frozen=True)
class Hollow:
    """In front of some face of the `mesh`, its hull fills `depth` metres that are drawn empty."""

    mesh: str
    depth: float


def hollows(model: Any) -> dict[int, Hollow]:
    """By geom, of those that collide."""
    solid = (model.geom_contype | model.geom_conaffinity) != 0
    geoms = np.nonzero(solid & (model.geom_type == int(mujoco.mjtGeom.mjGEOM_MESH)))[0].tolist()
    depths = {mesh: _depth(model, mesh) for mesh in set(model.geom_dataid[geoms].tolist())}
    meshes = {geom: int(model.geom_dataid[geom]) for geom in geoms}
    # The copy of a part has its own name before that of each of its meshes.
    return {
        geom: Hollow(model.mesh(mesh).name.rpartition("/")[2], depths[mesh])
        for geom, mesh in meshes.items()
        if depths[mesh] > LEAST_HOLLOW
    }


def _depth(model: Any, mesh: int) -> float:
    corners = model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]].astype(float)
    faces = model.mesh_face[model.mesh_faceadr[mesh] :][: model.mesh_facenum[mesh]]
    try:
        planes = np.unique(ConvexHull(corners).equations.round(7), axis=0)
    except QhullError:  # it is flat
        return 0.0
    a, b, c = corners[faces].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    normals *= np.sign((a * normals).sum())  # by the sign of the volume, as some files wind their faces inwards
    lengths = np.linalg.norm(normals, axis=1)
    chosen = np.nonzero(lengths > 1e-12)[0][:: len(faces) // MOST_FACES + 1]
    middles, normals = (a + b + c)[chosen] / 3, normals[chosen] / lengths[chosen, None]
    ahead = np.full(len(chosen), np.inf)
    for some in np.array_split(planes, len(planes) // MOST_PLANES + 1):
        inside, facing = -(middles @ some[:, :3].T + some[:, 3]), normals @ some[:, :3].T
        ahead = np.minimum(ahead, np.where(facing > 1e-6, inside / np.maximum(facing, 1e-6), np.inf).min(axis=1))
    return float(ahead.max(initial=0.0))
