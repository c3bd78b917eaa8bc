"""What is solid in a cell's drawing, as the things that the arm must keep clear of."""

from typing import Any

import numpy as np

from ...geometry.pose import Pose
from ...geometry.sight import shapes
from ...geometry.solid.bodies import Body, Piece, Thing, box, cylinder
from .engine import mujoco

ENDLESS = 50.0  # m; half the width of a plane
AROUND_A_BALL = 1.08  # times the size of a ball's corners, for their hull to hold all of it


def _piece(model: Any, geom: int) -> Piece:
    """In the geom's frame. A mesh is its convex hull, as it is to MuJoCo."""
    size, kinds = model.geom_size[geom], mujoco.mjtGeom
    match kinds(model.geom_type[geom]):
        case kinds.mjGEOM_BOX:
            return box(size)
        case kinds.mjGEOM_CYLINDER:
            return cylinder(size[0], size[1])
        case kinds.mjGEOM_CAPSULE:
            return Piece(np.array([(0, 0, -size[1]), (0, 0, size[1])]), size[0])
        case kinds.mjGEOM_SPHERE:
            return Piece(np.zeros((1, 3)), size[0])
        case kinds.mjGEOM_ELLIPSOID:
            return Piece(np.unique(shapes.capsule(AROUND_A_BALL).reshape(-1, 3), axis=0) * size)
        case kinds.mjGEOM_PLANE:
            return box((ENDLESS, ENDLESS, 0.5), (0, 0, -0.5))
        case kinds.mjGEOM_MESH:
            mesh = model.geom_dataid[geom]
            corners = model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]].astype(float)
            if (start := model.mesh_graphadr[mesh]) < 0:
                return Piece(corners)
            # The graph of the hull holds two counts, an edge for each of its corners, and then their numbers.
            count = model.mesh_graph[start]
            return Piece(corners[model.mesh_graph[start + 2 + count :][:count]])
    return box(model.geom_aabb[geom, 3:], model.geom_aabb[geom, :3])


def things_of(model: Any, data: Any) -> list[Thing]:
    """Each free body with all that is on it, each other body, and each geom that belongs to none."""
    free = set(model.jnt_bodyid[model.jnt_type == int(mujoco.mjtJoint.mjJNT_FREE)].tolist())
    geoms: dict[tuple[int, int], list[int]] = {}
    for geom in np.nonzero(model.geom_contype | model.geom_conaffinity)[0].tolist():
        body = int(model.geom_bodyid[geom])
        owner = root if (root := int(model.body_rootid[body])) in free else body
        geoms.setdefault((owner, -1 if owner else geom), []).append(geom)
    things = []
    for (body, _), its_geoms in geoms.items():
        pose, pieces = Pose(*data.xpos[body].tolist(), *np.roll(data.xquat[body], -1).tolist()), list[Piece]()
        for geom in its_geoms:
            piece = _piece(model, geom)
            outside = piece.points @ data.geom_xmat[geom].reshape(3, 3).T + data.geom_xpos[geom]
            bits = int(model.geom_contype[geom]), int(model.geom_conaffinity[geom])
            pieces.append(Piece((outside - pose.position) @ pose.rotation, float(piece.radius), *bits))
        name = (model.body(body).name if body else "") or model.geom(its_geoms[0]).name
        place = ", ".join(f"{value:.2f}" for value in data.geom_xpos[its_geoms].mean(axis=0))
        gives = body not in free and bool(model.body_weldid[body])
        things.append(Thing(name or f"the fixture at ({place})", Body(pieces), pose, body in free, gives))
    return things
