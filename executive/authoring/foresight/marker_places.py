"""Whether each marker lies on its part, and not inside it."""

import numpy as np

from ....drivers.sim.drawing import Drawing
from ....drivers.vision.markers import Marker
from ....geometry.jit import Array
from ...product.folder import Product
from .findings import Findings, millimetres

THINNEST = 0.0001  # m of a part, that hide a marker


def _depth(marker: Marker, triangles: Array) -> float:
    """From its middle to the last of the part's surfaces in front of it; 0 if there is none."""
    corners = (triangles - marker.position) @ marker.pose.rotation
    # Twice the area that each edge makes with the marker's axis, which is the weight of the corner opposite.
    one, other = corners[:, (1, 2, 0)], corners[:, (2, 0, 1)]
    weights = one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
    outwards = (weights >= 0).all(axis=1) & (weights.sum(axis=1) > 0)
    heights = (weights * corners[..., 2])[outwards].sum(axis=1) / weights[outwards].sum(axis=1)
    return float(heights.max(initial=0.0))


def check_marker_places(product: Product, drawing: Drawing, findings: Findings) -> None:
    """Markers that no camera reads are left alone: a new product comes with some."""
    certain = product.simulation().camera == "markers"
    for part, markers in product.settings.markers.items() if certain or product.settings.camera.lens else ():
        for index, marker in enumerate(markers if drawing.shapes.get(part) else ()):
            if (depth := _depth(marker, np.concatenate(drawing.shapes[part]))) > THINNEST:
                cause = f"marker {marker.id} lies {millimetres(depth)} under the surface of {part} in cell.xml"
                keys = ("parts", part, "markers", index)
                findings.add(keys, "marker", f"{cause}; correct its `position` or `facing`", certain=certain)
