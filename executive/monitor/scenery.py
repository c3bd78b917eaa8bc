"""The shapes of a cell's fixtures and parts, for the 3D view."""

import importlib
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import read_text
from ...common.machined import MOST_CELL_BYTES, as_plain_mjcf
from .events import Event

MOST_FACES = 400  # of one mesh; a finer one is drawn as its bounding box
MOST_SHAPES = 600
_FIRST_HIDDEN_GROUP = 3  # as in MuJoCo's own viewer
_KINDS = {2: "sphere", 3: "capsule", 4: "ellipsoid", 5: "cylinder", 6: "box", 7: "mesh"}  # by mjtGeom


def read_scenery(cell_file: str) -> Event | None:
    """`fixed` shapes in the base frame, and those of each free body in its own. None if the file cannot be used."""
    try:
        mujoco: Any = importlib.import_module("mujoco")  # not through drivers/, which loads the compiled kernels
        file = Path(cell_file)
        spec = mujoco.MjSpec.from_string(as_plain_mjcf(read_text(file, MOST_CELL_BYTES), file))
        spec.modelfiledir = str(file.parent)
        model = spec.compile()
    except (ImportError, ValueError, InputError):
        return None  # a real cell needs no such file, and a simulated one is refused by its driver
    data = mujoco.MjData(model)
    free = set()
    for joint in range(model.njnt):
        if model.jnt_type[joint] == mujoco.mjtJoint.mjJNT_FREE:
            free.add(int(model.jnt_bodyid[joint]))
            data.qpos[model.jnt_qposadr[joint] :][:7] = (0, 0, 0, 1, 0, 0, 0)
    mujoco.mj_kinematics(model, data)
    scenery: Event = {"fixed": [], "parts": {}}
    shown = [
        g for g in range(model.ngeom) if model.geom_type[g] in _KINDS and model.geom_group[g] < _FIRST_HIDDEN_GROUP
    ]
    for geom in shown[:MOST_SHAPES]:
        root = int(model.body_rootid[model.geom_bodyid[geom]])
        shapes = scenery["parts"].setdefault(model.body(root).name, []) if root in free else scenery["fixed"]
        shapes.append(_shape(mujoco, model, data, geom))
    return scenery


def _shape(mujoco: Any, model: Any, data: Any, geom: int) -> Event:
    material, turn = model.geom_matid[geom], data.xquat[0].copy()
    mujoco.mju_mat2Quat(turn, data.geom_xmat[geom])
    shape = {
        "kind": _KINDS[model.geom_type[geom]],
        "size": _numbers(model.geom_size[geom]),
        "position": _numbers(data.geom_xpos[geom]),
        "rotation": _numbers(data.geom_xmat[geom]),
        "quaternion": _numbers(turn[[1, 2, 3, 0]]),  # the same rotation; MuJoCo has w first
        "colour": _numbers((model.mat_rgba[material] if material >= 0 else model.geom_rgba[geom])[:3]),
    }
    if shape["kind"] != "mesh":
        return shape
    mesh = model.geom_dataid[geom]
    if model.mesh_facenum[mesh] > MOST_FACES:
        return shape | {"kind": "box"}
    return shape | {
        "vertices": _numbers(model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]]),
        "faces": model.mesh_face[model.mesh_faceadr[mesh] :][: model.mesh_facenum[mesh]].tolist(),
    }


def _numbers(array: Any) -> Any:
    return array.astype(float).round(5).tolist()
