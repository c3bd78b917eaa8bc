"""Whether what product.toml says of a part is like its drawing."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ....geometry.jit import Array
from ....geometry.solid.bodies import Body
from ....geometry.symmetry import ROUND
from ...product.folder import Product
from .findings import Findings, millimetres

ALIKE, UNLIKE = 0.001, 0.003  # m between two outlines
DIRECTIONS = np.linspace(0, math.tau, 72, endpoint=False)
_BY_HEIGHT = "cannot be there|hang in the air|never taught|no plan"
_BY_WIDTH = "closed the fingers on|too wide for|too close to|overlaps|too much force|drifted away|was dropped"


def check_likeness(product: Product, bodies: Mapping[str, Body], findings: Findings) -> None:
    """A drawing may be rough, so these are problems only where they explain another."""
    for kind, body in bodies.items():
        part, declared = product.settings.parts[kind], product.settings.symmetries[kind]
        if (change := _change(body, declared)) > UNLIKE:
            cause = f"such a turn changes the outline of {kind} by {millimetres(change)}, so the camera's yaw of it"
            findings.add(("parts", kind, "symmetry"), "like", f"{cause} misleads; lower `symmetry`", certain=False)
        elif declared == 1 and (drawn := next((n for n in (ROUND, 6, 4, 3, 2) if _change(body, n) < ALIKE), 1)) != 1:
            value = '"round"' if drawn == ROUND else drawn
            findings.suspect(("parts", kind), f"if {kind} is as symmetric as its outline, give it `symmetry = {value}`")
        height = float(np.ptp(body.points[:, 2])) + 2 * max(radius for radius, *_ in body.traits)
        if part.height and abs(part.height - height) > UNLIKE:
            cause = f"this is {millimetres(part.height)}, but cell.xml draws {kind} {millimetres(height)} high"
            findings.lead(("parts", kind, "height"), f"{cause}; its sizes are half lengths", _BY_HEIGHT)
        if part.width and not any(low - UNLIKE < part.width < high + UNLIKE for low, high in _breadths(body, height)):
            drawn_width = millimetres(next(_breadths(body, height))[0])
            cause = f"this is {millimetres(part.width)}, but cell.xml draws {kind} {drawn_width} wide"
            findings.lead(("parts", kind, "width"), f"{cause}; its sizes are half lengths", _BY_WIDTH)


def _breadths(body: Body, height: float) -> Iterator[tuple[float, float]]:
    """The least and the most that fingers could close on: the whole part, each level of it, and its two ends."""
    levels, rounding = body.points[:, 2].round(3), 2 * max(radius for radius, *_ in body.traits)
    for points in (body.points, *(body.points[levels == level] for level in np.unique(levels))):
        across = np.ptp(points[:, :2] @ np.array([np.cos(DIRECTIONS), np.sin(DIRECTIONS)]), axis=0) + rounding
        yield float(across.min()), float(across.max())
    yield height, height


def _change(body: Body, symmetry: int) -> float:
    """How much the turns that should look alike change its outline, seen along z."""
    outline = _outline(body, DIRECTIONS)
    if symmetry == ROUND:
        return float(np.ptp(outline))
    return float(np.abs(outline - _outline(body, DIRECTIONS + math.tau / symmetry)).max())


def _outline(body: Body, directions: Array) -> Array:
    return (body.points[:, :2] @ np.array([np.cos(directions), np.sin(directions)])).max(axis=0)
