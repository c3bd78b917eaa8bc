"""How much of a body a camera sees, and what hides the rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import quaternion
from ..jit import CUBE, INDICES, INTEGER, MATRIX, OUT_VECTOR, REAL, VECTOR, Array, Indices, Record, kernel, records_of
from ..linalg import matvec
from .shapes import UNDRAWN_PART_RADIUS, Solid, capsule, normals_of

# The columns of a row of shares, which add up to 1. A ray counts for the last of these that stops it.
VISIBLE, BEHIND_ARM, OUT_OF_VIEW, COVERED = range(4)
SAMPLES = 96  # points on each solid's surface; the first few are spread over it too
LIFT = 2e-4  # m between a point and its surface

# A bounding sphere, and the run of pieces or triangles that it holds.
_SPHERE = np.dtype([("centre", float, 3), ("radius", float), ("first", np.int64), ("end", np.int64)])
_SPHERES = records_of(_SPHERE)


@dataclass(frozen=True)
class Lens:
    """A camera looks along its z axis, with x to the right. None means no limit."""

    field_of_view: tuple[float, float] | None = None  # rad, across and up
    range: tuple[float, float] | None = None  # m


@dataclass(frozen=True)
class Layout:
    """Where bodies are. Each has a solid, a pose, and the column in which the rays that it stops count."""

    solids: Indices
    poses: Array  # (N, 7) or (N, 8)
    columns: Indices


@kernel(VECTOR, VECTOR, VECTOR, REAL)
def _passes_near(start: Array, end: Array, centre: Array, radius: float) -> bool:
    along = length = apart = 0.0
    for axis in range(3):
        way, offset = end[axis] - start[axis], centre[axis] - start[axis]
        along, length, apart = along + way * offset, length + way * way, apart + offset * offset
    share = min(max(along / length, 0.0), 1.0)
    return apart - 2 * share * along + share * share * length < radius * radius


@kernel(VECTOR, VECTOR, CUBE, INTEGER, INTEGER)
def _crosses(start: Array, end: Array, triangles: Array, first: int, last: int) -> bool:
    """Möller and Trumbore's test of a line segment against a run of triangles."""
    dx, dy, dz = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    for t in range(first, last):
        ax, ay, az = triangles[t, 0, 0], triangles[t, 0, 1], triangles[t, 0, 2]
        ux, uy, uz = triangles[t, 1, 0] - ax, triangles[t, 1, 1] - ay, triangles[t, 1, 2] - az
        vx, vy, vz = triangles[t, 2, 0] - ax, triangles[t, 2, 1] - ay, triangles[t, 2, 2] - az
        px, py, pz = dy * vz - dz * vy, dz * vx - dx * vz, dx * vy - dy * vx
        scale = 1 / (ux * px + uy * py + uz * pz)
        sx, sy, sz = start[0] - ax, start[1] - ay, start[2] - az
        u = (sx * px + sy * py + sz * pz) * scale
        if 0 <= u <= 1:
            qx, qy, qz = sy * uz - sz * uy, sz * ux - sx * uz, sx * uy - sy * ux
            v = (dx * qx + dy * qy + dz * qz) * scale
            if v >= 0 and u + v <= 1 and 0 < (vx * qx + vy * qy + vz * qz) * scale < 1:
                return True
    return False


@kernel(MATRIX, VECTOR, VECTOR, OUT_VECTOR)
def _into(rotation: Array, pose: Array, point: Array, result: Array) -> None:
    """The point as seen from a pose whose rotation matrix is given."""
    x, y, z = point[0] - pose[0], point[1] - pose[1], point[2] - pose[2]
    for axis in range(3):
        result[axis] = rotation[0, axis] * x + rotation[1, axis] * y + rotation[2, axis] * z


