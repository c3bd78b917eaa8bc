"""Products, trees and their leaves, and the command line."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .cell.cell import Cell
    from .product.folder import load_product
    from .product.models import load_models
    from .run.simulated_driver import SimulatedDriver
    from .skills.reproduction import Reproduction, reproduce

__all__ = ["Cell", "Reproduction", "SimulatedDriver", "load_models", "load_product", "reproduce"]

_HOMES = {
    "Cell": "cell.cell",
    "Reproduction": "skills.reproduction",
    "SimulatedDriver": "run.simulated_driver",
    "load_models": "product.models",
    "load_product": "product.folder",
    "reproduce": "skills.reproduction",
}


def __getattr__(name: str) -> Any:
    # On demand: the monitor process and `--help` need none of the numerical code.
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
