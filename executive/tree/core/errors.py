"""What goes wrong when a tree is loaded, and when it is ticked."""

import traceback
from pathlib import Path
from typing import Protocol

from ....common.errors import CellwrightError


class Place(Protocol):
    """Where a node stands: in its file, and by its `path` in the expanded tree."""

    @property
    def file(self) -> Path: ...
    @property
    def line(self) -> int: ...
    @property
    def path(self) -> str: ...


class NodeError(CellwrightError):
    """A node could not go on. Reads `file:line: path: cause`; what a leaf raised is the `__cause__`."""

    def __init__(self, cause: str, spec: Place | None, name: str = "") -> None:
        self.cause, self.spec = cause, spec
        super().__init__(f"{spec.file}:{spec.line}: {spec.path}: {cause}" if spec else f"{name}: {cause}")


def explain(error: Exception) -> str:
    """One line about `error`, which says where it was raised unless it was raised on purpose."""
    if isinstance(error, CellwrightError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} (raised at {frame.filename}:{frame.lineno})"
