"""The nodes that a product's tree may use: ours, those of installed plug-ins, and the product's own."""

import importlib.util
import sys
import traceback
import types
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from ...common.errors import InputError
from ...common.files import read_text
from .. import nodes
from ..product.folder import Product
from ..tree import Control, Decorator, Leaf
from ..tree.core.node import Node

ENTRY_POINTS = "cellwright.leaves"
MOST_BYTES = 1_000_000
_BASES = (Leaf, Control, Decorator)


def _defined_in(module: types.ModuleType) -> list[type[Node]]:
    classes = [item for name, item in vars(module).items() if isinstance(item, type) and not name.startswith("_")]
    return [item for item in classes if issubclass(item, _BASES) and item.__module__.startswith(module.__name__)]


def _import_file(path: Path) -> types.ModuleType:
    read_text(path, MOST_BYTES)
    spec = importlib.util.spec_from_file_location(f"cellwright_product_{abs(hash(path.resolve()))}", path)
    if spec is None or spec.loader is None:
        raise InputError("leaves must be in a .py file", path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == spec.origin]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        raise InputError(f"cannot import it: {type(error).__name__}: {error}", path, line) from None
    return module


def _from_plug_ins() -> Iterable[tuple[type[Node], str]]:
    for point in metadata.entry_points(group=ENTRY_POINTS):
        source = f"the plug-in {point.name} ({point.value})"
        try:
            loaded = point.load()
        except Exception as error:
            raise InputError(f"cannot load {source}: {type(error).__name__}: {error}; mend or uninstall it") from None
        if not isinstance(loaded, types.ModuleType) and not (isinstance(loaded, type) and issubclass(loaded, _BASES)):
            raise InputError(f"{source} must name a module or a subclass of Leaf, Control or Decorator")
        for leaf in _defined_in(loaded) if isinstance(loaded, types.ModuleType) else [loaded]:
            yield leaf, source


def built_in_leaves() -> dict[str, type[Node]]:
    return {node.__name__: node for node in _defined_in(nodes)}


def load_leaves(product: Product) -> dict[str, type[Node]]:
    """By name. A product's own files are Python, and run with the user's rights.

    Its leaf wins over one of ours, which may be newer than the product.
    """
    own, files = dict[str, type[Node]](), [product.folder / name for name in product.settings.leaves]
    for leaf, source in [*_from_plug_ins(), *((leaf, str(f)) for f in files for leaf in _defined_in(_import_file(f)))]:
        if own.setdefault(leaf.__name__, leaf) is not leaf:
            raise InputError(f"there is already a leaf called {leaf.__name__}; rename the one in {source}")
    return built_in_leaves() | own
