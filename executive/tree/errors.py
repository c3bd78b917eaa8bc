"""What goes wrong when a tree is loaded, and when it is ticked."""

from __future__ import annotations

import traceback
from typing import TYPE_CHECKING

from ...geometry.errors import CellwrightError

if TYPE_CHECKING:
    from .spec import NodeSpec


class NodeError(CellwrightError):
    """A node could not go on. Reads `file:line: path: cause`; what a leaf raised is the `__cause__`."""

    def __init__(self, cause: str, spec: NodeSpec | None, name: str = "") -> None:
        self.cause, self.spec = cause, spec
        super().__init__(f"{spec.file}:{spec.line}: {spec.path}: {cause}" if spec else f"{name}: {cause}")


def explain(error: Exception) -> str:
    """One line about `error`, which says where it was raised unless it was raised on purpose."""
    if isinstance(error, CellwrightError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} (raised at {frame.filename}:{frame.lineno})"
