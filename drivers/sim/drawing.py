"""A cell's drawing: reading its MJCF, and its bodies as solids."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.machined import as_plain_mjcf
from ...geometry.jit import Array
from ...geometry.sight import shapes
from ...geometry.sight.shapes import Solid
from ...geometry.solid.bodies import Thing
from .engine import mujoco
from .things import ENDLESS, things_of

FIRST_HIDDEN_GROUP = 3  # as in MuJoCo's own viewer


@dataclass(frozen=True)
class Drawing:
    """What is seen: the `fixtures` in the base frame, and each free body's `shapes` in its own. And what is solid."""

    fixtures: Solid = ()
    shapes: Mapping[str, Solid] = field(default_factory=dict)
    things: Sequence[Thing] = ()


def compile_model(file: Path, text: str, add_to: Callable[[Any], None] = lambda spec: None) -> Any:
    try:
        spec = mujoco.MjSpec.from_string(as_plain_mjcf(text, file))
        spec.modelfiledir = str(file.parent)
        add_to(spec)
        return spec.compile()
    except ValueError as error:
        line = re.search(r"[Ll]ine(?: number)?[ =](\d+)", str(error))
        cause = "a tag here is not closed" if "MISMATCHED_ELEMENT" in str(error) else " ".join(str(error).split())
        raise InputError(cause, file, int(line[1]) if line else None) from None


def free_bodies(model: Any) -> dict[str, int]:
    """The numbers of the bodies that have a free joint, by name."""
    free = model.jnt_bodyid[model.jnt_type == int(mujoco.mjtJoint.mjJNT_FREE)]
    return {model.body(body).name: int(body) for body in free}


def _triangles(model: Any, geom: int) -> Array | None:
    size, kinds = model.geom_size[geom], mujoco.mjtGeom
    match kinds(model.geom_type[geom]):
        case kinds.mjGEOM_BOX:
            return shapes.box(size)
        case kinds.mjGEOM_CYLINDER:
            return shapes.cylinder(size[0], size[1])
        case kinds.mjGEOM_CAPSULE:
            return shapes.capsule(size[0], size[1])
        case kinds.mjGEOM_SPHERE:
            return shapes.capsule(size[0])
        case kinds.mjGEOM_ELLIPSOID:
            return shapes.capsule(1.0) * size
        case kinds.mjGEOM_PLANE:
            return shapes.box((ENDLESS, ENDLESS, 0.5)) - (0, 0, 0.5)
        case kinds.mjGEOM_MESH | kinds.mjGEOM_SDF if (mesh := model.geom_dataid[geom]) >= 0:
            faces = model.mesh_face[model.mesh_faceadr[mesh] :][: model.mesh_facenum[mesh]]
            return model.mesh_vert[model.mesh_vertadr[mesh] :][faces].astype(float)
    return None


def solids_of(model: Any, data: Any, owners: list[int]) -> dict[int, Solid]:
    """What is drawn of the bodies, gathered by `owners[body]` and in that owner's frame, as `data` has them now."""
    solids: dict[int, list[Array]] = {owner: [] for owner in owners}
    for geom in range(model.ngeom):
        drawn = model.geom_group[geom] < FIRST_HIDDEN_GROUP and model.geom_rgba[geom, 3] > 0
        if drawn and (triangles := _triangles(model, geom)) is not None:
            owner = owners[model.geom_bodyid[geom]]
            outside = triangles @ data.geom_xmat[geom].reshape(3, 3).T + data.geom_xpos[geom]
            solids[owner].append((outside - data.xpos[owner]) @ data.xmat[owner].reshape(3, 3))
    return dict(solids)


def read_drawing(file: Path, text: str) -> Drawing:
    model = compile_model(file, text)
    data, free = mujoco.MjData(model), free_bodies(model)
    mujoco.mj_kinematics(model, data)
    solids = solids_of(model, data, [int(root) if root in free.values() else 0 for root in model.body_rootid])
    return Drawing(solids[0], {name: solids[body] for name, body in free.items()}, things_of(model, data))
