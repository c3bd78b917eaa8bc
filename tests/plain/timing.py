"""The least time for a path of the hand, by toppra."""

import numpy as np
import toppra
from scipy.spatial.transform import Rotation

# A ball of accelerations is the inside of this many planes, which allow up to 2% more.
_NUMBERS = np.arange(200) + 0.5
_Z, _TURN = 1 - _NUMBERS / 100, np.pi * (1 + 5**0.5) * _NUMBERS
_PLANES = np.column_stack([np.sqrt(1 - _Z**2) * np.cos(_TURN), np.sqrt(1 - _Z**2) * np.sin(_TURN), _Z])


class _Limits(toppra.constraint.LinearConstraint):
    def __init__(self, bounds, joint_speeds):
        super().__init__()
        self.identical, self._bounds, self._joint_speeds = True, bounds, joint_speeds

    def compute_constraint_params(self, path, gridpoints, *_, **__):
        slope, bend = path(gridpoints, 1), path(gridpoints, 2)
        speeds = np.linalg.norm(slope[:, :6].reshape(-1, 2, 3), axis=2) / self._bounds[:2]
        load = np.hstack([speeds, np.abs(slope[:, 6:]) / self._joint_speeds]).max(axis=1)
        squared = np.column_stack([0 * load, np.maximum(load, 1e-3) ** -2])
        planes, reach = np.kron(np.eye(2), _PLANES), np.repeat(self._bounds[2:], len(_PLANES))
        return slope[:, :6], bend[:, :6], 0 * slope[:, :6], planes, reach, None, squared


def least_seconds(points, angles, bounds, joint_speeds):
    """From rest to rest through close, evenly spaced points (N, 8), at which the joints have those `angles`."""
    rotations = Rotation.from_quat(points[:, 3:7])
    turned = np.cumsum(np.vstack([np.zeros(3), (rotations[1:] * rotations[:-1].inv()).as_rotvec()]), axis=0)
    along = 0.002 * np.arange(len(points))
    spline = toppra.SplineInterpolator(along, np.hstack([points[:, :3], turned, angles]))
    solver = toppra.algorithm.TOPPRA([_Limits(bounds, joint_speeds)], spline, gridpoints=along)
    _, speeds, _ = solver.compute_parameterization(0, 0)
    return float(np.sum(2 * np.diff(along) / (speeds[1:] + speeds[:-1])))
