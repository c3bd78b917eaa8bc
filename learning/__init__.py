"""Recordings, and the skill models that are learned from them."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .formats import ReadOptions, read_recording, read_recordings, read_scene, write_recording
    from .lesson import learn
    from .model import SkillModel
    from .model_file import load_model, save_model
    from .recording import Recording

__all__ = [
    "ReadOptions",
    "Recording",
    "SkillModel",
    "learn",
    "load_model",
    "read_recording",
    "read_recordings",
    "read_scene",
    "save_model",
    "write_recording",
]

_HOMES = {
    "learn": "lesson",
    "SkillModel": "model",
    "load_model": "model_file",
    "save_model": "model_file",
    "Recording": "recording",
}


def __getattr__(name: str) -> Any:
    # On demand: a cell that runs cached models need not load the kernels that learn them.
    if name not in __all__:
        raise AttributeError(name)
    return getattr(importlib.import_module(f".{_HOMES.get(name, 'formats')}", __name__), name)
