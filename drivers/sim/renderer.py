"""What a webcam makes of the simulated cell: MuJoCo's picture, bent by a lens, blurred and noisy."""

import atexit
import contextlib
import importlib.util
import math
import os
from collections.abc import Collection
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ..vision.lens import Image, Lens
from ..vision.opencv import cv2
from .drawing import FIRST_HIDDEN_GROUP
from .engine import mujoco
from .stickers import BOARD

BLUR = 0.7  # pixels, as a deviation
GAMMA = 2.2
VIGNETTE = 0.4  # of the light that is lost at 45° from the axis
NEAREST, FARTHEST = 0.01, 10.0  # m
WIDEST = 2.5  # tangent of the angle from the axis that is drawn
NO_RENDERER = (
    "the markers camera needs a renderer, and none starts here; install OSMesa, "
    "as with `apt install libosmesa6` or `dnf install mesa-compat-libOSMesa`"
)
_BACKWARDS = np.diag((1.0, -1.0, -1.0))  # MuJoCo's cameras look along -z, and our boards face that way


def add_camera(spec: Any) -> None:
    """Before the model is compiled. A lamp above the cell comes with it."""
    spec.worldbody.add_camera(name="webcam")
    lamp = {"type": mujoco.mjtLightType.mjLIGHT_DIRECTIONAL, "dir": (-0.3, 0.2, -1), "castshadow": False}
    spec.worldbody.add_light(**lamp, diffuse=(0.35,) * 3, specular=(0,) * 3)


def _open_context(width: int, height: int) -> Any:
    """OSMesa, which draws the same on every machine, unless MUJOCO_GL asks for EGL."""
    platform = "egl" if os.environ.get("MUJOCO_GL") == "egl" else "osmesa"
    if not importlib.util.find_spec("OpenGL"):
        raise InputError("the markers camera needs PyOpenGL; install Cellwright with its 'vision' extra")
    with contextlib.suppress(Exception):  # PyOpenGL fails in many ways when its library is missing
        context = importlib.import_module(f"mujoco.{platform}").GLContext(width, height)
        context.make_current()
        atexit.register(context.free)  # while PyOpenGL is still there
        return context
    raise InputError(NO_RENDERER)


class Renderer:
    """For a model that has had `add_camera` and `add_paper`. There can be one in a process."""

    def __init__(self, model: Any, lens: Lens) -> None:
        self._model, self.data, self._eye = model, mujoco.MjData(model), model.camera("webcam").id
        width, height = lens.resolution
        rays = lens.rays(np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1).astype(float))
        # MuJoCo draws through a pinhole, so it draws enough to fill the picture once that is bent.
        length = lens.focal_length[0]
        size = 2 * np.ceil(length * np.minimum(np.abs(rays).max(axis=(0, 1)), WIDEST) + 2).astype(int)
        self._bend = (rays * (length, -length) + (size - 1) / 2).astype(np.float32)
        self._light = (1 - VIGNETTE * np.minimum((rays**2).sum(axis=-1), 1)).astype(np.float32) / 255
        model.cam_fovy[self._eye] = math.degrees(2 * math.atan(size[1] / 2 / length))
        look = model.vis
        model.stat.extent, look.map.znear, look.map.zfar = 1.0, NEAREST, FARTHEST
        look.global_.offwidth, look.global_.offheight = size
        look.quality.offsamples = look.quality.shadowsize = 0
        look.headlight.ambient, look.headlight.diffuse, look.headlight.specular = (0.3,) * 3, (0.25,) * 3, (0,) * 3
        self._gl = _open_context(*size.tolist())
        self._context = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_50)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        self._scene, self._options = mujoco.MjvScene(model, model.ngeom + 100), mujoco.MjvOption()
        self._scene.flags[mujoco.mjtRndFlag.mjRND_SHADOW] = self._scene.flags[mujoco.mjtRndFlag.mjRND_REFLECTION] = 0
        self._options.sitegroup[:] = self._options.tendongroup[:] = 0
        self._view, self._area = mujoco.MjvCamera(), mujoco.MjrRect(0, 0, *size.tolist())
        self._view.type, self._view.fixedcamid = mujoco.mjtCamera.mjCAMERA_FIXED, self._eye
        self._colours = np.empty((size[1], size[0], 3), dtype=np.uint8)
        self._paper = {
            name: geom for geom in range(model.ngeom) if (name := model.geom(geom).name).startswith("paper/")
        }

    def arrange(self, positions: Array, stickers: Collection[str], board: Pose | None = None) -> None:
        """`positions` are MuJoCo's, of all joints. Only the `stickers` of these names are shown."""
        self.data.qpos[:] = positions
        mujoco.mj_kinematics(self._model, self.data)
        mujoco.mj_comPos(self._model, self.data)
        mujoco.mj_camlight(self._model, self.data)
        for name, geom in self._paper.items():
            shown = name in stickers or (name == BOARD and board)
            self._model.geom_group[geom] = 0 if shown else FIRST_HIDDEN_GROUP
        if board:
            self.data.geom_xpos[self._paper[BOARD]] = board.position
            self.data.geom_xmat[self._paper[BOARD]] = (board.rotation @ _BACKWARDS).ravel()

    def picture(self, camera: Pose, noise: float, seed: int) -> Image:
        """From that pose, with `noise` in grey levels."""
        self.data.cam_xpos[self._eye] = camera.position
        self.data.cam_xmat[self._eye] = (camera.rotation @ _BACKWARDS).ravel()
        everything = mujoco.mjtCatBit.mjCAT_ALL
        mujoco.mjv_updateScene(self._model, self.data, self._options, None, self._view, everything, self._scene)
        mujoco.mjr_render(self._area, self._scene, self._context)
        mujoco.mjr_readPixels(self._colours, None, self._area, self._context)
        grey = cv2.cvtColor(self._colours, cv2.COLOR_RGB2GRAY).astype(np.float32)
        light = cv2.GaussianBlur(cv2.remap(grey, self._bend, None, cv2.INTER_LINEAR), (0, 0), BLUR) * self._light
        cv2.setRNGSeed(seed)
        levels = 255 * light ** np.float32(1 / GAMMA) + cv2.randn(np.empty_like(light), 0.5, noise)
        return np.clip(levels, 0, 255).astype(np.uint8)
