"""Meshes with a hole or a hollow that the simulator fills in."""

import re

from ....common.errors import InputError
from ....common.files import read_text
from ....common.machined import MOST_CELL_BYTES
from ....drivers.sim.hollows import Hollow, hollows
from ....drivers.sim.trying import Overlap
from ....drivers.sim.world import World
from ...product.folder import Product
from .findings import Findings, millimetres

REMEDY = (
    'keep it as a picture with contype="0" conaffinity="0", and build what collides from <bore>, <hole> or convex geoms'
)


class Meshes:
    """Such a mesh is a problem once it is blamed for an overlap, and otherwise a doubt."""

    def __init__(self, product: Product, world: World) -> None:
        self._file, self._hollows = product.folder / "cell.xml", hollows(world.model)
        self._blamed: dict[Hollow, Overlap] = {}

    def blame(self, overlap: Overlap) -> bool:
        """Whether one of them may be the cause."""
        found = [self._hollows[geom] for geom in overlap.geoms if geom in self._hollows]
        if found:
            self._blamed.setdefault(max(found, key=lambda hollow: hollow.depth), overlap)
        return bool(found)

    def tell(self, findings: Findings) -> None:
        for hollow in {hollow.mesh: hollow for hollow in (*self._hollows.values(), *self._blamed)}.values():
            met = self._blamed.get(hollow)
            cause = f"the mesh '{hollow.mesh}' is concave, with a hollow of {millimetres(hollow.depth)}, "
            cause += "but collides as a solid"
            effect = f", so {met.part} overlaps {met.other} where it should be" if met else ""
            problem = InputError(f"{cause}{effect}; {REMEDY}", self._file, self._line(hollow.mesh))
            (findings.problems if met else findings.doubts).append(problem)

    def _line(self, mesh: str) -> int | None:
        text = read_text(self._file, MOST_CELL_BYTES)
        used = re.search(rf"""\bmesh\s*=\s*["']{re.escape(mesh)}["']""", text)
        return text.count("\n", 0, used.start()) + 1 if used else None
