"""MuJoCo's bindings, which carry no types that a checker can follow."""

import importlib
from typing import Any

mujoco: Any = importlib.import_module("mujoco")