@kernel(
    VECTOR, *[REAL] * 4, INDICES, MATRIX, INDICES, INTEGER, INDICES, MATRIX, INDICES, CUBE, _SPHERES, _SPHERES, CUBE
)
def _shares(
    camera: Array,
    wide: float,
    high: float,
    nearest: float,
    farthest: float,
    targets: Indices,
    target_poses: Array,
    own_bodies: Indices,
    count: int,
    bodies: Indices,
    body_poses: Array,
    columns: Indices,
    samples: Array,
    solids: Record,
    pieces: Record,
    triangles: Array,
) -> Array:
    shares, camera_rotation = np.zeros((len(targets), 4)), quaternion.to_matrix(camera[3:7])
    rotations = [quaternion.to_matrix(body_poses[body, 3:7]) for body in range(len(bodies))]
    points, weights, verdicts = np.empty((count, 3)), np.empty(count), np.empty(count, np.int64)
    eye, local, middle = np.empty(3), np.empty(3), np.empty(3)
    for n, target in enumerate(targets):
        pose, rotation = target_poses[n], quaternion.to_matrix(target_poses[n, 3:7])
        _into(rotation, pose, camera, eye)
        for i in range(count):
            sample, facing = samples[target, i], 0.0
            for axis in range(3):
                facing += sample[3 + axis] * (eye[axis] - sample[axis])
                turned = rotation[axis, 0] * sample[0] + rotation[axis, 1] * sample[1] + rotation[axis, 2] * sample[2]
                points[i, axis] = pose[axis] + turned
            _into(camera_rotation, camera, points[i], local)
            distance = math.sqrt(local[0] ** 2 + local[1] ** 2 + local[2] ** 2)
            framed = wide == math.inf or (abs(local[0]) < wide * local[2] and abs(local[1]) < high * local[2])
            weights[i] = max(facing, 0.0) / distance
            verdicts[i] = VISIBLE if framed and nearest <= distance <= farthest else OUT_OF_VIEW
        centre, girth = matvec(rotation, solids[target].centre), solids[target].radius
        for axis in range(3):
            centre[axis] += pose[axis]
        for body in range(len(bodies)):
            solid = solids[bodies[body]]
            _into(rotations[body], body_poses[body], camera, eye)
            _into(rotations[body], body_poses[body], centre, middle)
            if body == own_bodies[n] or not _passes_near(eye, middle, solid.centre, solid.radius + girth):
                continue
            for piece in pieces[solid.first : solid.end]:
                if not _passes_near(eye, middle, piece.centre, piece.radius + girth):
                    continue
                for i in range(count):
                    if weights[i] > 0 and verdicts[i] < columns[body]:
                        _into(rotations[body], body_poses[body], points[i], local)
                        near = _passes_near(eye, local, piece.centre, piece.radius)
                        if near and _crosses(eye, local, triangles, piece.first, piece.end):
                            verdicts[i] = columns[body]
        total = max(weights.sum(), 1e-12)
        for i in range(count):
            shares[n, verdicts[i]] += weights[i] / total
    return shares


def _sphere(triangles: Array, first: int, end: int) -> tuple[Array, float, int, int]:
    corners = triangles.reshape(-1, 3) if len(triangles) else np.zeros((1, 3))
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    return centre, float(np.linalg.norm(corners - centre, axis=1).max()), first, end


def _surface(triangles: Array) -> Array:
    """Points and their normals (SAMPLES, 6), spread by area over the faces that look outwards."""
    normals = normals_of(triangles)
    areas = np.linalg.norm(normals, axis=1)
    # Multiples of these fill the unit cube evenly, however few are taken.
    draws = np.outer(np.arange(1, 4 * SAMPLES + 1), (0.6180339887, 0.4142135624, 0.7320508076)) % 1
    chosen = np.searchsorted(np.cumsum(areas), draws[:, 0] * areas.sum())
    root, second = np.sqrt(draws[:, 1:2]), draws[:, 2:]
    a, b, c = triangles[chosen].transpose(1, 0, 2)
    outwards = normals[chosen] / areas[chosen, None]
    points = (1 - root) * a + root * (1 - second) * b + root * second * c + LIFT * outwards
    free = [not _crosses(point, point + 10 * out, triangles, 0, len(triangles)) for point, out in zip(points, outwards)]
    every = np.hstack([points, outwards])
    return np.resize(every[free] if any(free) else every, (SAMPLES, 6))


class Solids:
    """Solids, known by their numbers. The first `targets` can be looked at, and are balls if they have no shape."""

    def __init__(self, solids: Sequence[Solid], targets: int) -> None:
        solids = [solid or [capsule(UNDRAWN_PART_RADIUS)] * (n < targets) for n, solid in enumerate(solids)]
        pieces, spheres, count = [], [], 0
        wholes = [np.concatenate(solid) if solid else np.empty((0, 3, 3)) for solid in solids]
        for solid, whole in zip(solids, wholes):
            spheres.append(_sphere(whole, len(pieces), len(pieces) + len(solid)))
            for shape in solid:
                pieces.append(_sphere(shape, count, count := count + len(shape)))
        samples = np.array([_surface(whole) for whole in wholes[:targets]]).reshape(-1, SAMPLES, 6)
        self._data = samples, np.array(spheres, _SPHERE), np.array(pieces, _SPHERE), np.concatenate(wholes)

    def shares(
        self,
        camera: Array,
        lens: Lens,
        layout: Layout,
        targets: Indices,
        poses: Array,
        own_bodies: Indices,
        samples: int = SAMPLES,
    ) -> Array:
        """For each target at its pose, the shares (N, 4) of the surface that faces the camera, as that sees it.

        `own_bodies` is each target's row in the layout, or -1. The layout has at least one body.
        """
        wide, high = (math.tan(angle / 2) for angle in lens.field_of_view) if lens.field_of_view else (math.inf,) * 2
        nearest, farthest = lens.range or (0.0, math.inf)
        return _shares(
            camera, wide, high, nearest, farthest, targets, poses, own_bodies, samples,
            layout.solids, layout.poses, layout.columns, *self._data,
        )  # fmt: skip
