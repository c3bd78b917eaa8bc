"""The model file: msgpack, with a version and a checksum. docs/architecture.md describes it."""

import dataclasses
import hashlib
import math
import zlib
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from ..common.errors import InputError
from ..common.files import read_bytes, write_atomically
from ..geometry.manifold import POINT, TANGENT
from .bearings import WAYS, Bearing
from .model import CLOSE, OPEN, Branch, FramedGaussians, SkillModel

FORMAT, VERSIONS = "cellwright-model", (1, 2)  # the second has bearings, which a reader of the first would pass over
MOST_BYTES = 256_000_000
_CONDITIONS = ("precondition", "final_condition", "effect")


def _packed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.astype("<f8").tobytes()
    if isinstance(value, np.generic):
        return value.item()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return dict(value)


def _pack(value: Any) -> bytes:
    return msgpack.packb(value, default=_packed) or b""


def model_digest(model: SkillModel) -> str:
    """SHA-256 of all that it holds."""
    return hashlib.sha256(_pack(model)).hexdigest()


def _is_model(data: bytes) -> bool:
    return FORMAT.encode() in data[:40]


def check_replaceable(path: Path) -> None:
    """A model may replace a model or an empty file, but not a recording or anything else."""
    if path.exists() and (data := read_bytes(path, MOST_BYTES)) and not _is_model(data):
        raise InputError("it exists and is no model, so it is not overwritten; choose another name", path)


def save_model(model: SkillModel, path: Path | str) -> None:
    check_replaceable(Path(path))
    body, version = _pack(model), VERSIONS[any(branch.bearings for branch in model.branches)]
    write_atomically(
        Path(path), _pack({"format": FORMAT, "version": version, "crc32": zlib.crc32(body), "model": body})
    )


def load_model(path: Path | str) -> SkillModel:
    data = read_bytes(Path(path), MOST_BYTES)
    if not _is_model(data):
        raise InputError("this is no Cellwright model; make one with `cellwright learn`", path)
    try:
        outer = msgpack.unpackb(data)
        _require(outer["format"] == FORMAT, "its header is wrong")
        if outer["version"] not in VERSIONS:
            raise InputError(
                f"the model has version {outer['version']}, and this Cellwright reads up to {VERSIONS[-1]}; upgrade it",
                path,
            )
        _require(zlib.crc32(outer["model"]) == outer["crc32"], "its checksum is wrong")
        fields = msgpack.unpackb(outer["model"])
        branches = tuple(_branch(branch, index) for index, branch in enumerate(fields["branches"]))
        _require(len(branches) > 0, "it has no branches")
        return SkillModel(str(fields["name"]), branches)
    except (ValueError, KeyError, TypeError, AttributeError, msgpack.UnpackException) as error:
        raise InputError(f"the model is damaged ({error}); learn it again", path) from None


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def _array(data: bytes, *shape: int) -> np.ndarray:
    array = np.frombuffer(data, "<f8").reshape(shape).astype(float)
    _require(np.isfinite(array).all(), "it holds a NaN")
    return array


def _gaussians(fields: dict[str, bytes], things: int, frames: int) -> FramedGaussians:
    means = _array(fields["means"], things, frames, POINT)
    covariances = _array(fields["covariances"], things, frames, TANGENT, TANGENT)
    used = _array(fields["used"], things, frames) != 0
    _require(np.allclose(np.linalg.norm(means[..., 3:7], axis=-1), 1), "a quaternion is not of unit length")
    _require(np.linalg.eigvalsh(covariances).min() > 0, "a covariance is not positive")
    _require(used.any(axis=1).all(), "a state has no frame")
    return FramedGaussians(means, covariances, used)


def _bearing(fields: dict[str, Any]) -> Bearing:
    typical = tuple(map(float, fields["typical"]))
    _require(fields["by"] in WAYS and len(typical) == 4 and abs(math.hypot(*typical) - 1) < 1e-6, "a bearing is wrong")
    return Bearing(fields["by"], typical)


def _branch(fields: dict[str, Any], index: int) -> Branch:
    symmetries = {str(part): int(symmetry) for part, symmetry in fields["symmetries"].items()}
    grips = _array(fields["grips"], -1).astype(np.int64)
    states, frames = len(grips), len(symmetries) + 2
    places = fields.get("grip_places")  # a file need not have them
    branch = Branch(
        skill=str(fields["skill"]),
        label=str(fields["label"]),
        symmetries=symmetries,
        has_gripper=bool(fields["has_gripper"]),
        states=_gaussians(fields["states"], states, frames),
        sweeps=_array(fields["sweeps"], states, frames, TANGENT, TANGENT),
        transitions=_array(fields["transitions"], states, states),
        duration_mean=_array(fields["duration_mean"], states),
        duration_deviation=_array(fields["duration_deviation"], states),
        grips=grips,
        prior=float(fields["prior"]),
        parent=int(fields["parent"]),
        junction=float(fields["junction"]),
        grip_places=_array(places, -1, 1 + int(np.count_nonzero(grips)), 3) if places else None,
        arguments={str(role): str(name) for role, name in fields.get("arguments", {}).items()},
        bearings={str(name): _bearing(each) for name, each in fields.get("bearings", {}).items()},
        **{name: _gaussians(fields[name], frames - 1, frames) for name in _CONDITIONS},
    )
    _require(states > 1 and np.isin(grips, (CLOSE, 0, OPEN)).all(), "its states are out of range")
    _require(min(branch.duration_mean.min(), branch.duration_deviation.min()) > 0, "a duration is not positive")
    _require(branch.transitions.min() >= 0 and not np.tril(branch.transitions).any(), "a transition leads backwards")
    _require(branch.transitions[:-1].any(axis=1).all(), "a state leads nowhere")
    _require(-1 <= branch.parent < index and 0 < branch.prior <= 1, "its branches are out of order")
    _require(-math.inf <= branch.junction <= 0, "a junction is out of range")
    return branch
